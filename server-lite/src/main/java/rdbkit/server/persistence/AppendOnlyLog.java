package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.io.Compression;
import rdbkit.format.io.InputFile;
import rdbkit.format.resp.Command;
import rdbkit.server.config.AppendFsync;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.EffectListener;
import rdbkit.server.engine.Engine;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;

/**
 * Appends the engine's effects to a {@link LogFile}, and syncs it as {@code appendfsync} says.
 *
 * <p>The log is <em>whole</em> when the manifest on disk leads to the dataset. It is not after it
 * was switched on, after the dataset was replaced, or after a failed sync; the {@link Rewriter}
 * then starts a new one from memory.
 */
final class AppendOnlyLog {
  private static final long SYNC_INTERVAL_MILLIS = 1000;

  /** As in Redis, a sync counts as delayed for each two seconds that it takes. */
  private static final long SYNC_DELAYED_MILLIS = 2000;

  private final Engine engine;
  private final Config config;
  private final Log log;
  private final Executor background;
  private final EffectListener listener =
      new EffectListener() {
        @Override
        public void effect(int db, Command command) {
          append(db, command);
        }

        @Override
        public void missed() {
          if (file != null) file.spoil(new IOException("the heap ran out in a write"));
        }
      };
  private @Nullable LogFile file;
  private boolean whole;
  private boolean dormant;

  /** What spoiled the last file; it stands until the log is whole again. */
  private @Nullable IOException spoiledBy;

  /** Whether this turn has run writes that their clients take to be logged. */
  private boolean promised;

  private boolean failureReported;
  private long syncStartedMillis;
  private long delayedSyncs;
  private long bytesOfEarlierParts;

  AppendOnlyLog(Engine engine, Log log, Executor background) {
    this.engine = engine;
    this.config = engine.config();
    this.log = log;
    this.background = background;
  }

  boolean isWhole() {
    return whole && file != null && !file.isSpoiled();
  }

  /** See {@link FirstWrite}. */
  boolean isDormant() {
    return dormant;
  }

  void lieDormant(long byteCount) {
    dormant = true;
    bytesOfEarlierParts = byteCount;
  }

  /** The file that a rewrite must continue from, or null if there is no whole log. */
  @Nullable LogFile wholeFile() {
    return isWhole() ? file : null;
  }

  long size() {
    return bytesOfEarlierParts + (file == null ? 0 : file.writtenSize());
  }

  /** Why writes must be refused, or null. */
  @Nullable IOException failure() {
    return spoiledBy != null || file == null ? spoiledBy : file.failure();
  }

  /** Goes on with the log that was loaded, whose manifest may be another server's work. */
  void resume(LogDirectory directory, boolean mayBeFound) throws IOException {
    Manifest manifest = directory.readSettled();
    List<Manifest.Entry> parts = manifest.parts();
    Manifest.Entry last = parts.get(parts.size() - 1);
    boolean needsPart = last.type() == Manifest.Type.BASE || isCompressed(directory, last);
    if (mayBeFound && (needsPart || !directory.isTidy(manifest))) {
      Originals.keep(directory.manifestPath(), "was not written by this server", log);
    }
    if (needsPart) {
      last = directory.createIncremental(manifest);
      directory.addToManifest(manifest, last);
    }
    directory.tidy();
    long earlier = 0;
    for (Manifest.Entry part : parts) {
      if (!part.equals(last)) earlier += Files.size(directory.pathOf(part));
    }
    switchTo(new LogFile(directory.pathOf(last)), false);
    completed(earlier);
  }

  private static boolean isCompressed(LogDirectory directory, Manifest.Entry part)
      throws IOException {
    try (InputFile input = InputFile.open(directory.pathOf(part))) {
      return input.compression() != Compression.NONE;
    }
  }

  /** {@code continues} says that the manifest lists {@code next} after the present file. */
  void switchTo(LogFile next, boolean continues) {
    if (file == null) {
      engine.addEffectListener(listener);
    } else {
      if (file.isSpoiled()) spoiledBy = file.failure();
      file.close();
    }
    bytesOfEarlierParts = continues ? size() : 0;
    file = next;
    whole = continues;
  }

