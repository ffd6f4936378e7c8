package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.publish.DirectoryLock;
import rdbkit.server.config.AppendFsync;
import rdbkit.server.config.Config;
import rdbkit.server.config.ConfigException;
import rdbkit.server.config.Settings;
import rdbkit.server.config.ShutdownOption;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace.Expired;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Loop;
import rdbkit.server.runtime.Storage;

/**
 * Keeps the dataset on disk, as the event loop sees it. Every decision is taken on the command
 * thread; other threads only write and sync. As in Redis, a save and a rewrite never run together.
 *
 * <p>Files are reached only through the {@code dir} setting's path, so a test can hand in a file
 * system that fails, or forgets what was not synced.
 */
public final class Persistence implements Storage {
  private static final CommandSpec PING = CommandCatalogue.get("ping");

  private static final long LOG_CHECK_MILLIS = 1000;
  private static final String LOG_FAILED = "MISCONF Errors writing to the AOF file: ";
  private static final String SAVE_FAILED =
      "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to"
          + " disk. Commands that may modify the data set are disabled, because this instance is"
          + " configured to report errors during writes if RDB snapshotting fails"
          + " (stop-writes-on-bgsave-error option). Please check the Redis logs for details about"
          + " the RDB error.";

  /** Its threads end when they have been idle for a minute. */
  private static final Executor DISK_THREADS =
      Executors.newCachedThreadPool(
          task -> {
            var thread = new Thread(task, "rdbkit-disk");
            thread.setDaemon(true);
            return thread;
          });

  private final Engine engine;
  private final Config config;
  private final Log log;
  private final Images images;
  private final Saver saver;
  private final AppendOnlyLog appendLog;
  private final Rewriter rewriter;
  private final Loading loading;
  private final Loads loads;
  private final DataFiles files = new DataFiles();
  private final FirstWrite firstWrite;
  private final Rivals rivals;
  private final Path firstDump;
  private @Nullable DirectoryLock lock;
  private boolean savesAfterFlush;
  private long logCheckedMillis;

  /** Whether the log failed to wake for a write of this turn. */
  private boolean lostFirstWrite;

  /** Settled as a command begins, so that a failure never stops a script halfway. */
  private @Nullable String writeRefusal;

  public Persistence(Engine engine, Loop loop, Log log, Rivals rivals) {
    this(engine, loop, log, rivals, task -> DISK_THREADS.execute(() -> runAndWake(task, loop)));
  }

  Persistence(Engine engine, Loop loop, Log log, Rivals rivals, Executor background) {
    this.rivals = rivals;
    this.engine = engine;
    this.config = engine.config();
    this.log = log;
    images = new Images(engine, this::spoolDirectory);
    var dump = new DumpFile(log, files);
    saver = new Saver(engine, log, images, dump, background);
    firstDump = saver.path();
    appendLog = new AppendOnlyLog(engine, log, background);
    rewriter = new Rewriter(engine, log, appendLog, images, files, background);
    loading = new Loading(engine, loop, log);
    loads = new Loads(engine, log, loading, saver, appendLog, rewriter, files, dump);
    firstWrite = new FirstWrite(engine, log, dump, appendLog, rewriter);
    new PersistenceCommands(saver, rewriter, loads, firstWrite).install(engine);
    engine.addGate(this::refusal);
    engine.onFlushAll(() -> savesAfterFlush = true);
    config.onChange(Settings.APPENDONLY, this::switchLog);
    config.onChange(Settings.DIR, this::moveTo);
  }

  private static void runAndWake(Runnable task, Loop loop) {
    task.run();
    loop.wakeUp();
  }

  @Override
  public void start() throws IOException {
    lock = DirectoryLock.acquire(config.get(Settings.DIR));
    if (lock == null)
      log.warning(config.get(Settings.DIR) + " cannot be written, so no save will succeed");
    try {
      loads.atStart(firstWrite, rivals);
    } catch (Loading.StoppedException e) {
      log.notice("Stopped before the dataset was loaded");
    }
  }

  private @Nullable String refusal(Call call) {
    if (loading.isActive()) return loading.refusal(call);
    if (appendLog.isDormant() && call.involves(CommandFlag.WRITE)) {
      IOException obstacle = firstWrite.obstacle();
      if (obstacle != null) return LOG_FAILED + Reasons.forReply(obstacle);
    }
    if (!engine.isExecuting()) {
      lostFirstWrite |= !firstWrite.settle();
      IOException failure = appendLog.failure();
      if (failure != null) {
        writeRefusal = LOG_FAILED + Reasons.forReply(failure);
      } else {
        writeRefusal = saver.refusesWrites() ? SAVE_FAILED : null;
      }
    }
    // PING too, as in Redis, so that health checks notice.
    boolean refused =
        writeRefusal != null && (call.involves(CommandFlag.WRITE) || call.command().spec() == PING);
    return refused ? writeRefusal : null;
  }

  @Override
  public boolean beforeReplies() {
    boolean durable = (loading.isActive() || firstWrite.settle()) && !lostFirstWrite;
    lostFirstWrite = false;
    if (!loading.isActive() && !engine.isExecuting()) {
      if (savesAfterFlush) saveAfterFlush();
      if (mustLogAtOnce()) durable &= logAtOnce();
    }
    return appendLog.commit(maySync()) && durable;
  }

  /** Not within FLUSHALL itself, which may be the middle of a transaction. */
  private void saveAfterFlush() {
    savesAfterFlush = false;
    try {
      if (saver.hasRules()) saver.saveNow();
    } catch (IOException e) {
      // The saver has logged it, and will try again.
    }
  }

