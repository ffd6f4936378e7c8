package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.text.Sizes;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.Loader;
import rdbkit.server.replay.DatasetTooLargeException;
import rdbkit.server.replay.Replay;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.server.replay.ReplaySummary;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Loop;

/**
 * The state in which the dataset is being replaced: clients are answered, mostly with LOADING, and
 * nothing is saved. A load that fails stays in it, so that half a dataset never replaces a file.
 */
final class Loading {
  /** The server was told to stop before the load had ended. */
  static final class StoppedException extends IOException {
    private static final long serialVersionUID = 1;

    StoppedException() {
      super("the server is shutting down");
    }
  }

  @FunctionalInterface
  interface Reading {
    void into(Replay replay) throws IOException;
  }

  private static final CommandSpec DEBUG = CommandCatalogue.get("debug");

  private final Engine engine;
  private final Loop loop;
  private final Log log;
  private boolean active;
  private long startedMillis;
  private long totalBytes;
  private long loadedBytes;
  private long keysLoaded;
  private long keysExpired;

  Loading(Engine engine, Loop loop, Log log) {
    this.engine = engine;
    this.loop = loop;
    this.log = log;
  }

  boolean isActive() {
    return active;
  }

  /** What a client is told during the load, unless its command is safe. */
  @Nullable String refusal(Call call) {
    boolean isSafe = call.isWholly(CommandFlag.LOADING) && call.command().spec() != DEBUG;
    return isSafe ? null : "LOADING Redis is loading the dataset in memory";
  }

  /** Empties the engine and fills it again; {@code files} are what {@code reading} will read. */
  void run(List<Path> files, Reading reading) throws IOException {
    totalBytes = 0;
    for (Path file : files) totalBytes += Files.size(file);

    var replay =
        new Replay(
            engine,
            new ReplayOptions()
                .scratchDirectory(Durability.directoryOf(files.get(0)))
                .onProgress(this::reached));
    fill(() -> reading.into(replay));
    report(replay.summary());
    reportLoaded(String.valueOf(files.get(0).getFileName()));
  }

  /** Fills the engine and stops its clock. Returns what the time is, in words. */
  String run(Backup backup) throws IOException {
    Loader loader = engine.keyspace().loader(Keyspace.Expired.KEEP);
    var sink = new BackupSink(engine, backup, loader, this::pause);
    fill(() -> backup.records().read(sink));
    keysLoaded = loader.loadedKeys();
    reportLoaded(backup.name());
    return sink.settleClock();
  }

  private void pause() throws StoppedException {
    // Refusing here spares the user minutes of garbage collection before the same end.
    if (engine.keyspace().eviction().isOverHeapLimit()) {
      throw new OutOfMemoryError(
          "the dataset has reached " + Sizes.format(engine.keyspace().memoryBytes()));
    }
    reached(0);
  }

  private void fill(Job.Work reading) throws IOException {
    loadedBytes = 0;
    startedMillis = engine.clock().millis();
    active = true;
    engine.setLoading(true);
    engine.clearForLoad();
    try {
      reading.run();
    } catch (IOException e) {
      engine.clearForLoad();
      throw e;
    } catch (OutOfMemoryError e) {
      engine.clearForLoad();
      throw new DatasetTooLargeException(e);
    }
    active = false;
    engine.setLoading(false);
    engine.loaded();
  }

  private void reached(long byteCount) throws StoppedException {
    loadedBytes = byteCount;
    if (!loop.serveWhileBusy()) throw new StoppedException();
  }

  private void report(ReplaySummary summary) {
    keysLoaded = summary.snapshotKeys();
    keysExpired = summary.expiredKeys();
    for (ReplaySummary.Tally tally : summary.failed()) {
      log.warning(
          "%s in the log got an error, first at byte %s of %s: %s"
              .formatted(
                  Sizes.counted(tally.count(), tally.first().command() + " command"),
                  tally.first().offset(),
                  tally.first().part(),
                  tally.first().reason()));
    }
  }

  private void reportLoaded(String name) {
    log.notice(
        String.format(
            Locale.ROOT,
            "DB loaded from %s: %.3f seconds (%s)",
            name,
            (engine.clock().millis() - startedMillis) / 1000.0,
            Sizes.counted(engine.keyspace().keyCount(), "key")));
  }

  void describe(Info.Fields fields) {
    fields
        .add("loading", active)
        .add("async_loading", false)
        .add("rdb_last_load_keys_expired", keysExpired)
        .add("rdb_last_load_keys_loaded", keysLoaded);
    if (!active) return;
    // A compressed file yields more bytes than it has.
    double share = Math.min(1, loadedBytes / (totalBytes + 1.0));
    double elapsedSeconds = (engine.clock().millis() - startedMillis) / 1000.0;
    fields
        .add("loading_start_time", startedMillis / 1000)
        .add("loading_total_bytes", totalBytes)
        .add("loading_loaded_bytes", loadedBytes)
        .add("loading_loaded_perc", 100 * share)
        .add("loading_eta_seconds", share == 0 ? 1 : (long) (elapsedSeconds * (1 - share) / share));
  }
}