  /** The manifest now lists the present file, after parts of this size. */
  void completed(long bytesBefore) {
    bytesOfEarlierParts = bytesBefore;
    whole = true;
    spoiledBy = null;
  }

  /** No log could be made, so writes are refused until one can. */
  void couldNotStart(IOException cause) {
    spoiledBy = cause;
  }

  /** Stops appending, after a last sync. A failure that refuses writes stays. */
  void detach() {
    dormant = false;
    if (file == null) return;
    if (whole) file.sync();
    if (file.failure() != null && whole) spoiledBy = file.failure();
    file.close();
    engine.removeEffectListener(listener);
    file = null;
    whole = false;
  }

  /** As {@link #detach}, when no log is wanted any more. */
  void switchOff() {
    detach();
    if (spoiledBy != null) log.warning("The log lacks the latest writes: " + Reasons.of(spoiledBy));
    spoiledBy = null;
    failureReported = false;
  }

  void append(int db, Command command) {
    if (file == null) return;
    promised |= failure() == null;
    file.append(db, command, timestampSeconds());
  }

  /** The time stands still during a transaction, so no annotation falls inside one. */
  long timestampSeconds() {
    return config.get(Settings.AOF_TIMESTAMP_ENABLED)
        ? engine.keyspace().nowMillis() / 1000
        : LogFile.NO_TIMESTAMP;
  }

  /** The group commit of one turn; returns whether its replies may leave. */
  boolean commit(boolean maySync) {
    boolean always = config.get(Settings.APPENDFSYNC) == AppendFsync.ALWAYS;
    if (file != null && file.failure() == null) {
      if (always && maySync) file.sync();
      else file.write();
    }
    IOException failure = failure();
    if (failureReported != (failure != null)) report(failure);
    boolean broken = promised && failure != null;
    // A long script's client gets its replies only in a later call.
    if (!engine.isExecuting()) promised = false;
    return !broken;
  }

  private void report(@Nullable IOException failure) {
    failureReported = failure != null;
    log.warning(
        failure == null
            ? "The log can be written again, so writes are accepted"
            : "Cannot write the log: " + Reasons.of(failure) + ". Writes are refused until it can");
  }

  /** Retries a failed write, and starts the sync of each second. */
  void tick(boolean maySync) {
    if (file == null) return;
    file.write();
    long nowMillis = engine.clock().millis();
    long elapsedMillis = Math.abs(nowMillis - syncStartedMillis);
    if (file.isSyncing()) {
      if (elapsedMillis < SYNC_DELAYED_MILLIS) return;
      delayedSyncs++;
      syncStartedMillis = nowMillis;
      log.notice("Asynchronous AOF fsync is taking too long (disk is busy?)");
    } else if (maySync
        && config.get(Settings.APPENDFSYNC) == AppendFsync.EVERYSEC
        && elapsedMillis >= SYNC_INTERVAL_MILLIS) {
      startSync();
    }
  }

  /** Syncs in the background what has been appended so far, unless a sync is under way. */
  void startSync() {
    if (file == null) return;
    if (file.failure() == null) file.write();
    if (file.startSync(background)) syncStartedMillis = engine.clock().millis();
  }

  boolean isSyncing() {
    return file != null && file.isSyncing();
  }

  /** Collects a background sync that has ended. */
  void poll() {
    if (file != null) file.poll();
  }

  /** Syncs on this thread; returns whether the log on disk now has every write. */
  boolean sync() {
    if (file != null) file.sync();
    return isWhole() && failure() == null;
  }

  /** Turns true once every write so far is on disk. */
  BooleanSupplier whenSynced() {
    LogFile current = file;
    long end = current == null ? 0 : current.writtenSize() + current.bufferedBytes();
    return () -> isWhole() && (current == null || current != file || current.syncedSize() >= end);
  }

  void describe(Info.Fields fields) {
    fields
        .add("aof_current_size", size())
        .add("aof_buffer_length", file == null ? 0 : file.bufferedBytes())
        .add("aof_pending_bio_fsync", isSyncing())
        .add("aof_delayed_fsync", delayedSyncs);
  }

  void resetStatistics() {
    delayedSyncs = 0;
  }
}
