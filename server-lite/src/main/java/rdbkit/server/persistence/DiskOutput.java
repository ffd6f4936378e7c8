package rdbkit.server.persistence;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

/** Writes a new file without getting in the way of the log. Closing it leaves the channel open. */
final class DiskOutput extends OutputStream {
  /** One sync of a whole snapshot would hold up the log's syncs for seconds. */
  private static final long SYNC_STEP_BYTES = 32 << 20;

  /** The JDK copies through a native buffer of the size asked for, and keeps that buffer. */
  private static final int MAX_WRITE_BYTES = 256 << 10;

  private final FileChannel channel;
  private long size;
  private long syncedSize;

  DiskOutput(FileChannel channel) {
    this.channel = channel;
  }

  static void writeFully(FileChannel channel, long position, byte[] array, int offset, int length)
      throws IOException {
    for (int done = 0; done < length; ) {
      int count = Math.min(length - done, MAX_WRITE_BYTES);
      done += channel.write(ByteBuffer.wrap(array, offset + done, count), position + done);
    }
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] array, int offset, int length) throws IOException {
    writeFully(channel, size, array, offset, length);
    size += length;
    if (size - syncedSize >= SYNC_STEP_BYTES) {
      channel.force(false);
      syncedSize = size;
    }
  }
}
