package rdbkit.cli.follow;

import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Slice;

/**
 * The stream that has arrived and is not yet applied, in temporary files that go as they are read.
 * One thread appends; another reads, and waits at the end until more comes or the writer fails.
 */
final class Backlog extends InputStream {
  private static final long SEGMENT_BYTES = 64 << 20;

  private final Path directory = Spool.defaultDirectory();
  private final Deque<FileChannel> segments = new ConcurrentLinkedDeque<>();
  private volatile long writtenBytes;
  private volatile @Nullable IOException failure;
  private long readBytes;

  void append(Slice bytes) throws IOException {
    for (int at = bytes.offset(); at < bytes.end(); ) {
      long position = writtenBytes % SEGMENT_BYTES;
      int count = (int) Math.min(bytes.end() - at, SEGMENT_BYTES - position);
      try {
        if (position == 0) segments.add(InputFile.temporaryChannel(directory));
        count = segments.getLast().write(ByteBuffer.wrap(bytes.array(), at, count), position);
      } catch (IOException e) {
        throw new IOException(
            "cannot keep the stream in "
                + directory
                + " ("
                + e.getMessage()
                + "); name a roomier directory in TMPDIR",
            e);
      }
      at += count;
      publish(count);
    }
  }

  private synchronized void publish(int byteCount) {
    writtenBytes += byteCount;
    notifyAll();
  }

  /** Nothing more will come. The reader gets {@code cause} after what has. */
  synchronized void fail(IOException cause) {
    failure = cause;
    notifyAll();
  }

  void throwFailure() throws IOException {
    IOException cause = failure;
    if (cause != null) throw cause;
  }

  long writtenBytes() {
    return writtenBytes;
  }

  long readBytes() {
    return readBytes;
  }

  /** Waits for at most that long until {@code byteCount} have been written in all. */
  synchronized boolean await(long byteCount, long millis) throws InterruptedIOException {
    long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
    try {
      while (writtenBytes < byteCount && failure == null && end - System.nanoTime() > 0)
        TimeUnit.NANOSECONDS.timedWait(this, end - System.nanoTime());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while following");
    }
    return writtenBytes >= byteCount;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] array, int offset, int length) throws IOException {
    while (!await(readBytes + 1, 1000)) throwFailure();
    long position = readBytes % SEGMENT_BYTES;
    long most = Math.min(writtenBytes - readBytes, SEGMENT_BYTES - position);
    int count =
        segments
            .getFirst()
            .read(ByteBuffer.wrap(array, offset, (int) Math.min(length, most)), position);
    readBytes += count;
    if (position + count == SEGMENT_BYTES) segments.remove().close();
    return count;
  }

  @Override
  public void close() throws IOException {
    for (FileChannel segment : segments) segment.close();
  }
}
