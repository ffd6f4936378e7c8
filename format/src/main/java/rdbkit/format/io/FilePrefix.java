package rdbkit.format.io;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;

/** The first {@code size} bytes of a file, so that a growing log has one end for a whole run. */
final class FilePrefix extends InputStream {
  private final FileChannel channel;
  private final long size;
  private long position;

  FilePrefix(FileChannel channel, long size) {
    this.channel = channel;
    this.size = size;
  }

  /** Hands the next bytes to a stream of their own, which another thread may read. */
  InputStream split(int byteCount) {
    FilePrefix part = new FilePrefix(channel, Math.min(size, position + byteCount));
    part.position = position;
    position = part.size;
    return part;
  }

  /** Starts anew, for a caller that has only had a look. */
  FilePrefix rewind() {
    position = 0;
    return this;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] array, int offset, int length) throws IOException {
    if (position == size) return -1;
    int count = FileReads.read(channel, position, array, offset, Math.min(length, available()));
    position += count;
    return count;
  }

  @Override
  public int available() {
    return (int) Math.min(size - position, Integer.MAX_VALUE);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
