package rdbkit.format.internal.io;

/**
 * Copies short runs of bytes as four whole words, which saves a call and the branches on their
 * length. Up to {@link #SPARE_BYTES} after the run may be overwritten, if the target has them.
 */
public final class WideCopy {
  public static final int SPARE_BYTES = 4 * Long.BYTES;

  private WideCopy() {}

  /** Otherwise as {@link System#arraycopy}. */
  public static void copy(byte[] source, int from, byte[] target, int to, int length) {
    if (length > SPARE_BYTES
        || from > source.length - SPARE_BYTES
        || to > target.length - SPARE_BYTES) {
      System.arraycopy(source, from, target, to, length);
      return;
    }
    long first = LittleEndian.getLong(source, from);
    long second = LittleEndian.getLong(source, from + 8);
    long third = LittleEndian.getLong(source, from + 16);
    long fourth = LittleEndian.getLong(source, from + 24);
    put(target, to, first, second, third, fourth);
  }

  /** Fills {@code start} to {@code end} with the bytes from {@code from} to {@code start}. */
  public static void repeat(byte[] bytes, int from, int start, int end) {
    int period = start - from;
    if (period < Long.BYTES || period > SPARE_BYTES || end > bytes.length - SPARE_BYTES) {
      // Each copy doubles what the next can take.
      for (int at = start; at < end; at += at - from)
        System.arraycopy(bytes, from, bytes, at, Math.min(at - from, end - at));
      return;
    }
    long first = LittleEndian.getLong(bytes, from);
    long second = LittleEndian.getLong(bytes, from + 8);
    long third = LittleEndian.getLong(bytes, from + 16);
    long fourth = LittleEndian.getLong(bytes, from + 24);
    for (int at = start; at < end; at += period) put(bytes, at, first, second, third, fourth);
  }

  private static void put(byte[] target, int to, long first, long second, long third, long fourth) {
    LittleEndian.putLong(target, to, first);
    LittleEndian.putLong(target, to + 8, second);
    LittleEndian.putLong(target, to + 16, third);
    LittleEndian.putLong(target, to + 24, fourth);
  }
}
