package rdbkit.server.command.bitmap;

import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/** A string as bits. Bit 0 is the highest of the first byte, and bits past the end read as 0. */
final class Bits {
  private Bits() {}

  /** The unsigned number in {@code width} bits, highest first. */
  static long get(Slice string, long offset, int width) {
    long value = 0;
    for (long bit = offset; bit < offset + width; ) {
      int taken = (int) Math.min(8 - (bit & 7), offset + width - bit);
      int stored = bit >> 3 < string.length() ? string.byteAt((int) (bit >> 3)) : 0;
      value = value << taken | (stored >> (8 - (bit & 7) - taken) & ((1 << taken) - 1));
      bit += taken;
    }
    return value;
  }

  /** Stores the low {@code width} bits of {@code value}. */
  static void set(byte[] string, long offset, int width, long value) {
    for (long bit = offset; bit < offset + width; ) {
      int taken = (int) Math.min(8 - (bit & 7), offset + width - bit);
      int shift = (int) (8 - (bit & 7) - taken);
      int mask = ((1 << taken) - 1) << shift;
      int part = (int) (value >>> (offset + width - bit - taken)) << shift;
      int index = (int) (bit >> 3);
      string[index] = (byte) ((string[index] & ~mask) | (part & mask));
      bit += taken;
    }
  }

  /** The ones among the bits {@code first} to {@code last}, which must lie in the string. */
  static long count(Slice string, long first, long last) {
    byte[] array = string.array();
    int at = string.offset() + (int) (first >> 3);
    int end = string.offset() + (int) (last >> 3) + 1;
    long count = 0;
    for (; at <= end - Long.BYTES; at += Long.BYTES) {
      count += Long.bitCount(LittleEndian.getLong(array, at));
    }
    for (; at < end; at++) count += Integer.bitCount(array[at] & 0xff);
    long before = get(string, first & -8, (int) (first & 7));
    long after = get(string, last + 1, (int) (~last & 7));
    return count - Long.bitCount(before) - Long.bitCount(after);
  }

  /** The first bit from {@code first} to {@code last} that is {@code wanted}, or -1. */
  static long find(Slice string, int wanted, long first, long last) {
    long passable = wanted == 1 ? 0 : -1;
    for (long bit = first; bit <= last; ) {
      boolean wholeWord = (bit & 7) == 0 && bit + Long.SIZE - 1 <= last;
      if (wholeWord
          && LittleEndian.getLong(string.array(), string.offset() + (int) (bit >> 3)) == passable) {
        bit += Long.SIZE;
      } else if (get(string, bit, 1) == wanted) {
        return bit;
      } else {
        bit++;
      }
    }
    return -1;
  }
}
