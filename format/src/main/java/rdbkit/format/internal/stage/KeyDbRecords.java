package rdbkit.format.internal.stage;

import java.io.Closeable;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Loss;
import rdbkit.format.target.WriteOptions;

/**
 * Translates KeyDB's aux fields for other servers, which would pass over them in silence. The
 * expiry times of a hash's fields become field expiry; what the target cannot hold is a loss.
 *
 * <pre>
 * [mvcc-tstamp]  key  (keydb-subexpire-key = member, keydb-subexpire-when = ms)*
 * </pre>
 *
 * The times follow their key, so each hash of an RDB 9, which is what KeyDB writes, waits in a
 * spool until the next record.
 */
public final class KeyDbRecords extends ForwardingSink implements Closeable {
  /** The one version that KeyDB writes and reads. */
  public static final int RDB_VERSION = 9;

  public static final byte[] TIMESTAMP = Bytes.utf8("mvcc-tstamp").array();
  static final byte[] MEMBER = Bytes.utf8("keydb-subexpire-key").array();
  static final byte[] WHEN = Bytes.utf8("keydb-subexpire-when").array();

  private final RecordSink next;
  private final WriteOptions options;
  private final Spool fields;
  private final Map<Bytes, Long> expiries = new HashMap<>();
  private final KeyRecord last = new KeyRecord();
  private final ByteBuilder lastName = new ByteBuilder();
  private final Slice view = new Slice();
  private boolean holdsHashes;
  private boolean holding;
  private boolean reported;
  private Bytes member = Bytes.utf8("");

  public KeyDbRecords(RecordSink next, WriteOptions options) {
    super(next);
    this.next = next;
    this.options = options;
    fields = new Spool(options.spoolDirectory());
  }

  public static boolean followsKey(Slice auxName) {
    return auxName.contentEquals(MEMBER) || auxName.contentEquals(WHEN);
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    holdsHashes = version.number() == RDB_VERSION && options.target().holds(Feature.FIELD_EXPIRY);
    super.begin(version);
  }

  @Override
  public void aux(Slice name, Slice value) throws IOException {
    if (name.contentEquals(MEMBER)) {
      member = value.toBytes();
    } else if (!name.contentEquals(WHEN)) {
      if (!name.contentEquals(TIMESTAMP)) super.aux(name, value);
    } else if (holding && Integers.isCanonical(value)) {
      expiries.put(member, Integers.parse(value));
    } else if (!reported) {
      reported = true;
      options
          .losses()
          .lost(
              Loss.ofKey(
                  last.type() == ValueType.HASH ? Feature.FIELD_EXPIRY : Feature.MEMBER_EXPIRY,
                  last));
    }
  }

  @Override
  public void databaseSize(int db, long keyCount, long expiringKeyCount) throws IOException {
    release();
    super.databaseSize(db, keyCount, expiringKeyCount);
  }

  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    release();
    super.moduleAux(moduleId, afterKeys, value);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    release();
    reported = false;
    lastName.setLength(0);
    lastName.write(key.name());
    last.reset(key.db(), lastName.view(view), key.type());
    if (holdsHashes && key.type() == ValueType.HASH) {
      hold(key, value);
    } else {
      super.key(key, value);
    }
  }

  /** No aux field follows a key of a run, but a hash that has waited is written otherwise. */
  @Override
  public @Nullable Lane fork() {
    Lane lane = next.fork();
    if (lane == null) return null;
    KeyDbRecords twin = new KeyDbRecords(lane::key, options);
    twin.holdsHashes = holdsHashes;
    return new ForwardingLane(lane) {
      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        if (twin.holdsHashes) twin.key(key, value);
        else next.key(key, value);
      }

      @Override
      public Run endRun() throws IOException {
        twin.release();
        return endRunAfter(KeyDbRecords.this::release);
      }
    };
  }

  @Override
  public void end() throws IOException {
    release();
    super.end();
  }

  private void hold(KeyRecord key, Value value) throws IOException {
    holding = true;
    last.setExpiresAtMillis(key.expiresAtMillis())
        .setIdleSeconds(key.idleSeconds())
        .setFrequency(key.frequency());
    last.setNoEvict(key.noEvict()).setMetadata(key.metadata());
    value.read(
        new TypedValueSink() {
          @Override
          public void field(Slice name, Slice content, long expiresAtMillis) throws IOException {
            fields.writeLongLe((long) content.length() << 32 | name.length());
            fields.writeLongLe(expiresAtMillis);
            fields.write(name);
            fields.write(content);
          }
        });
  }

  private void release() throws IOException {
    if (!holding) return;
    holding = false;
    super.key(last, this::readHeld);
    fields.clear();
    expiries.clear();
  }

  private void readHeld(ValueSink sink) throws IOException {
    sink.begin(ValueSink.UNKNOWN_SIZE);
    Slice name = new Slice();
    Slice content = new Slice();
    for (ByteInput in = fields.read(); !in.atEnd(); ) {
      int nameLength = in.readIntLe();
      int contentLength = in.readIntLe();
      long millis = in.readLongLe();
      in.require(nameLength + contentLength);
      in.read(name, nameLength);
      in.read(content, contentLength);
      sink.field(
          name,
          content,
          expiries.isEmpty() ? millis : expiries.getOrDefault(name.toBytes(), millis));
    }
  }

  @Override
  public void close() throws IOException {
    fields.close();
  }
}
