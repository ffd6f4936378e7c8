package rdbkit.format.internal.search;

import java.io.IOException;
import java.io.InputStream;
import rdbkit.format.io.SeekableInput;

/**
 * An input up to {@code end}, as a stream. It supports marks, so that a decoder puts no buffer of
 * its own in between and takes no byte past its frame.
 */
final class Section extends InputStream {
  private final SeekableInput in;
  private final long end;
  private long mark;

  Section(SeekableInput in, long end) {
    this.in = in;
    this.end = end;
  }

  @Override
  public int read() throws IOException {
    return in.position() < end ? in.readUnsignedByte() : -1;
  }

  @Override
  public int read(byte[] array, int offset, int length) throws IOException {
    if (length == 0) return 0;
    if (in.position() >= end) return -1;
    int count = (int) Math.min(length, end - in.position());
    in.require(count);
    System.arraycopy(in.buffer(), in.cursor(), array, offset, count);
    in.advance(count);
    return count;
  }

  @Override
  public boolean markSupported() {
    return true;
  }

  @Override
  public synchronized void mark(int limit) {
    mark = in.position();
  }

  @Override
  public synchronized void reset() {
    in.seek(mark);
  }
}
