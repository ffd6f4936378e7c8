package rdbkit.server.type.collection;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.table.KeyHash;

/**
 * A large hash. The fields that expire are also in a tree, with their times as scores.
 *
 * <pre>
 * 0             4
 * +-------------+------+-------+-------------+
 * | name length | name | value | expiry time |   the time only if the length's top bit is set
 * +-------------+------+-------+-------------+
 * </pre>
 */
final class FieldTable extends EntryTable implements Fields {
  private static final int NAME_OFFSET = Integer.BYTES;
  private static final int EXPIRES = Integer.MIN_VALUE;

  /** Null while no field expires. */
  private @Nullable ScoreTree byExpiry;

  private long expiryEntryBytes;

  @Override
  protected int keyOffset(byte[] entry) {
    return NAME_OFFSET;
  }

  @Override
  protected int keyLength(byte[] entry) {
    return nameLength(entry);
  }

  @Override
  public @Nullable Slice get(Slice name) {
    int position = find(name);
    return position < 0 ? null : valueOf(at(position));
  }

  @Override
  public boolean put(Slice name, Slice value, long expiresAtMillis) {
    int hash = KeyHash.of(name);
    int position = find(hash, name);
    long millis = expiresAtMillis;
    if (millis == Database.KEEP_EXPIRY) {
      millis = position < 0 ? Database.NO_EXPIRY : expiryOf(at(position));
    }
    store(position, hash, newEntry(name, value, millis));
    if (millis != Database.NO_EXPIRY) {
      if (byExpiry == null) byExpiry = new ScoreTree();
      byte[] timed = ScoredEntry.of((double) millis, name);
      byExpiry.add(timed);
      expiryEntryBytes += LiveValue.arrayBytes(timed.length);
    }
    return position < 0;
  }

  @Override
  public long expiresAtMillis(Slice name) {
    int position = find(name);
    return position < 0 ? HashValue.NO_FIELD : expiryOf(at(position));
  }

  @Override
  public void setExpiresAt(Slice name, long millis) {
    put(name, valueOf(at(find(name))), millis);
  }

  @Override
  public long nextExpiryMillis() {
    return byExpiry == null ? Database.NO_EXPIRY : (long) byExpiry.at(0).score();
  }

  @Override
  public List<byte[]> expired(long nowMillis, int limit) {
    List<byte[]> names = new ArrayList<>();
    if (byExpiry == null) return names;
    Cursor field = byExpiry.cursor(0, Math.min(limit, byExpiry.size()), false);
    while (field.next() && (long) field.score() < nowMillis) names.add(field.name().toByteArray());
    return names;
  }

  @Override
  public long heapBytes() {
    return super.heapBytes() + (byExpiry == null ? 0 : byExpiry.heapBytes() + expiryEntryBytes);
  }

  @Override
  public FieldTable copy() {
    var copy = new FieldTable();
    copy.copyEntriesFrom(this);
    copy.byExpiry = byExpiry == null ? null : byExpiry.copy();
    copy.expiryEntryBytes = expiryEntryBytes;
    return copy;
  }

  @Override
  void removed(byte[] entry) {
    if (byExpiry == null || !expires(entry)) return;
    byte[] timed = ScoredEntry.of((double) expiryOf(entry), nameOf(entry));
    byExpiry.remove(timed);
    expiryEntryBytes -= LiveValue.arrayBytes(timed.length);
    if (byExpiry.size() == 0) byExpiry = null;
  }

  @Override
  EntryCursor cursorOver(EntrySource entries, int from, int to) {
    return new EntryCursor(entries, from, to) {
      @Override
      public Slice name() {
        return nameOf(entry());
      }

      @Override
      public Slice value() {
        return valueOf(entry());
      }

      @Override
      public long expiresAtMillis() {
        return expiryOf(entry());
      }
    };
  }

  private static byte[] newEntry(Slice name, Slice value, long expiresAtMillis) {
    boolean expires = expiresAtMillis != Database.NO_EXPIRY;
    int valueOffset = NAME_OFFSET + name.length();
    int valueEnd = Math.addExact(valueOffset, value.length());
    byte[] entry = new byte[expires ? valueEnd + Long.BYTES : valueEnd];
    LittleEndian.putInt(entry, 0, expires ? name.length() | EXPIRES : name.length());
    System.arraycopy(name.array(), name.offset(), entry, NAME_OFFSET, name.length());
    System.arraycopy(value.array(), value.offset(), entry, valueOffset, value.length());
    if (expires) LittleEndian.putLong(entry, valueEnd, expiresAtMillis);
    return entry;
  }

  private static int nameLength(byte[] entry) {
    return LittleEndian.getInt(entry, 0) & ~EXPIRES;
  }

  private static boolean expires(byte[] entry) {
    return (LittleEndian.getInt(entry, 0) & EXPIRES) != 0;
  }

  private static Slice nameOf(byte[] entry) {
    return new Slice().set(entry, NAME_OFFSET, nameLength(entry));
  }

  private static Slice valueOf(byte[] entry) {
    int start = NAME_OFFSET + nameLength(entry);
    return new Slice().set(entry, start, entry.length - start - (expires(entry) ? Long.BYTES : 0));
  }

  private static long expiryOf(byte[] entry) {
    return expires(entry)
        ? LittleEndian.getLong(entry, entry.length - Long.BYTES)
        : Database.NO_EXPIRY;
  }
}
