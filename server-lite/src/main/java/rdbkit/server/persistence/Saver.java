package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import rdbkit.server.config.Config;
import rdbkit.server.config.SaveRule;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace.Expired;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;

/** Writes {@code dbfilename}: at once, in the background, or when a {@code save} rule is met. */
final class Saver {
  private static final long MAX_RETRY_SECONDS = 5;

  private record Running(Image image, Job job, long changeCount) {}

  private final Engine engine;
  private final Config config;
  private final Log log;
  private final Images images;
  private final DumpFile dump;
  private final Executor background;
  private final Attempts attempts;
  private @Nullable Running running;
  private boolean scheduled;
  private long savedChangeCount;
  private long savedAtMillis;

  Saver(Engine engine, Log log, Images images, DumpFile dump, Executor background) {
    this.dump = dump;
    this.engine = engine;
    this.config = engine.config();
    this.log = log;
    this.images = images;
    this.background = background;
    attempts = new Attempts(engine.clock());
    savedAtMillis = engine.clock().millis();
  }

  Path path() {
    return config.get(Settings.DIR).resolve(config.get(Settings.DBFILENAME));
  }

  boolean hasRules() {
    return !config.get(Settings.SAVE).isEmpty();
  }

  boolean isRunning() {
    return running != null;
  }

  long savedAtSeconds() {
    return savedAtMillis / 1000;
  }

  boolean refusesWrites() {
    return attempts.consecutiveFailures() > 0
        && hasRules()
        && config.get(Settings.STOP_WRITES_ON_BGSAVE_ERROR);
  }

  void schedule() {
    scheduled = true;
  }

  boolean isScheduled() {
    return scheduled;
  }

  /** While writes are refused no rule will be met, so the save is tried again without one. */
  boolean isDue(boolean hasChanged) {
    if (!attempts.mayRetry(MAX_RETRY_SECONDS)) return false;
    long changes = engine.changeCount() - savedChangeCount;
    long seconds = (engine.clock().millis() - savedAtMillis) / 1000;
    for (SaveRule rule : config.get(Settings.SAVE)) {
      if (hasChanged && changes >= rule.changes() && seconds >= rule.seconds()) return true;
    }
    return refusesWrites();
  }

  /** Saves on this thread, in place of any save in the background. */
  void saveNow() throws IOException {
    cancel();
    attempts.begin();
    Path path = path();
    Image image = images.now(expired(), fieldsFor(path));
    IOException failure = new Job(Runnable::run, () -> write(image, path)).await();
    finish(failure, engine.changeCount());
    if (failure != null) throw new IOException(describe(failure), failure);
  }

  void startInBackground() {
    scheduled = false;
    attempts.begin();
    log.notice("Background saving started");
    Path path = path();
    Image image = images.start(expired(), fieldsFor(path));
    running =
        new Running(image, new Job(background, () -> write(image, path)), engine.changeCount());
  }

  /** On a replica the primary may yet take back an expiry that our clock says has passed. */
  private Expired expired() {
    return engine.isReplica() ? Expired.KEEP : Expired.DROP;
  }

  private static Map<String, String> fieldsFor(Path path) {
    return Map.of(Originals.FIELD, Originals.markOf(path));
  }

  private void write(Image image, Path path) throws IOException {
    try {
      dump.replace(path, image::writeTo);
    } finally {
      image.cancel();
    }
  }

  /** Collects a background save that has ended. */
  void poll() {
    Running ended = running;
    if (ended == null || !ended.job.isDone()) return;
    running = null;
    IOException failure = ended.job.await();
    finish(failure, ended.changeCount);
    if (failure == null) log.notice("Background saving terminated with success");
  }

  /** Waits for the other thread, so that its file cannot replace a later one. */
  void cancel() {
    scheduled = false;
    Running cancelled = running;
    if (cancelled == null) return;
    running = null;
    cancelled.image.cancel();
    if (cancelled.job.await() == null) {
      finish(null, cancelled.changeCount);
    } else {
      attempts.abandon();
      log.notice("Background saving cancelled");
    }
  }

  /** The file now holds just what memory does. */
  void markSaved() {
    savedChangeCount = engine.changeCount();
  }

  private void finish(@Nullable IOException failure, long changeCount) {
    attempts.end(failure == null);
    if (failure == null) {
      savedChangeCount = changeCount;
      savedAtMillis = engine.clock().millis();
      log.notice("DB saved on disk");
    } else {
      log.warning(
          describe(failure)
              + (refusesWrites() ? ". Writes are refused until a save succeeds" : ""));
    }
  }

  private String describe(IOException failure) {
    return "Cannot save " + path() + ": " + Reasons.of(failure);
  }

  void describe(Info.Fields fields) {
    fields
        .add("rdb_changes_since_last_save", engine.changeCount() - savedChangeCount)
        .add("rdb_bgsave_in_progress", isRunning())
        .add("rdb_last_save_time", savedAtSeconds())
        .add("rdb_last_bgsave_status", attempts.status())
        .add("rdb_last_bgsave_time_sec", attempts.lastSeconds())
        .add("rdb_current_bgsave_time_sec", attempts.currentSeconds())
        .add("rdb_saves", attempts.count())
        .add("rdb_saves_consecutive_failures", attempts.consecutiveFailures());
  }

  void resetStatistics() {
    attempts.resetCount();
  }
}
