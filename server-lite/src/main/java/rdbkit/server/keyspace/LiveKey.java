package rdbkit.server.keyspace;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/** A look at a key of any type, valid until that key next changes or the command ends. */
public final class LiveKey {
  private static final int MAX_EMBEDDED_STRING_BYTES = 44;

  /** A key's share of the hash index and of the list of handles. */
  private static final int TABLE_BYTES_PER_KEY = 24;

  private final Keyspace keyspace;
  private final Entry entry;
  private final @Nullable LiveValue value;

  LiveKey(Keyspace keyspace, Entry entry, @Nullable LiveValue value) {
    this.keyspace = keyspace;
    this.entry = entry;
    this.value = value;
  }

  public Slice name() {
    return entry.key();
  }

  public ValueType type() {
    if (value != null) return value.type();
    return entry.isPacked() ? entry.packed().kind().type : ValueType.STRING;
  }

  public String typeName() {
    return value != null ? value.typeName() : type().label();
  }

  /** Short strings are all stored alike, and are given the name that Redis would use. */
  public String encodingName() {
    if (value != null) return value.encodingName();
    if (entry.isPacked()) return entry.packed().kind().encoding.label();
    Slice string = entry.string();
    if (Integers.isCanonical(string) && !entry.isText()) return "int";
    return string.length() <= MAX_EMBEDDED_STRING_BYTES ? "embstr" : "raw";
  }

  /** The value, for reading, if it has this type. */
  public <T extends LiveValue> @Nullable T as(Class<T> type) {
    LiveValue live = unpacked();
    return type.isInstance(live) ? type.cast(live) : null;
  }

  /** The bytes of a string, or null for another type. */
  public @Nullable Slice string() {
    if (value == null) return entry.isPacked() ? null : entry.string();
    return value instanceof StringValue string ? string.view() : null;
  }

  /** Of a string. */
  public int stringLength() {
    return value instanceof StringValue string ? string.length() : entry.string().length();
  }

  /** The bytes of a string from {@code from} up to {@code to}, as far as it has them. */
  public Slice string(long from, long to) {
    int end = (int) Math.min(to, stringLength());
    if (from >= end) return new Slice();
    if (value instanceof StringValue string) return string.view((int) from, end);
    Slice whole = entry.string();
    return new Slice().set(whole.array(), whole.offset() + (int) from, end - (int) from);
  }

  /** The name, the type and the marks of newer servers: what a DUMP payload needs. */
  public KeyRecord record() {
    var record = new KeyRecord().reset(0, name(), type());
    if (value != null && value.marks != null) value.marks.addTo(record);
    return record;
  }

  /** The value as records. */
  public Value value() {
    LiveValue live = unpacked();
    if (live == null) return StringValue.asValue(entry.string());
    // Freezing a long string would make its next change copy it.
    return live instanceof StringValue string ? string.asValue() : live.freeze();
  }

  /** See {@link LiveValue#rdbVersion}. */
  public int rdbVersion() {
    return value != null ? value.rdbVersionWithMarks() : LiveValue.COMMON_RDB_VERSION;
  }

  /** Unix time, or {@link Database#NO_EXPIRY}. */
  public long expiresAtMillis() {
    return entry.expiresAtMillis();
  }

  /** Meaningless under an LFU policy. */
  public long idleSeconds() {
    return keyspace.accessClock().idleSeconds(entry.access(), keyspace.nowMillis());
  }

  /** Meaningful only under an LFU policy. */
  public int frequency() {
    return keyspace.accessClock().frequency(entry.access(), keyspace.nowMillis());
  }

  public long memoryBytes() {
    return Slabs.slotBytes(entry.size())
        + (value == null ? 0 : value.memoryBytes())
        + TABLE_BYTES_PER_KEY;
  }

  private @Nullable LiveValue unpacked() {
    return value == null && entry.isPacked() ? keyspace.unpacker().unpack(entry.packed()) : value;
  }
}
