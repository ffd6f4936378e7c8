package rdbkit.format.internal.publish;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import org.jspecify.annotations.Nullable;

/**
 * A buffered stream whose full buffers another thread compresses and writes. The thread starts with
 * the first full buffer. A failure there is thrown from a later write, flush or close.
 */
public final class WriteBehind extends OutputStream {
  private static final int BUFFER_BYTES = 256 * 1024;
  private static final int BUFFERS = 8;

  private final OutputStream out;
  private final BlockingQueue<byte[]> full = new ArrayBlockingQueue<>(BUFFERS);
  private final BlockingQueue<byte[]> free = new ArrayBlockingQueue<>(BUFFERS);
  private byte[] buffer = new byte[BUFFER_BYTES];
  private int length;
  private @Nullable Thread writer;
  private volatile @Nullable Throwable failure;
  private boolean closed;

  public WriteBehind(OutputStream out) {
    this.out = out;
  }

  @Override
  public void write(int value) throws IOException {
    if (length == BUFFER_BYTES) handOver();
    buffer[length++] = (byte) value;
  }

  @Override
  public void write(byte[] array, int offset, int byteCount) throws IOException {
    for (int done = 0; done < byteCount; ) {
      if (length == BUFFER_BYTES) handOver();
      int count = Math.min(byteCount - done, BUFFER_BYTES - length);
      System.arraycopy(array, offset + done, buffer, length, count);
      length += count;
      done += count;
    }
  }

  private void handOver() throws IOException {
    if (closed) throw new IOException("the output is closed");
    throwFailure();
    if (writer == null) {
      for (int i = 1; i < BUFFERS; i++) free.add(new byte[BUFFER_BYTES]);
      writer = new Thread(this::writeFullBuffers, "rdbkit-write-behind");
      writer.setDaemon(true);
      writer.start();
    }
    full.add(buffer);
    buffer = takeFree();
    length = 0;
  }

  private void writeFullBuffers() {
    try {
      while (true) {
        byte[] next = full.take();
        try {
          if (failure == null) out.write(next);
        } catch (IOException | RuntimeException | Error e) {
          failure = e;
        }
        free.add(next);
      }
    } catch (InterruptedException stopped) {
      // The stream was closed or abandoned.
    }
  }

  /** Waits until everything has reached the stream below. */
  @Override
  public void flush() throws IOException {
    throwFailure();
    if (closed) return;
    awaitFullBuffers();
    try {
      out.write(buffer, 0, length);
      length = 0;
      out.flush();
    } catch (IOException e) {
      failure = e;
      throw e;
    }
  }

  /** Waits until all but the buffer that is being filled has reached the stream below. */
  public void awaitFullBuffers() throws IOException {
    if (writer == null) return;
    byte[][] idle = new byte[BUFFERS - 1][];
    for (int i = 0; i < idle.length; i++) idle[i] = takeFree();
    for (byte[] each : idle) free.add(each);
    throwFailure();
  }

  @Override
  public void close() throws IOException {
    try {
      flush();
      if (!closed) out.close();
    } catch (IOException e) {
      failure = e;
      throw e;
    } finally {
      abandon();
    }
  }

  /** Ends the thread and drops what is not written yet. The stream below stays open. */
  public void abandon() {
    closed = true;
    if (writer != null) writer.interrupt();
  }

  private byte[] takeFree() throws InterruptedIOException {
    try {
      return free.take();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while writing");
    }
  }

  private void throwFailure() throws IOException {
    Throwable thrown = failure;
    if (thrown instanceof IOException e) throw e;
    if (thrown instanceof RuntimeException e) throw e;
    if (thrown instanceof Error e) throw e;
  }
}
