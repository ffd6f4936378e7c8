package rdbkit.format.internal.salvage;

import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.io.SeekableInput;

/** Finds the runs of zeros that lost sectors leave. Each method moves the input. */
public final class Zeros {
  public static final int SECTOR_BYTES = 512;

  private static final byte[] BLOCK = new byte[16 * 1024];

  private Zeros() {}

  /** The first offset from {@code from} on that is not zero, or {@code limit}. */
  public static long end(SeekableInput in, long from, long limit) throws IOException {
    in.seek(from);
    while (in.position() < limit && !in.atEnd()) {
      int count = (int) Math.min(Math.min(in.buffered(), BLOCK.length), limit - in.position());
      int other = Arrays.mismatch(in.buffer(), in.cursor(), in.cursor() + count, BLOCK, 0, count);
      if (other >= 0) return in.position() + other;
      in.advance(count);
    }
    return in.position();
  }

  /** Where the zeros just before {@code end} start, but not before {@code limit}. */
  public static long start(SeekableInput in, long end, long limit) throws IOException {
    long start = end;
    while (start > limit) {
      int count = (int) Math.min(SECTOR_BYTES, start - limit);
      in.seek(start - count);
      in.require(count);
      for (int i = in.cursor() + count - 1; i >= in.cursor(); i--, start--) {
        if (in.buffer()[i] != 0) return start;
      }
    }
    return start;
  }

  /** Where the first run of at least {@code length} zeros starts between two offsets, or -1. */
  public static long find(SeekableInput in, long from, long limit, int length) throws IOException {
    // Every such run covers one of these samples.
    for (long sample = from + length - 1; sample < limit; sample += length) {
      in.seek(sample);
      if (in.peek() != 0) continue;
      long start = start(in, sample, Math.max(from, sample - length));
      if (end(in, sample, Math.min(limit, start + length)) - start >= length) return start;
    }
    return -1;
  }
}
