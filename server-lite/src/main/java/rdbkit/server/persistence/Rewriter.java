package rdbkit.server.persistence;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace.Expired;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;

/** Decides when the log is rewritten, and leads each {@link Rewrite} through its steps. */
final class Rewriter {

  private static final long MAX_RETRY_SECONDS = 3600;

  /** While there is no whole log, every write is at risk or refused. */
  private static final long MAX_URGENT_RETRY_SECONDS = 30;

  private final Config config;
  private final Log log;
  private final AppendOnlyLog appendLog;
  private final Images images;
  private final DataFiles files;
  private final Executor background;
  private final Attempts attempts;
  private @Nullable Rewrite rewrite;
  private boolean scheduled;
  private boolean needsRdbBase;
  private long baseSize;

  /**
   * Whether the log on disk is this dataset's past and our own work, and so may be deleted when
   * replaced.
   */
  private boolean ownsLog;

  Rewriter(
      Engine engine,
      Log log,
      AppendOnlyLog appendLog,
      Images images,
      DataFiles files,
      Executor background) {
    this.files = files;
    this.config = engine.config();
    this.log = log;
    this.appendLog = appendLog;
    this.images = images;
    this.background = background;
    attempts = new Attempts(engine.clock());
  }

  /** Takes over a log that was loaded, whose growth counts from {@code baseBytes}. */
  void adopt(long baseBytes, boolean isOurs) {
    ownsLog = isOurs;
    baseSize = baseBytes;
  }

  /** The log on disk, if there is one, may no longer be the one that was loaded. */
  void disown() {
    ownsLog = false;
  }

  /**
   * Gives up a log that is no longer the one on disk, since an open file takes writes even after it
   * was deleted. What stands in its place is another's work, which the next rewrite sets aside.
   */
  void checkLog() throws IOException {
    LogFile file = appendLog.wholeFile();
    if (file == null || isRunning() || new LogDirectory(config, files).leadsTo(file)) return;
    file.spoil(new IOException("another program has cut, removed or replaced the log's files"));
    disown();
  }

  boolean isRunning() {
    return rewrite != null;
  }

  /** Whether a rewrite is waiting for a moment when the present file is nearly synced. */
  boolean isPreparing() {
    return rewrite != null && !rewrite.isWritingBase();
  }

  void schedule() {
    scheduled = true;
  }

  boolean isScheduled() {
    return scheduled;
  }

  boolean isDue() {
    if (!config.get(Settings.APPENDONLY) || appendLog.isDormant()) return false;
    if (!appendLog.isWhole()) return attempts.mayRetry(MAX_URGENT_RETRY_SECONDS);
    long size = appendLog.size();
    int percentage = config.get(Settings.AUTO_AOF_REWRITE_PERCENTAGE);
    return percentage > 0
        && size > config.get(Settings.AUTO_AOF_REWRITE_MIN_SIZE)
        && size - baseSize >= baseSize / 100.0 * percentage
        && appendLog.failure() == null
        && attempts.mayRetry(MAX_RETRY_SECONDS);
  }

  void startInBackground() {
    log.notice("Background append only file rewriting started");
    begin(background);
    // The switch of files must sync on the command thread; this leaves little for it.
    appendLog.startSync();
  }

  /** Rewrites on this thread, in place of any rewrite in the background. */
  void rewriteNow() throws IOException {
    cancel();
    do {
      Rewrite started = begin(Runnable::run);
      try {
        switchFiles(started, false);
        finish(started);
      } catch (IOException e) {
        fail(started, e);
        if (!scheduled) throw new IOException("cannot write the log: " + Reasons.of(e), e);
      }
    } while (scheduled);
  }

  private Rewrite begin(Executor executor) {
    scheduled = false;
    attempts.begin();
    rewrite = new Rewrite(new LogDirectory(config, files), log, executor);
    return rewrite;
  }