  /** Under {@code always} no reply may leave while a first rewrite is still in the background. */
  private boolean mustLogAtOnce() {
    return !appendLog.isWhole()
        && !appendLog.isDormant()
        && config.get(Settings.APPENDONLY)
        && config.get(Settings.APPENDFSYNC) == AppendFsync.ALWAYS
        && appendLog.failure() == null;
  }

  private boolean logAtOnce() {
    try {
      rewriter.rewriteNow();
      return true;
    } catch (IOException e) {
      return false; // The rewriter has logged it, and writes are refused from now on.
    }
  }

  private boolean maySync() {
    return !isWritingImage() || !config.get(Settings.NO_APPENDFSYNC_ON_REWRITE);
  }

  private boolean isWritingImage() {
    return saver.isRunning() || rewriter.isRunning();
  }

  @Override
  public void tick() {
    appendLog.poll();
    appendLog.tick(maySync() && !rewriter.isPreparing());
    if (!loading.isActive()) watchLog();
    if (loading.isActive() || isWritingImage()) return;
    if (rewriter.isScheduled()) lostFirstWrite |= !firstWrite.wake();
    if (rewriter.isScheduled()) rewriter.startInBackground();
    else if (saver.isScheduled()) saver.startInBackground();
    else if (rewriter.isDue()) rewriter.startInBackground();
    else if (saver.isDue(hasNews())) saver.startInBackground();
  }

  private void watchLog() {
    long nowMillis = engine.clock().millis();
    if (Math.abs(nowMillis - logCheckedMillis) < LOG_CHECK_MILLIS) return;
    logCheckedMillis = nowMillis;
    try {
      rewriter.checkLog();
    } catch (IOException e) {
      // A lack of descriptors, say, is no reason to refuse writes.
      log.verbose("Cannot check the log's files: " + Reasons.of(e));
    }
  }

  /** Whether there is anything to save that the files, as they were found, do not hold. */
  private boolean hasNews() {
    return firstWrite.hasHappened() || !saver.path().equals(firstDump);
  }

  @Override
  public boolean work() {
    appendLog.poll();
    saver.poll();
    if (loading.isActive()) return false;
    boolean wasPreparing = rewriter.isPreparing();
    rewriter.poll();
    // The engine has yet to learn that it has a snapshot to walk.
    return wasPreparing && !rewriter.isPreparing();
  }

  private void switchLog(boolean enabled) {
    if (loading.isActive())
      throw new ConfigException("the dataset is being loaded; try again later");
    rewriter.cancel();
    appendLog.switchOff();
    if (!enabled) return;
    try {
      new LogDirectory(config, files).read();
    } catch (IOException e) {
      throw new ConfigException(
          Reasons.forReply(e) + "; move that log away, or run rdbkit check-aof on it");
    }
    if (!saver.isRunning()) rewriter.startInBackground();
  }

  private void moveTo(Path directory) {
    try {
      if (lock != null && lock.covers(directory)) return;
      if (loading.isActive() || config.get(Settings.APPENDONLY)) {
        throw new ConfigException("dir cannot change during a load, or while appendonly is on");
      }
      DirectoryLock next = DirectoryLock.acquire(directory);
      saver.cancel();
      rewriter.cancel();
      rewriter.disown();
      releaseLock();
      lock = next;
    } catch (IOException e) {
      throw new ConfigException(Reasons.forReply(e));
    }
  }

  @Override
  public PendingRdb startSnapshot(Map<String, String> auxFields) throws IOException {
    if (loading.isActive()) throw new IOException("the dataset is being loaded");
    return images.start(Expired.KEEP, auxFields);
  }

  @Override
  public Path spoolDirectory() {
    return config.get(Settings.DIR);
  }

  @Override
  public void replaceDataset(Path rdb) throws IOException {
    loads.fromPrimary(rdb);
  }

  @Override
  public BooleanSupplier whenLogSynced() {

    if (appendLog.isDormant() && !firstWrite.hasHappened()) return () -> true;
    lostFirstWrite |= !firstWrite.settle();
    return appendLog.whenSynced();
  }

  @Override
  public void prepareShutdown(Set<ShutdownOption> options) throws IOException {
    if (loading.isActive()) return;
    saver.cancel();
    rewriter.cancel();
    boolean saves =
        options.contains(ShutdownOption.SAVE)
            || (saver.hasRules() && hasNews() && !options.contains(ShutdownOption.NOSAVE));
    lostFirstWrite |= !firstWrite.settle();
    try {
      rewriter.checkLog();
      if (config.get(Settings.APPENDONLY) && !appendLog.isDormant() && !appendLog.sync()) {
        requireWholeDataset();
        appendLog.detach();
        rewriter.rewriteNow();
      }
    } finally {
      if (saves) {
        requireWholeDataset();
        log.notice("Saving the final RDB snapshot before exiting");
        saver.saveNow();
      }
    }
  }

  private void requireWholeDataset() throws IOException {
    if (engine.isNested()) throw new IOException("a script is halfway through its writes");
  }

  @Override
  public void close() {
    if (!loading.isActive()) firstWrite.settle();
    saver.cancel();
    rewriter.cancel();
    appendLog.detach();
    releaseLock();
  }

  private void releaseLock() {
    try {
      if (lock != null) lock.close();
    } catch (IOException e) {
      log.verbose("The lock file stays behind: " + Reasons.of(e));
    }
    lock = null;
  }

  @Override
  public void describe(Info info) {
    Info.Fields fields = info.section(Info.Section.PERSISTENCE);
    loading.describe(fields);
    images.describe(info, isWritingImage());
    saver.describe(fields);
    rewriter.describe(fields);
  }

  @Override
  public void resetStatistics() {
    images.resetStatistics();
    saver.resetStatistics();
    rewriter.resetStatistics();
    appendLog.resetStatistics();
  }
}
