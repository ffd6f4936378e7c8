package rdbkit.format.internal.publish;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.channels.FileChannel;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.jspecify.annotations.Nullable;

/**
 * Syncs a large file on another thread while it is being written, so that the disk works meanwhile
 * and the last sync is short. One thread at a time may use it.
 */
public final class SyncBehind {
  /** How much is written between two syncs at least. */
  public static final long STEP_BYTES = 16 << 20;

  /** As {@link FileChannel#force}. */
  interface Disk {
    void force(boolean withMetadata) throws IOException;
  }

  private final Disk disk;
  private @Nullable FutureTask<Boolean> running;
  private long unsyncedBytes;

  public SyncBehind(FileChannel channel) {
    this(channel::force);
  }

  SyncBehind(Disk disk) {
    this.disk = disk;
  }

  public void wrote(long byteCount) throws IOException {
    unsyncedBytes += byteCount;
    if (unsyncedBytes < STEP_BYTES || (running != null && !running.isDone())) return;
    awaitRunning();
    unsyncedBytes = 0;
    running =
        new FutureTask<>(
            () -> {
              disk.force(false);
              return true;
            });
    Thread thread = new Thread(running, "rdbkit-sync-behind");
    thread.setDaemon(true);
    thread.start();
  }

  /** Returns once every byte is durable. */
  public void finish() throws IOException {
    awaitRunning();
    disk.force(true);
  }

  /**
   * The kernel reports a failed write to one sync only, so no sync's outcome may be passed over.
   */
  private void awaitRunning() throws IOException {
    if (running == null) return;
    try {
      running.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof IOException failure ? failure : new IOException(e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while syncing");
    }
  }
}
