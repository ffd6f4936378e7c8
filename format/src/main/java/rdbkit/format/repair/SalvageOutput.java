package rdbkit.format.repair;

import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import rdbkit.format.internal.io.Cores;
import rdbkit.format.internal.publish.SyncBehind;
import rdbkit.format.io.Compression;

/**
 * A file made mostly of stretches of another. A thread has the kernel copy them while the scan goes
 * on, and a second one syncs behind it, so that reading, writing and the disk all work at once.
 */
final class SalvageOutput implements Closeable {
  private static final int BUFFER_BYTES = 256 * 1024;
  private static final int SHORT_STRETCH_BYTES = 16 * 1024;
  private static final int QUEUED_WRITES = 128;

  private final FileChannel source;
  private final FileChannel target;
  private final boolean compressed;
  private final OutputStream encoder;
  private final OutputStream stream = new BufferedOutputStream(new Queueing(), BUFFER_BYTES);
  private final ExecutorService writer =
      Executors.newSingleThreadExecutor(SalvageOutput::newThread);
  private final Deque<Future<?>> writes = new ArrayDeque<>();

  // Owned by the writing thread until it is idle.
  private final SyncBehind syncs;

  /** {@code path} is an empty file. */
  SalvageOutput(FileChannel source, Path path, Compression compression) throws IOException {
    this.source = source;
    target = FileChannel.open(path, StandardOpenOption.WRITE);
    syncs = new SyncBehind(target);
    compressed = compression != Compression.NONE;
    encoder = compression.compress(new Unclosed(Channels.newOutputStream(target)));
  }

  private static Thread newThread(Runnable task) {
    Thread thread = new Thread(task, "rdbkit-salvage-write");
    thread.setDaemon(true);
    return thread;
  }

  /** For bytes that are not in the source. */
  OutputStream stream() {
    return stream;
  }

  /** Copies a stretch without those in it that {@code omitted} has, as ends by their starts. */
  void copy(long offset, long length, NavigableMap<Long, Long> omitted) throws IOException {
    long from = offset;
    for (Map.Entry<Long, Long> stretch : omitted.subMap(offset, offset + length).entrySet()) {
      copy(from, stretch.getKey() - from);
      from = stretch.getValue();
    }
    copy(from, offset + length - from);
  }

  private void copy(long offset, long length) throws IOException {
    if (compressed || length <= SHORT_STRETCH_BYTES) {
      UndoFile.copy(source, offset, length, stream);
      return;
    }
    stream.flush();
    submit(
        () -> {
          for (long done = 0, count; done < length; done += count) {
            long step = Math.min(length - done, SyncBehind.STEP_BYTES);
            count = source.transferTo(offset + done, step, target);
            if (count == 0) throw new IOException("the file shrank while it was being read");
            syncs.wrote(count);
          }
          return true;
        });
  }

  private void submit(Callable<Boolean> write) throws IOException {
    if (writes.size() == QUEUED_WRITES) Cores.await(writes.remove());
    writes.add(writer.submit(write));
  }

  /** Returns once every byte is durable. */
  void finish() throws IOException {
    stream.flush();
    while (!writes.isEmpty()) Cores.await(writes.remove());
    encoder.close();
    syncs.finish();
  }

  @Override
  public void close() throws IOException {
    writer.shutdown();
    target.close();
  }

  private final class Queueing extends OutputStream {
    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] array, int offset, int length) throws IOException {
      byte[] copy = Arrays.copyOfRange(array, offset, offset + length);
      submit(
          () -> {
            encoder.write(copy);
            syncs.wrote(copy.length);
            return true;
          });
    }
  }

  /** The sync comes after the compressor has closed. */
  private static final class Unclosed extends FilterOutputStream {
    Unclosed(OutputStream out) {
      super(out);
    }

    @Override
    public void write(byte[] array, int offset, int length) throws IOException {
      out.write(array, offset, length);
    }

    @Override
    public void close() {}
  }
}
