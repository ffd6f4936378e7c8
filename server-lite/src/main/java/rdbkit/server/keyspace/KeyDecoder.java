package rdbkit.server.keyspace;

import java.io.IOException;
import java.util.Map;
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
  private @Nullable Map<ValueType, ValueImporter> ownImporters;
  private long ownMillis;
  private long expiresAtMillis;
  private int access;
  private long stringLength;

  /** Of the values in {@link #decoded} that lie outside their entries. */
  long valueBytes;

  KeyDecoder(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  /** One that shares nothing that changes with the command thread. Its clock stands still. */
  static KeyDecoder forAnotherThread(Keyspace keyspace) {
    var decoder = new KeyDecoder(keyspace);
    decoder.ownImporters = keyspace.twinImporters();
    decoder.ownMillis = keyspace.nowMillis();
    return decoder;
  }

  private ValueImporter importer(ValueType type) throws IOException {
    ValueImporter own = ownImporters == null ? null : ownImporters.get(type);
    return own != null ? own : keyspace.importer(type);
  }

  /** Adds the key to {@link #decoded}, unless it is a collection without elements. */
  boolean decode(KeyRecord key, Value value) throws IOException {
    name.set(key.name());
    // Servers read any other negative time as no expiry too.
    expiresAtMillis = Math.max(key.expiresAtMillis(), Database.NO_EXPIRY);
    long nowMillis = ownImporters == null ? keyspace.nowMillis() : ownMillis;
    access = keyspace.accessClock().initial(nowMillis, key.idleSeconds(), key.frequency());
    int countBefore = decoded.count();
    if (key.noEvict() || key.metadata() != null) {
      LiveValue live = importer(key.type()).read(value);
      live.marks = new LiveValue.Marks(key.noEvict(), key.metadata());
      add(live);
    } else if (key.type() == ValueType.STRING) {
      stringLength = UNKNOWN_SIZE;
      value.read(this);
      if (decoded.count() == countBefore) add(collector.take());
    } else {
      LiveValue live = importer(key.type()).read(value, this);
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
    if (packed != null && take(packed)) return;
    add(Entry.NO_STRING, live);
    valueBytes += live.memoryBytes();
  }

  private Entry add(Slice string, @Nullable LiveValue value) {
    Entry entry = decoded.add(Entry.sizeOf(name.length(), expiresAtMillis, string.length()), value);
    entry.write(name, expiresAtMillis, string, access);
    return entry;
  }
}
