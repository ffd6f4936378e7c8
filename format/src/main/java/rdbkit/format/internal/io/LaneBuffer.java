package rdbkit.format.internal.io;

import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.io.Slice;

/** Holds what a lane writes for one block, until the reader's thread passes it on. */
public final class LaneBuffer extends ByteOutput {
  /** Keys whose output is larger than this are left to the reader's thread, which streams. */
  private static final int MAX_BYTES = 4 << 20;

  public LaneBuffer() {
    super(2 * MAX_RESERVE);
  }

  @Override
  void makeRoom(int byteCount) throws IOException {
    if (buffer.length >= MAX_BYTES) throw new IOException("the lane is full");
    buffer = Arrays.copyOf(buffer, 2 * buffer.length);
  }

  public Slice between(int from, int to) {
    return new Slice().set(buffer, from, to - from);
  }
}