  /** Takes the next step if the last has ended. Call it between two commands. */
  void poll() {
    Rewrite running = rewrite;
    if (running == null || !running.isStepDone()) return;
    try {
      if (running.isWritingBase()) {
        finish(running);
        log.notice("Background AOF rewrite finished successfully");
      } else if (!appendLog.isSyncing()) {
        switchFiles(running, true);
      }
    } catch (IOException e) {
      fail(running, e);
    }
  }

  /** Waits for the other thread, so that it changes no file afterwards. */
  void cancel() {
    scheduled = false;
    Rewrite running = rewrite;
    if (running == null) return;
    running.cancel();
    try {
      running.awaitStep();
      if (running.isWritingBase()) {
        finish(running);
        return;
      }
    } catch (IOException e) {
      log.verbose("The cancelled rewrite ended with: " + Reasons.of(e));
    }
    attempts.abandon();
    discard(running);
    log.notice("Background AOF rewrite cancelled");
  }

  private void switchFiles(Rewrite running, boolean inBackground) throws IOException {
    running.awaitStep();
    if (config.get(Settings.APPENDONLY)) {
      LogFile previous = appendLog.wholeFile();
      if (previous != null && !running.lists(previous)) previous = null;
      appendLog.switchTo(running.switchFrom(previous), previous != null);
    }
    String mark = Originals.markOf(new LogDirectory(config, files).manifestPath());
    Map<String, String> fields = Map.of("aof-base", "1", Originals.FIELD, mark);
    // Later commands may refer to a key whose time has passed and whose deletion is yet to come.
    Image image =
        inBackground ? images.start(Expired.KEEP, fields) : images.now(Expired.KEEP, fields);
    boolean isRdb = config.get(Settings.AOF_USE_RDB_PREAMBLE) || needsRdbBase;
    needsRdbBase = false;
    running.writeBase(image, new Rewrite.Form(isRdb, appendLog.timestampSeconds()), !ownsLog);
  }

  private void finish(Rewrite running) throws IOException {
    running.awaitStep();
    rewrite = null;
    attempts.end(true);
    appendLog.completed(running.baseBytes());
    adopt(appendLog.size(), true);
  }

  private void fail(Rewrite running, IOException failure) {
    discard(running);
    if (failure instanceof Image.NeedsRdbException) {
      log.warning("The base is written as an RDB after all, since " + failure.getMessage());
      attempts.abandon();
      needsRdbBase = true;
      scheduled = true;
    } else {
      log.warning("Cannot rewrite the log: " + Reasons.of(failure));
      attempts.end(false);
      if (config.get(Settings.APPENDONLY) && !appendLog.isWhole()) appendLog.couldNotStart(failure);
    }
  }

  private void discard(Rewrite running) {
    rewrite = null;
    if (!appendLog.isWhole()) appendLog.detach();
    running.discard();
  }

  void describe(Info.Fields fields) {
    boolean enabled = config.get(Settings.APPENDONLY);
    boolean pending =
        scheduled || (enabled && !appendLog.isWhole() && !appendLog.isDormant() && !isRunning());
    fields
        .add("aof_enabled", enabled)
        .add("aof_rewrite_in_progress", isRunning())
        .add("aof_rewrite_scheduled", pending)
        .add("aof_last_rewrite_time_sec", attempts.lastSeconds())
        .add("aof_current_rewrite_time_sec", attempts.currentSeconds())
        .add("aof_last_bgrewrite_status", attempts.status())
        .add("aof_rewrites", attempts.count())
        .add("aof_rewrites_consecutive_failures", attempts.consecutiveFailures())
        .add("aof_last_write_status", appendLog.failure() == null ? "ok" : "err");
    if (!enabled) return;
    fields.add("aof_base_size", baseSize).add("aof_pending_rewrite", pending);
    appendLog.describe(fields);
  }

  void resetStatistics() {
    attempts.resetCount();
  }
}
