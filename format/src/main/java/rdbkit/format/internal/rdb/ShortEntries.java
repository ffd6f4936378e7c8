package rdbkit.format.internal.rdb;

import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;

/**
 * The inner loop of a listpack's check. It passes the usual kind, of short entries with text for
 * names, and gives up on anything else, sound or not: it never judges, so {@link PackedValues}
 * alone defines damage. That is why a weak fingerprint will do for finding repeats.
 */
final class ShortEntries {
  static final int GIVEN_UP = -1;

  private static final int SLOT_BITS = 10;
  private static final int MAX_NAMES = 1 << SLOT_BITS - 1;
  private static final int PRINT_BITS = 24;
  private static final long GOLDEN = 0x9e3779b97f4a7c15L;

  /** By an entry's first byte: the size of its head and data, or 0 if it is not a short one. */
  private static final byte[] SIZES = new byte[256];

  static {
    for (int head = 0; head < 0xe0; head++) {
      SIZES[head] = (byte) (head < 0x80 ? 1 : head < 0xc0 ? 1 + (head & 0x3f) : 2);
    }
    System.arraycopy(new byte[] {3, 4, 5, 9}, 0, SIZES, 0xf1, 4);
  }

  /** Fingerprints, each added to the stamp of its listpack, so that nothing needs clearing. */
  private final long[] seen = new long[1 << SLOT_BITS];

  private final Slice score = new Slice();
  private long stamp;

  /** The number of elements of a listpack whose length and end mark are known to be right. */
  int count(ValueType type, Slice listpack) {
    byte[] bytes = listpack.array();
    int entries = LittleEndian.getUnsignedShort(bytes, listpack.offset() + Integer.BYTES);
    int at = listpack.offset() + Listpack.HEADER_BYTES;
    int end = listpack.end() - 1;
    if (type == ValueType.LIST) {
      for (int left = entries; left > 0 && at >= 0; left--) at = after(bytes, at, end);
      return at == end ? entries : GIVEN_UP;
    }
    boolean paired = type != ValueType.SET;
    int names = paired ? entries / 2 : entries;
    if (names > MAX_NAMES || (paired && entries % 2 != 0)) return GIVEN_UP;
    stamp += 1 << PRINT_BITS;
    for (int left = names; left > 0; left--) {
      int next = after(bytes, at, end);
      if (next < 0 || !isText(bytes[at]) || !isNew(bytes, at, next)) return GIVEN_UP;
      at = paired ? after(bytes, next, end) : next;
      if (at < 0 || (type == ValueType.ZSET && !isScore(bytes, next, at))) return GIVEN_UP;
    }
    return at == end ? names : GIVEN_UP;
  }

  private static int after(byte[] bytes, int at, int end) {
    int size = SIZES[bytes[at] & 0xff];
    return size > 0 && size < end - at && bytes[at + size] == size ? at + size + 1 : GIVEN_UP;
  }

  private static boolean isText(byte head) {
    return (head & 0xc0) == 0x80;
  }

  private boolean isScore(byte[] bytes, int from, int to) {
    return !isText(bytes[from]) || Doubles.isNumber(score.set(bytes, from + 1, to - from - 2));
  }

  /** Goes by the entry's first and last eight bytes. The header lies before a shorter one. */
  private boolean isNew(byte[] bytes, int from, int to) {
    int first = Math.min(from, to - Long.BYTES);
    int surplusBits = Byte.SIZE * (from - first);
    long hash = (LittleEndian.getLong(bytes, first) >>> surplusBits) * GOLDEN;
    long last = LittleEndian.getLong(bytes, to - Long.BYTES) >>> surplusBits;
    hash = (Long.rotateLeft(hash, 29) + last) * GOLDEN;
    long mark = stamp + (hash << SLOT_BITS >>> Long.SIZE - PRINT_BITS);
    int slot = (int) (hash >>> Long.SIZE - SLOT_BITS);
    for (; seen[slot] >= stamp; slot = slot + 1 & seen.length - 1) {
      if (seen[slot] == mark) return false;
    }
    seen[slot] = mark;
    return true;
  }
}
