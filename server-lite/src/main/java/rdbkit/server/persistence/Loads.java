package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.AofReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.io.DamageException;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace.Expired;
import rdbkit.server.runtime.Log;

/** The occasions on which the dataset comes from files, and what each means for the log. */
final class Loads {
  private final Engine engine;
  private final Config config;
  private final Log log;
  private final FileLoader loader;
  private final Saver saver;
  private final AppendOnlyLog appendLog;
  private final Rewriter rewriter;
  private final DataFiles files;
  private final DumpFile dump;

  Loads(
      Engine engine,
      Log log,
      Loading loading,
      Saver saver,
      AppendOnlyLog appendLog,
      Rewriter rewriter,
      DataFiles files,
      DumpFile dump) {
    this.files = files;
    this.dump = dump;
    this.engine = engine;
    this.config = engine.config();
    this.log = log;
    this.loader = new FileLoader(config, log, loading);
    this.saver = saver;
    this.appendLog = appendLog;
    this.rewriter = rewriter;
  }

  /** The log wins over the RDB; where there is no log yet, the RDB becomes its base. */
  void atStart(FirstWrite firstWrite, Rivals rivals) throws IOException {
    var directory = new LogDirectory(config, files);
    boolean logging = config.get(Settings.APPENDONLY);
    Path home = config.get(Settings.DIR);
    Path rdb = saver.path();
    // A file that cannot be looked at is not a missing one.
    PartsOnDisk.requireReachable(rdb);
    boolean hasDump = Files.exists(rdb);
    if (logging || hasDump || saver.hasRules()) {
      Originals.refuseInUse(home, logging ? directory.files() : List.of());
    }
    DataFiles.removeLeftovers(home);
    DataFiles.removeLeftovers(directory.path());
    Layout layout = logging ? findLog(directory) : null;
    if (layout != null) {
      if (hasDump) compare(layout, rivals);
      loadLog(directory, layout, firstWrite);
      if (hasDump) reportUnreadRdb();
    } else {
      if (Files.exists(directory.manifestPath()) || Files.exists(directory.singleFile())) {
        log.warning(
            "The directory has an append-only log, which is read only with --appendonly yes");
      }
      if (hasDump) {
        files.heldIn(List.of(rdb));
        loader.loadRdb(rdb, expiredInRdb());
        if (logging) appendLog.lieDormant(0);
      } else {
        dump.reportMissing(rdb, rdb.endsWith(new Config().get(Settings.DBFILENAME)));
        // With nothing to spoil, a log that cannot be created had better stop the start.
        if (logging) rewriter.rewriteNow();
      }
    }
    try {
      if (saver.hasRules()) Originals.refuseReadOnly(List.of(rdb));
    } catch (IOException e) {
      log.warning("No save will succeed: " + Reasons.of(e));
    }
    firstWrite.await();
  }

  private static @Nullable Layout findLog(LogDirectory directory) throws IOException {
    try {
      return directory.find();
    } catch (DamageException e) {
      throw FileLoader.refusal(e, "check-aof", directory.path());
    }
  }

  private void compare(Layout layout, Rivals rivals) {
    Layout rival = Layout.named(Layout.Kind.DUMP, saver.path(), null);
    String contradiction;
    try {
      contradiction =
          rivals.contradictionOf(
              new Layout(
                  layout.kind(),
                  layout.path(),
                  config.get(Settings.DIR),
                  null,
                  rival,
                  List.of(),
                  null));
    } catch (IOException e) {
      contradiction = saver.path() + " cannot be compared with the log: " + Reasons.of(e);
    }
    if (contradiction == null) return;
    log.warning(contradiction + ". To start from it, stop and move " + layout.place() + " away");
    dump.markContradicted(saver.path());
  }

  /** Someone may have put a backup there, which the next save would replace. */
  private void reportUnreadRdb() {
    String unread = "It wins over " + saver.path() + ", which was not read";
    if (engine.keyspace().keyCount() == 0) log.warning("The log holds no keys. " + unread);
    else log.notice("The dataset is the log's. " + unread);
  }

  private void loadLog(LogDirectory directory, Layout layout, FirstWrite firstWrite)
      throws IOException {
    boolean isSingle = layout.kind() == Layout.Kind.LOG;
    boolean isOurs = !isSingle && directory.isOurs(directory.read());
    List<Job.Work> cuts = new ArrayList<>();
    // Before the load, so that what another program writes meanwhile is noticed.
    firstWrite.continueLog(
        directory,
        () -> {
          for (Job.Work cut : cuts) cut.run();
          if (isSingle) {
            directory.upgrade();
            log.notice("Moved " + layout.path() + " into " + directory.path() + " as the base");
          }
          appendLog.resume(directory, !isSingle && !isOurs);
        });
    cuts.addAll(loader.loadLog(layout));
    for (String unread : layout.omissions()) log.warning(unread);
    List<Path> parts = layout.parts();
    files.heldIn(parts);
    long byteCount = 0;
    for (Path part : parts) byteCount += Files.size(part);
    appendLog.lieDormant(byteCount);
    boolean hasBase = isSingle || directory.read().base() != null;
    rewriter.adopt(hasBase ? Files.size(parts.get(0)) : 0, isOurs);
  }

  /** A full sync. The old files stay as they are until the new one has loaded. */
  void fromPrimary(Path rdb) throws IOException {
    saver.cancel();
    rewriter.cancel();
    appendLog.detach();
    loader.loadRdb(rdb, Expired.KEEP);
    try {
      dump.replace(saver.path(), rdb);
      saver.markSaved();
    } catch (IOException e) {
      log.warning("Cannot keep the primary's snapshot as " + saver.path() + ": " + Reasons.of(e));
    }
  }

  /** DEBUG RELOAD. */
  void reloadRdb(boolean savesFirst) throws IOException {
    if (savesFirst) {
      saver.saveNow();
    } else {
      saver.cancel();
      verify(Layout.named(Layout.Kind.DUMP, saver.path(), null));
    }
    long keyCount = engine.keyspace().keyCount();
    loader.loadRdb(saver.path(), expiredInRdb());
    saver.markSaved();
    boolean logStillHolds = savesFirst && engine.keyspace().keyCount() == keyCount;
    if (config.get(Settings.APPENDONLY) && !logStillHolds) {
      rewriter.cancel();
      appendLog.detach();
      rewriter.rewriteNow();
    }
  }

  /** DEBUG LOADAOF. */
  void reloadLog() throws IOException {
    if (config.get(Settings.APPENDONLY) && !appendLog.sync()) rewriter.rewriteNow();
    rewriter.cancel();
    Path manifest = new LogDirectory(config, files).manifestPath();
    Layout layout = Layout.named(Layout.Kind.MULTI_PART, manifest, null);
    verify(layout);
    loader.loadLog(layout);
  }

  /** Finds damage while the dataset in memory is still there. */
  private static void verify(Layout layout) throws IOException {
    try (AofReader reader = AofReader.of(layout, (key, value) -> {})) {
      while (reader.next()) reader.log().skipPlainCommands();
    }
  }

  /** A replica leaves expiry to its primary. */
  private Expired expiredInRdb() {
    return config.get(Settings.REPLICAOF).isPresent() ? Expired.KEEP : Expired.DROP;
  }
}
