package rdbkit.format.internal.io;

import rdbkit.format.io.Slice;

/**
 * A fast, seeded 64-bit hash for tables and fingerprints. Not cryptographic, and never stored.
 *
 * <p>Each 16 bytes go through one 64 by 64 bit multiplication whose halves are folded together.
 * Both factors depend on the seed, so input that zeroes one cannot be prepared without knowing it.
 * The seed is added to them: after an exclusive or, negated input would often negate both factors,
 * and so give the same product.
 */
public final class Hashing {
  private static final long GOLDEN = 0x9e3779b97f4a7c15L;
  private static final long ROOT_THREE = 0xbb67ae8584caa73bL;

  private Hashing() {}

  /** A seed that differs from run to run. */
  public static long randomSeed() {
    return mix(System.nanoTime() ^ (long) System.identityHashCode(new Object()) << 32);
  }

  public static long hash(Slice bytes, long seed) {
    return hash(bytes.array(), bytes.offset(), bytes.length(), seed);
  }

  public static long hash(byte[] array, int offset, int length, long seed) {
    long key = seed * ROOT_THREE + GOLDEN;
    long state = seed ^ ROOT_THREE;
    int end = offset + length;
    long first = 0;
    long second = 0;
    if (length > 16) {
      for (int i = offset; i < end - 16; i += 16) {
        state =
            fold(LittleEndian.getLong(array, i) + key, LittleEndian.getLong(array, i + 8) + state);
      }
      first = LittleEndian.getLong(array, end - 16);
      second = LittleEndian.getLong(array, end - 8);
    } else if (length >= 8) {
      first = LittleEndian.getLong(array, offset);
      second = LittleEndian.getLong(array, end - 8);
    } else if (length >= 4) {
      first = LittleEndian.getInt(array, offset);
      second = LittleEndian.getInt(array, end - 4);
    } else if (length > 0) {
      first = (array[offset] & 0xffL) << 16 | (array[end - 1] & 0xffL) << 8;
      second = array[offset + (length >> 1)];
    }
    return fold(fold(first + key, second + state) ^ GOLDEN, (key + length) ^ ROOT_THREE);
  }

  /** Spreads every bit of {@code value} over the result; distinct values stay distinct. */
  public static long mix(long value) {
    long mixed = (value ^ value >>> 32) * GOLDEN;
    mixed = (mixed ^ mixed >>> 29) * ROOT_THREE;
    return mixed ^ mixed >>> 32;
  }

  private static long fold(long left, long right) {
    return left * right ^ Math.multiplyHigh(left, right);
  }
}
