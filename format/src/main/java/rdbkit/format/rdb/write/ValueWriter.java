package rdbkit.format.rdb.write;

import java.io.Closeable;
import java.io.IOException;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/**
 * Writes a value for a target in two steps: {@link #prepare} settles its type byte, and {@link
 * #write} follows once the caller has written what precedes the value.
 */
final class ValueWriter implements Closeable {
  private final WriteOptions options;
  private final Spool body;
  private final StringEncoder strings;
  private final ListEncoder lists;
  private final TableEncoder tables;
  private final StreamEncoder streams;
  private final ArrayEncoder arrays;
  private final CarriedEncoder carried;

  /** Whether the prepared value is copied from its source rather than encoded. */
  private boolean copying;

  ValueWriter(WriteOptions options, Primitives primitives) {
    this.options = options;
    body = new Spool(options.spoolDirectory());
    strings = new StringEncoder(options, primitives, body);
    lists = new ListEncoder(options, primitives, body);
    tables = new TableEncoder(options, primitives, body);
    streams = new StreamEncoder(options, primitives, body);
    arrays = new ArrayEncoder(options, primitives, body);
    carried = new CarriedEncoder(options, primitives, body);
  }

  void useShortBackLength() {
    streams.useShortBackLength();
  }

  /** The type byte, or {@link Encoder#NOTHING} for a value that is empty or reported as lost. */
  int prepare(KeyRecord key, Value value) throws IOException {
    if (!options.admits(Feature.of(key.type()), key)) return Encoder.NOTHING;
    copying = false;
    if (options.compress() && value instanceof StoredValue stored && canCopy(stored)) {
      copying = true;
      return stored.typeByte();
    }
    Encoder encoder = encoderFor(key.type());
    encoder.start(key.type());
    value.read(encoder);
    return encoder.finish(key);
  }

  /** Module metadata has to come directly before the type byte. */
  void writeTypeByte(KeyRecord key, int typeByte, ByteOutput out) throws IOException {
    Bytes metadata = key.metadata();
    if (metadata != null && options.admits(Feature.KEY_METADATA, key)) {
      out.write(Codes.KEY_METADATA);
      out.write(metadata.array());
    }
    out.write(typeByte);
  }

  void write(KeyRecord key, Value value, ByteOutput out) throws IOException {
    if (copying) {
      ((StoredValue) value).copyTo(out);
    } else {
      encoderFor(key.type()).writeTo(out);
    }
  }

  private boolean canCopy(StoredValue stored) {
    Target target = options.target();
    if (!stored.isSelfContained()) return false;
    if (!target.isNamed() && stored.version().equals(target.version())) return true;
    // The others hold listpacks, belong to one dialect, or are refused by some newer server.
    return switch (stored.typeByte()) {
      case 0, 1, 2, 3, 4, 10, 11, 12, 13 -> true;
      case 5 -> target.hasRedisRdb(8);
      case 14 -> target.hasRedisRdb(7);
      default -> false;
    };
  }

  private Encoder encoderFor(ValueType type) {
    return switch (type) {
      case STRING -> strings;
      case LIST -> lists;
      case SET, ZSET, HASH -> tables;
      case STREAM -> streams;
      case ARRAY -> arrays;
      case MODULE, OPAQUE -> carried;
    };
  }

  @Override
  public void close() throws IOException {
    try (body) {
      tables.close();
    }
  }
}
