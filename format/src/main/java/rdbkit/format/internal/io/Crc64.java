package rdbkit.format.internal.io;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The checksum of RDB files and DUMP payloads: Jones's polynomial, reflected, starting from zero
 * with no final inversion. The text {@code 123456789} gives {@code e9c6d914c4b8d9ca}.
 *
 * <p>It is linear, which the methods here use in three ways: long stretches are folded before they
 * are summed, a sum is run backwards, and a single changed byte is located from the difference.
 */
public final class Crc64 {
  private static final long POLYNOMIAL = 0x95ac9329ac4bc9b5L;

  /** How many words ahead {@link #updateByFolding} moves a word at most. */
  private static final int REACH = 2015;

  private static final int FOLD_FROM_BYTES = 3 * REACH * Long.BYTES;

  /** Entry {@code 256 * n + b} is the sum of byte {@code b} followed by {@code n} zero bytes. */
  private static final long[] TABLE = new long[8 * 256];

  /** The byte whose table entry has a given top byte; these are all different. */
  private static final byte[] BY_TOP_BYTE = new byte[256];

  static {
    for (int value = 0; value < 256; value++) {
      long crc = value;
      for (int bit = 0; bit < 8; bit++) crc = timesX(crc);
      TABLE[value] = crc;
      BY_TOP_BYTE[(int) (crc >>> 56)] = (byte) value;
    }
    for (int i = 256; i < TABLE.length; i++) {
      long shorter = TABLE[i - 256];
      TABLE[i] = TABLE[(int) shorter & 0xff] ^ shorter >>> 8;
    }
  }

  private Crc64() {}

  /** Continues {@code crc}, which is zero at the start, over more bytes. */
  public static long update(long crc, byte[] array, int offset, int length) {
    int end = offset + length;
    int index = offset;
    long sum = crc;
    if (length >= FOLD_FROM_BYTES) {
      sum = updateByFolding(sum, array, index, length / Long.BYTES);
      index += length & -Long.BYTES;
    }
    for (; index <= end - Long.BYTES; index += Long.BYTES) {
      sum = eightBytes(sum ^ LittleEndian.getLong(array, index));
    }
    for (; index < end; index++) sum = TABLE[(int) (sum ^ array[index]) & 0xff] ^ sum >>> 8;
    return sum;
  }

  /**
   * Twice as fast as the table. A word has the same sum as seven copies of it at the distances in
   * {@link #foldedInto}, so each word is folded into later ones by exclusive or alone, and only the
   * last {@link #REACH} words go through the table.
   */
  private static long updateByFolding(long crc, byte[] array, int offset, int wordCount) {
    // The words that still reach ahead, and then room for as many new ones.
    long[] window = new long[2 * REACH];
    window[0] = crc; // From here it reaches the first word, and no other.
    int index = offset;
    for (int left = wordCount - REACH; left > 0; left -= REACH) {
      int count = Math.min(left, REACH);
      fold(window, array, index, count);
      System.arraycopy(window, count, window, 0, REACH);
      index += Long.BYTES * count;
    }
    Arrays.fill(window, REACH, window.length, 0);
    long sum = 0;
    for (int i = 0; i < REACH; i++) {
      long word = LittleEndian.getLong(array, index + Long.BYTES * i);
      sum = eightBytes(sum ^ word ^ foldedInto(window, REACH + i));
    }
    return sum;
  }

  private static void fold(long[] window, byte[] array, int offset, int count) {
    for (int i = 0; i < count; i++) {
      long word = LittleEndian.getLong(array, offset + Long.BYTES * i);
      window[REACH + i] = word ^ foldedInto(window, REACH + i);
    }
  }

  /**
   * The polynomial divides x^2015 plus x^(2015 - d) for each distance d here, and so also the same
   * in powers of x^64, which moves whole words.
   */
  private static long foldedInto(long[] words, int at) {
    long near = words[at - 50] ^ words[at - 1252] ^ words[at - 1286] ^ words[at - 1503];
    return near ^ words[at - 1717] ^ words[at - 1891] ^ words[at - REACH];
  }

  private static long eightBytes(long word) {
    int low = (int) word;
    int high = (int) (word >>> 32);
    return TABLE[7 * 256 + (low & 0xff)]
        ^ TABLE[6 * 256 + (low >>> 8 & 0xff)]
        ^ TABLE[5 * 256 + (low >>> 16 & 0xff)]
        ^ TABLE[4 * 256 + (low >>> 24)]
        ^ TABLE[3 * 256 + (high & 0xff)]
        ^ TABLE[2 * 256 + (high >>> 8 & 0xff)]
        ^ TABLE[256 + (high >>> 16 & 0xff)]
        ^ TABLE[high >>> 24];
  }

  /** The sum as it was before the given bytes were added to it. */
  public static long unwind(long crc, byte[] array, int offset, int length) {
    long sum = crc;
    for (int i = offset + length - 1; i >= offset; i--) {
      int entry = BY_TOP_BYTE[(int) (sum >>> 56)] & 0xff;
      sum = (sum ^ TABLE[entry]) << 8 | ((entry ^ array[i]) & 0xff);
    }
    return sum;
  }

  /** The sum after {@code byteCount} more zero bytes. */
  public static long appendZeros(long crc, long byteCount) {
    return crc == 0 ? 0 : multiply(crc, shiftBy(byteCount));
  }

  /** The bits of {@code mask} are flipped in the byte at {@code offset}. */
  public record ChangedByte(long offset, int mask) {}

  /**
   * Finds the one byte, among the last {@code byteCount} summed, whose change alters the sum by
   * {@code difference}. A chance match has odds of {@code byteCount} in 2<sup>56</sup>.
   */
  public static @Nullable ChangedByte locateChangedByte(long difference, long byteCount) {
    // Run backwards over zeros, the difference shrinks to the lone byte that caused it. Seven bytes
    // a step cannot jump over the eight-byte window in which that byte is alone.
    long[] backwards = new long[7 * 256];
    byte[] zeros = new byte[7];
    for (int i = 0; i < backwards.length; i++) {
      backwards[i] = unwind((long) (i & 0xff) << 8 * (1 + i / 256), zeros, 0, 7);
    }
    long sum = difference;
    for (long index = byteCount - 7; index > -7; index -= 7) {
      long earlier = sum << 56;
      for (int i = 0; i < 7; i++)
        earlier ^= backwards[256 * i + ((int) (sum >>> 8 * i + 8) & 0xff)];
      sum = earlier;
      int shift = Long.numberOfTrailingZeros(sum) & 56;
      if (sum != 0 && sum >>> shift >>> 8 == 0) {
        long offset = index + shift / 8;
        return offset >= 0 && offset < byteCount
            ? new ChangedByte(offset, (int) (sum >>> shift))
            : null;
      }
    }
    return null;
  }

  /** The polynomial x to the power of {@code 8 * byteCount}; the top bit is the constant term. */
  private static long shiftBy(long byteCount) {
    long result = Long.MIN_VALUE;
    long square = Long.MIN_VALUE >>> 8;
    for (long rest = byteCount; rest != 0; rest >>>= 1) {
      if ((rest & 1) != 0) result = multiply(result, square);
      square = multiply(square, square);
    }
    return result;
  }

  private static long multiply(long left, long right) {
    long product = 0;
    long term = right;
    for (long bits = left; bits != 0; bits <<= 1) {
      product ^= term & bits >> 63;
      term = timesX(term);
    }
    return product;
  }

  private static long timesX(long value) {
    return value >>> 1 ^ (POLYNOMIAL & -(value & 1));
  }
}
