package rdbkit.format.internal.parquet;

import java.util.Arrays;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;

/**
 * Parquet's DELTA_BINARY_PACKED. zstd takes as long for a plain 8-byte number as for a key's name,
 * and this leaves it a few bits.
 *
 * <pre>
 * values = block size, parts in a block, count, first value, block*      varints; signed ones zigzag
 * block  = least delta, a bit width for each part, the parts
 * part   = 32 deltas less the least, from the lowest bit up              none for a part not needed
 * </pre>
 */
final class Deltas {
  private static final int BLOCK = 128;
  private static final int PART = 32;

  private Deltas() {}

  /** There is at least one value, each of {@code width} bytes, and all from 0 to 2^55. */
  static void write(byte[] plain, int count, int width, ByteBuilder out) {
    long previous = valueAt(plain, 0, width);
    writeVarint(BLOCK, out);
    writeVarint(BLOCK / PART, out);
    writeVarint(count, out);
    writeVarint(previous << 1, out);
    long[] deltas = new long[BLOCK];
    for (int first = 1; first < count; first += BLOCK) {
      int length = Math.min(BLOCK, count - first);
      long least = Long.MAX_VALUE;
      for (int i = 0; i < length; i++) {
        long value = valueAt(plain, (first + i) * width, width);
        deltas[i] = value - previous;
        least = Math.min(least, deltas[i]);
        previous = value;
      }
      Arrays.fill(deltas, length, BLOCK, least);
      writeBlock(deltas, length, least, out);
    }
  }

  private static long valueAt(byte[] plain, int index, int width) {
    return width == Long.BYTES
        ? LittleEndian.getLong(plain, index)
        : LittleEndian.getInt(plain, index);
  }

  private static void writeBlock(long[] deltas, int length, long least, ByteBuilder out) {
    writeVarint(least << 1 ^ least >> 63, out);
    byte[] target = out.reserve(BLOCK / PART + (BLOCK + 1) * Long.BYTES);
    int widths = out.length();
    int at = widths + BLOCK / PART;
    Arrays.fill(target, widths, at, (byte) 0);
    for (int first = 0; first < length; first += PART) {
      long all = 0;
      for (int i = first; i < first + PART; i++) all |= deltas[i] - least;
      if (all == 0) continue;
      int bits = Long.SIZE - Long.numberOfLeadingZeros(all);
      target[widths + first / PART] = (byte) bits;
      long pending = 0;
      int pendingBits = 0;
      for (int i = first; i < first + PART; i++) {
        pending |= deltas[i] - least << pendingBits;
        pendingBits += bits;
        LittleEndian.putLong(target, at, pending);
        at += pendingBits >> 3;
        pending >>>= pendingBits & ~7;
        pendingBits &= 7;
      }
    }
    out.setLength(at);
  }

  static void writeVarint(long value, ByteBuilder out) {
    long rest = value;
    for (; rest >>> 7 != 0; rest >>>= 7) out.write((int) rest | 0x80);
    out.write((int) rest);
  }
}
