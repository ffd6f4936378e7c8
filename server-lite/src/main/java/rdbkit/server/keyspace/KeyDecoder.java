package rdbkit.server.keyspace;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/** Turns key records into entries and values, for loading and for RESTORE. */
final class KeyDecoder implements TypedValueSink, Packed.Taker {
  final KeyBatch<LiveValue> decoded = new KeyBatch<>();

  private final Keyspace keyspace;
  private final StringCollector collector = new StringCollector();
  private final Slice name = new Slice();
  private long expiresAtMillis;
  private int access;
  private long stringLength;

  KeyDecoder(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  /** Adds the key to {@link #decoded}, unless it is a collection without elements. */
  boolean decode(KeyRecord key, Value value) throws IOException {
    name.set(key.name());
    // Servers read any other negative time as no expiry too.
    expiresAtMillis = Math.max(key.expiresAtMillis(), Database.NO_EXPIRY);
    access =
        keyspace.accessClock().initial(keyspace.nowMillis(), key.idleSeconds(), key.frequency());
    int countBefore = decoded.count();
    if (key.noEvict() || key.metadata() != null) {
      LiveValue live = keyspace.importValue(key.type(), value);
      live.marks = new LiveValue.Marks(key.noEvict(), key.metadata());
      add(live);
    } else if (key.type() == ValueType.STRING) {
      stringLength = UNKNOWN_SIZE;
      value.read(this);
      if (decoded.count() == countBefore) add(collector.take());
    } else {
      LiveValue live = keyspace.importer(key.type()).read(value, this);
      if (live != null) add(live);
    }
    return decoded.count() > countBefore;
  }

  @Override
  public boolean take(Packed packed) {
    if (packed.bytes().length() > Packed.MAX_BYTES) return false;
    add(packed.bytes(), null).markAsPacked(packed.kind());
    return true;
  }

  @Override
  public void begin(long size) {
    stringLength = size;
    collector.begin(size);
  }

  @Override
  public void part(Slice bytes) throws IOException {
    if (bytes.length() == stringLength && stringLength <= Entry.MAX_STRING_BYTES) add(bytes, null);
    else collector.part(bytes);
  }

  private void add(LiveValue live) {
    if (live.isEmpty()) return;
    Packed packed = live.packedIfSmall();
    if (packed == null || !take(packed)) add(Entry.NO_STRING, live);
  }

  private Entry add(Slice string, @Nullable LiveValue value) {
    Entry entry = decoded.add(Entry.sizeOf(name.length(), expiresAtMillis, string.length()), value);
    entry.write(name, expiresAtMillis, string, access);
    return entry;
  }
}
