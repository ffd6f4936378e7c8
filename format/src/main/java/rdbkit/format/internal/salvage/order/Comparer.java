package rdbkit.format.internal.salvage.order;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/** Compares two places of one file. */
final class Comparer {
  private static final int STEP_BYTES = 64 * 1024;
  private static final int FIRST_STEP_BYTES = 256;

  final long size;
  private final SeekableInput left;
  private final SeekableInput right;

  Comparer(FileChannel channel, long size) throws IOException {
    this.size = size;
    left = ByteInput.of(channel);
    right = ByteInput.of(channel);
  }

  /** How many bytes are equal from two offsets on, up to {@code most}. */
  long after(long one, long other, long most) throws IOException {
    long limit = Math.min(most, size - Math.max(one, other));
    long equal = 0;
    for (int step = FIRST_STEP_BYTES; equal < limit; step = Math.min(2 * step, STEP_BYTES)) {
      int count = (int) Math.min(step, limit - equal);
      load(one + equal, other + equal, count);
      int differing =
          Arrays.mismatch(
              left.buffer(),
              left.cursor(),
              left.cursor() + count,
              right.buffer(),
              right.cursor(),
              right.cursor() + count);
      if (differing >= 0) return equal + differing;
      equal += count;
    }
    return equal;
  }

  /** How many bytes are equal just before two offsets, up to {@code most}. */
  long before(long one, long other, long most) throws IOException {
    long limit = Math.min(most, Math.min(one, other));
    long equal = 0;
    for (int step = FIRST_STEP_BYTES; equal < limit; step = Math.min(2 * step, STEP_BYTES)) {
      int count = (int) Math.min(step, limit - equal);
      load(one - equal - count, other - equal - count, count);
      for (int i = count - 1; i >= 0; i--, equal++) {
        if (left.buffer()[left.cursor() + i] != right.buffer()[right.cursor() + i]) return equal;
      }
    }
    return equal;
  }

  byte[] read(long from, long to) throws IOException {
    left.seek(from);
    return left.read(new Slice(), (int) (to - from)).toByteArray();
  }

  private void load(long one, long other, int count) throws IOException {
    left.seek(one);
    left.require(count);
    right.seek(other);
    right.require(count);
  }
}
