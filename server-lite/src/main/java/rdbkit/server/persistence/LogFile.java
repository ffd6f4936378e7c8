package rdbkit.server.persistence;

import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.resp.Command;

/**
 * The incremental file that is being appended to, and the commands on their way there.
 *
 * <p>It fails in two ways. After a failed write the bytes are still here, and are written again.
 * After a failed sync the system may have dropped them and will report the next sync as a success,
 * so the file is spoiled for good and only a rewrite from memory makes a whole log again.
 */
final class LogFile {
  /** For a command that gets no {@code #TS:} annotation. */
  static final long NO_TIMESTAMP = -1;

  private static final int BUFFER_BYTES = 64 << 10;
  private static final int WRITE_FROM_BYTES = 1 << 20;

  /** Clients are refused while writing fails, but a primary's stream and expiry go on. */
  private static final int MAX_BACKLOG_BYTES = 64 << 20;

  private final Path path;
  private final FileChannel channel;
  private final @Nullable Object identity;
  private ByteBuilder buffer = new ByteBuilder(BUFFER_BYTES);
  private int db = -1;
  private long timestampSeconds = NO_TIMESTAMP;
  private long writtenSize;
  private long syncedSize;
  private long syncingSize;
  private @Nullable Job syncJob;
  private @Nullable IOException failure;
  private boolean spoiled;

  LogFile(Path path) throws IOException {
    this.path = path;
    BasicFileAttributes attributes = Files.readAttributes(path, BasicFileAttributes.class);
    writtenSize = attributes.size();
    identity = attributes.fileKey();
    channel = FileChannel.open(path, WRITE);
  }

  Path path() {
    return path;
  }

  /** Why commands do not reach the disk at present, or null. */
  @Nullable IOException failure() {
    return failure;
  }

  boolean isSpoiled() {
    return spoiled;
  }

  long writtenSize() {
    return writtenSize;
  }

  long syncedSize() {
    return syncedSize;
  }

  int bufferedBytes() {
    return buffer.length();
  }

  boolean isSyncing() {
    return syncJob != null;
  }

  void append(int db, Command command, long unixSeconds) {
    if (spoiled) return;
    if (failure != null && buffer.length() > MAX_BACKLOG_BYTES) {
      spoil(failure);
      return;
    }
    try {
      if (unixSeconds > timestampSeconds || db != this.db) annotate(db, unixSeconds);
      CommandWriter.append(command, buffer);
    } catch (IOException e) {
      spoil(e);
    } catch (OutOfMemoryError e) {
      spoil(new IOException("no memory is left to log a command", e));
    }
    if (buffer.length() >= WRITE_FROM_BYTES && failure == null) write();
  }

  private void annotate(int db, long unixSeconds) throws IOException {
    var writer = new CommandWriter(buffer);
    if (unixSeconds > timestampSeconds) {
      writer.timestamp(unixSeconds);
      timestampSeconds = unixSeconds;
    }
    if (db != this.db) writer.select(db);
    this.db = db;
  }

  /** Hands the buffered commands to the system, after which they survive the process. */
  void write() {
    if (spoiled || buffer.length() == 0) return;
    try {
      if (channel.size() < writtenSize) {
        // Writing on would leave a hole, and at the new end would build on commands that are gone.
        spoil(new IOException("another program has cut " + path.getFileName()));
        return;
      }
      DiskOutput.writeFully(channel, writtenSize, buffer.array(), 0, buffer.length());
    } catch (IOException e) {
      failure = e;
      takeBackPartialWrite(e);
      return;
    }
    failure = null;
    writtenSize += buffer.length();
    buffer.setLength(0);
    if (buffer.array().length > 4 * WRITE_FROM_BYTES) buffer = new ByteBuilder(BUFFER_BYTES);
  }

  /** If this fails too, the next try writes the same bytes over the torn ones. */
  private void takeBackPartialWrite(IOException cause) {
    try {
      channel.truncate(writtenSize);
    } catch (IOException e) {
      cause.addSuppressed(e);
    }
  }

  /** Writes and syncs everything, or leaves a {@link #failure}. */
  void sync() {
    write();
    // The system reports a failure to only one of two syncs that overlap.
    if (syncJob != null) endSync(syncJob);
    if (spoiled || syncedSize == writtenSize) return;
    try {
      channel.force(false);
      syncedSize = writtenSize;
    } catch (IOException e) {
      spoil(e);
    }
  }

  /** Returns whether there was anything to sync, and no sync under way. */
  boolean startSync(Executor background) {
    if (spoiled || syncJob != null || syncedSize == writtenSize) return false;
    syncingSize = writtenSize;
    syncJob = new Job(background, () -> channel.force(false));
    return true;
  }

  /** Collects a background sync that has ended. */
  void poll() {
    if (syncJob != null && syncJob.isDone()) endSync(syncJob);
  }

  private void endSync(Job job) {
    IOException syncFailure = job.await();
    syncJob = null;
    if (syncFailure == null) syncedSize = syncingSize;
    else spoil(syncFailure);
  }

  /** Whether its name still leads to all that was written. */
  boolean isInPlace() throws IOException {
    BasicFileAttributes now = Files.readAttributes(path, BasicFileAttributes.class);
    return Objects.equals(identity, now.fileKey()) && now.size() >= writtenSize;
  }

  void spoil(IOException cause) {
    failure = cause;
    spoiled = true;
    buffer = new ByteBuilder(0);
  }

  /** Drops what is still buffered. */
  void close() {
    if (syncJob != null) endSync(syncJob);
    try {
      channel.close();
    } catch (IOException e) {
      spoil(e);
    }
  }
}
