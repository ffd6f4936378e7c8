package rdbkit.format.internal.encoding;

import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/**
 * A listpack's layout, and unchecked steps over one that is known to be sound.
 *
 * <pre>
 * 0          4        6
 * +----------+--------+---------+-----+----+
 * |  bytes   | count  | entry 0 | ... | ff |   count 65535 means "walk to find out"
 * +----------+--------+---------+-----+----+
 *   0d000000   0200     82 6869 03  07 01  ff      ["hi", 7]
 *
 * entry = head, data, back-length (the size of head and data, in 7-bit groups read backwards)
 * 0xxxxxxx        7-bit unsigned       110xxxxx + 1    13-bit signed
 * 10xxxxxx        text up to 63        1110xxxx + 1    text up to 4095
 * f0 + 4          longer text          f1 f2 f3 f4     16, 24, 32, 64-bit signed
 * </pre>
 *
 * For entries of exactly 16383, 2097151 and 268435455 bytes, servers disagree on the width of the
 * back-length. The steps here use the long form; {@link ListpackReader} reads both.
 */
public final class Listpack {
  public static final int HEADER_BYTES = 6;
  public static final int EMPTY_BYTES = HEADER_BYTES + 1;
  public static final int UNKNOWN_COUNT = 0xffff;
  public static final byte END = (byte) 0xff;

  private Listpack() {}

  /** Writes the header and the end mark around entries that are in place. */
  public static void frame(byte[] array, int offset, int totalBytes, int count) {
    LittleEndian.putInt(array, offset, totalBytes);
    LittleEndian.put(array, offset + 4, Math.min(count, UNKNOWN_COUNT), 2);
    array[offset + totalBytes - 1] = END;
  }

  /** Whether a listpack holding this text would load in only some servers. */
  public static boolean isAmbiguous(int textLength) {
    return isAmbiguousSize(textLength + 5);
  }

  static boolean isAmbiguousSize(int size) {
    return size == (1 << 14) - 1 || size == (1 << 21) - 1 || size == (1 << 28) - 1;
  }

  /** The bytes that {@link #write(byte[], int, Slice)} takes. */
  public static int entryBytes(Slice text) {
    if (Integers.isCanonical(text)) return entryBytes(Integers.parse(text));
    int size = textHeadBytes(text.length()) + text.length();
    return size + backLengthBytes(size);
  }

  public static int entryBytes(long value) {
    if (value >= 0 && value < 128) return 2;
    int bits = 65 - Long.numberOfLeadingZeros(value ^ value >> 63);
    if (bits <= 13) return 3;
    return bits <= 32 ? 2 + (bits + 7) / 8 : 10;
  }

  /** Writes an entry, as an integer if it is one, and returns the index after it. */
  public static int write(byte[] array, int index, Slice text) {
    if (Integers.isCanonical(text)) return write(array, index, Integers.parse(text));
    int length = text.length();
    int head = textHeadBytes(length);
    if (head == 1) {
      array[index] = (byte) (0x80 | length);
    } else if (head == 2) {
      array[index] = (byte) (0xe0 | length >> 8);
      array[index + 1] = (byte) length;
    } else {
      array[index] = (byte) 0xf0;
      LittleEndian.putInt(array, index + 1, length);
    }
    System.arraycopy(text.array(), text.offset(), array, index + head, length);
    int size = head + length;
    int width = backLengthBytes(size);
    for (int i = 0; i < width; i++) array[index + size + i] = backLengthByte(size, width, i);
    return index + size + width;
  }

  public static int write(byte[] array, int index, long value) {
    int size = entryBytes(value) - 1;
    if (size == 1) {
      array[index] = (byte) value;
    } else if (size == 2) {
      array[index] = (byte) (0xc0 | (value >> 8 & 0x1f));
      array[index + 1] = (byte) value;
    } else {
      array[index] = (byte) (size == 9 ? 0xf4 : 0xee + size);
      LittleEndian.put(array, index + 1, value, size - 1);
    }
    array[index + size] = (byte) size;
    return index + size + 1;
  }

  /** The index of the entry, or end mark, after the entry at {@code index}. */
  public static int next(byte[] array, int index) {
    int head = array[index] & 0xff;
    if (head < 0xc0) return index + 2 + (head < 0x80 ? 0 : head & 0x3f);
    int size =
        isInteger(array, index) ? headBytes(head) : headBytes(head) + textLength(array, index);
    return index + size + backLengthBytes(size);
  }

  /** The index of the entry before the entry, or end mark, at {@code index}. */
  public static int previous(byte[] array, int index) {
    int at = index;
    int size = 0;
    int shift = 0;
    do {
      size |= (array[--at] & 0x7f) << shift;
      shift += 7;
    } while (array[at] < 0);
    return at - size;
  }

  public static boolean isInteger(byte[] array, int index) {
    int head = array[index] & 0xff;
    return head < 0x80 || (head & 0xe0) == 0xc0 || head > 0xf0;
  }

  public static long integer(byte[] array, int index) {
    int head = array[index] & 0xff;
    if (head < 0x80) return head;
    if (head < 0xe0) return ((long) head << 8 | (array[index + 1] & 0xff)) << 51 >> 51;
    return LittleEndian.getSigned(array, index + 1, headBytes(head) - 1);
  }

  /**
   * The entry as text; an integer is written into {@code scratch} ({@link Integers#MAX_LENGTH}).
   */
  public static Slice text(byte[] array, int index, Slice view, byte[] scratch) {
    if (isInteger(array, index)) return Integers.text(integer(array, index), scratch, view);
    return view.set(array, index + headBytes(array[index] & 0xff), textLength(array, index));
  }

  /** Turns the ambiguous back-lengths into their short form in place, and shrinks the view. */
  public static void shortenBackLengths(Slice listpack) {
    byte[] array = listpack.array();
    int start = listpack.offset();
    int end = listpack.end();
    for (int index = start + HEADER_BYTES; array[index] != END; ) {
      int next = next(array, index);
      if (array[index] == (byte) 0xf0 && isAmbiguous(textLength(array, index))) {
        int zero = index + headBytes(0xf0) + textLength(array, index);
        System.arraycopy(array, zero + 1, array, zero, --end - zero);
        array[zero] = 0x7f;
        next--;
      }
      index = next;
    }
    LittleEndian.putInt(array, start, end - start);
    listpack.set(array, start, end - start);
  }

  /** An integer's whole size, or the size of what precedes a text. */
  static int headBytes(int head) {
    if (head < 0xc0) return 1;
    if (head < 0xf0) return 2;
    if (head == 0xf0) return 5;
    return head == 0xf4 ? 9 : head - 0xee;
  }

  static int textLength(byte[] array, int index) {
    int head = array[index] & 0xff;
    if (head < 0xc0) return head & 0x3f;
    return head < 0xf0
        ? (head & 0x0f) << 8 | (array[index + 1] & 0xff)
        : LittleEndian.getInt(array, index + 1);
  }

  static int backLengthBytes(int size) {
    return size < 128 ? 1 : (38 - Integer.numberOfLeadingZeros(size + 1)) / 7;
  }

  static byte backLengthByte(int size, int width, int position) {
    return (byte) ((size >>> 7 * (width - 1 - position) & 0x7f) | (position == 0 ? 0 : 0x80));
  }

  private static int textHeadBytes(int length) {
    if (length < 64) return 1;
    return length < 4096 ? 2 : 5;
  }
}
