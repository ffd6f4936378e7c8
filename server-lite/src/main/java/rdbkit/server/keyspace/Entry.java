package rdbkit.server.keyspace;

import java.util.Arrays;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/**
 * A view of the bytes that hold a key, its metadata and, if it is a short string or a small {@link
 * Packed} collection, its value. Any other value is a {@link LiveValue} at the same position of the
 * table.
 *
 * <pre>
 * 0       1        4          8               10
 * +-------+--------+----------+---------------+------------+-----+-------------------+--------+
 * | flags | access | position | string length | key length | key | expiry time, slot | string |
 * +-------+--------+----------+---------------+------------+-----+-------------------+--------+
 *                                              255: an int        8 + 4 bytes, only
 *                                              follows            if the key expires
 * </pre>
 *
 * The position lets the table follow an entry that {@link Slabs} moves. The slot is its place in
 * the table's list of expiring keys.
 */
final class Entry {
  /** A longer string gets an array of its own, so that EXPIRE or RENAME need not copy it. */
  static final int MAX_STRING_BYTES = 4096;

  /** The string part of a {@link LiveValue}'s entry. */
  static final Slice NO_STRING = new Slice();

  private static final int EXPIRES = 1;
  private static final int TEXT = 2;

  /** The flags from here on are zero for a string, or one more than a {@link Packed.Kind}. */
  private static final int KIND_SHIFT = 2;

  private static final Packed.Kind[] KINDS = Packed.Kind.values();
  private static final int POSITION = 4;
  private static final int STRING_LENGTH = 8;
  private static final int KEY_LENGTH = 10;
  private static final int SHORT_KEY = 11;
  private static final int LONG_KEY = SHORT_KEY + Integer.BYTES;
  private static final int LONG_KEY_MARK = 255;
  private static final int EXPIRY_BYTES = Long.BYTES + Integer.BYTES;

  private final byte[] array;
  private final int start;

  Entry(byte[] array, int start) {
    this.array = array;
    this.start = start;
  }

  static int sizeOf(int keyLength, long expiresAtMillis, int stringLength) {
    return (keyLength < LONG_KEY_MARK ? SHORT_KEY : LONG_KEY)
        + keyLength
        + (expiresAtMillis == Database.NO_EXPIRY ? 0 : EXPIRY_BYTES)
        + stringLength;
  }

  /** Writes all but the position and the slot. */
  void write(Slice key, long expiresAtMillis, Slice string, int access) {
    int flags = expiresAtMillis == Database.NO_EXPIRY ? 0 : EXPIRES;
    LittleEndian.putInt(array, start, access << 8 | flags);
    array[start + KEY_LENGTH] = (byte) Math.min(key.length(), LONG_KEY_MARK);
    if (key.length() >= LONG_KEY_MARK) LittleEndian.putInt(array, start + SHORT_KEY, key.length());
    System.arraycopy(key.array(), key.offset(), array, keyOffset(), key.length());
    overwrite(expiresAtMillis, string);
  }

  /** The string must fit, and the key must neither gain nor lose an expiry time. */
  void overwrite(long expiresAtMillis, Slice string) {
    array[start] &= EXPIRES;
    array[start + STRING_LENGTH] = (byte) string.length();
    array[start + STRING_LENGTH + 1] = (byte) (string.length() >> 8);
    if (expires()) LittleEndian.putLong(array, keyEnd(), expiresAtMillis);
    System.arraycopy(string.array(), string.offset(), array, stringOffset(), string.length());
  }

  void copyTo(Entry target) {
    System.arraycopy(array, start, target.array, target.start, size());
  }

  int size() {
    return stringOffset() + stringLength() - start;
  }

  Slice key() {
    return new Slice().set(array, keyOffset(), keyLength());
  }

  int keyLength() {
    int length = array[start + KEY_LENGTH] & 0xFF;
    return length == LONG_KEY_MARK ? LittleEndian.getInt(array, start + SHORT_KEY) : length;
  }

  boolean hasKey(Slice key) {
    return Arrays.equals(array, keyOffset(), keyEnd(), key.array(), key.offset(), key.end());
  }

  Slice string() {
    return new Slice().set(array, stringOffset(), stringLength());
  }

  /** Whether the string counts as text although it may spell an integer. */
  boolean isText() {
    return (array[start] & TEXT) != 0;
  }

  void markAsText() {
    array[start] |= TEXT;
  }

  boolean isPacked() {
    return (array[start] & 0xFF) >> KIND_SHIFT != 0;
  }

  /** The string as the collection that it {@link #isPacked}. */
  Packed packed() {
    return new Packed(KINDS[(array[start] >> KIND_SHIFT) - 1], string());
  }

  @SuppressWarnings("EnumOrdinal") // Never leaves the process.
  void markAsPacked(Packed.Kind kind) {
    array[start] |= (byte) (kind.ordinal() + 1 << KIND_SHIFT);
  }

  /** What the string has been marked as, which a write forgets. */
  int marks() {
    return array[start] & ~EXPIRES;
  }

  void addMarks(int marks) {
    array[start] |= (byte) marks;
  }

  boolean expires() {
    return (array[start] & EXPIRES) != 0;
  }

  long expiresAtMillis() {
    return expires() ? LittleEndian.getLong(array, keyEnd()) : Database.NO_EXPIRY;
  }

  boolean isExpired(long nowMillis) {
    return expires() && nowMillis > LittleEndian.getLong(array, keyEnd());
  }

  int expirySlot() {
    return LittleEndian.getInt(array, keyEnd() + Long.BYTES);
  }

  void setExpirySlot(int slot) {
    LittleEndian.putInt(array, keyEnd() + Long.BYTES, slot);
  }

  int position() {
    return LittleEndian.getInt(array, start + POSITION);
  }

  void setPosition(int position) {
    LittleEndian.putInt(array, start + POSITION, position);
  }

  /** The 24 bits that {@link AccessClock} keeps. */
  int access() {
    return LittleEndian.getInt(array, start) >>> 8;
  }

  void setAccess(int access) {
    LittleEndian.putInt(array, start, access << 8 | (array[start] & 0xFF));
  }

  private int keyOffset() {
    return start + (array[start + KEY_LENGTH] == (byte) LONG_KEY_MARK ? LONG_KEY : SHORT_KEY);
  }

  private int keyEnd() {
    return keyOffset() + keyLength();
  }

  private int stringOffset() {
    return keyEnd() + (expires() ? EXPIRY_BYTES : 0);
  }

  private int stringLength() {
    return LittleEndian.getUnsignedShort(array, start + STRING_LENGTH);
  }
}
