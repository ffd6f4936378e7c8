package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import rdbkit.format.aof.AofReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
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

  Loads(
      Engine engine,
      Log log,
      Loading loading,
      Saver saver,
      AppendOnlyLog appendLog,
      Rewriter rewriter) {
    this.engine = engine;
    this.config = engine.config();
    this.log = log;
    this.loader = new FileLoader(config, log, loading);
    this.saver = saver;
    this.appendLog = appendLog;
    this.rewriter = rewriter;
  }

  /** The log wins over the RDB; where there is no log yet, the RDB becomes its base. */
  void atStart() throws IOException {
    var directory = new LogDirectory(config);
    TempFile.removeLeftovers(config.get(Settings.DIR));
    TempFile.removeLeftovers(directory.path());
    boolean logging = config.get(Settings.APPENDONLY);
    if (logging && loadLog(directory)) {
      if (Files.exists(saver.path())) reportUnreadRdb();
      return;
    }
    if (!logging
        && (Files.exists(directory.manifestPath()) || Files.exists(directory.singleFile()))) {
      log.warning("The directory has an append-only log, which is read only with --appendonly yes");
    }
    // A file that cannot be looked at is not a missing one.
    if (!Files.notExists(saver.path())) loader.loadRdb(saver.path(), expiredInRdb());
    if (logging) {
      log.notice("Creating the log in " + directory.path());
      rewriter.rewriteNow();
    }
  }

  /** Someone may have put a backup there, which the next save would replace. */
  private void reportUnreadRdb() {
    String unread = "It wins over " + saver.path() + ", which was not read";
    if (engine.keyspace().keyCount() == 0) log.warning("The log holds no keys. " + unread);
    else log.notice("The dataset is the log's. " + unread);
  }

  /** Returns false if there is no log. */
  private boolean loadLog(LogDirectory directory) throws IOException {
    Manifest manifest;
    try {
      manifest = directory.read();
    } catch (DamageException e) {
      throw FileLoader.refusal(e, "check-aof", directory.path());
    }
    if (directory.needsUpgrade(manifest)) {
      loader.loadLog(Layout.named(Layout.Kind.LOG, directory.singleFile(), null));
      directory.upgrade();
      log.notice("Moved " + directory.singleFile() + " into " + directory.path() + " as the base");
    } else if (manifest.parts().isEmpty()) {
      return false;
    } else {
      loader.loadLog(layoutOf(directory));
      for (String unread : layoutOf(directory).omissions()) log.warning(unread);
    }
    appendLog.resume(directory);
    Manifest.Entry base = directory.read().base();
    rewriter.adopt(base == null ? 0 : Files.size(directory.pathOf(base)));
    return true;
  }

  /** A full sync. The old files stay as they are until the new one has loaded. */
  void fromPrimary(Path rdb) throws IOException {
    saver.cancel();
    rewriter.cancel();
    appendLog.detach();
    loader.loadRdb(rdb, Expired.KEEP);
    try {
      TempFile.keepMode(saver.path(), rdb);
      TempFile.rename(rdb, saver.path());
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
    Layout layout = layoutOf(new LogDirectory(config));
    verify(layout);
    loader.loadLog(layout);
  }

  /** Finds damage while the dataset in memory is still there. */
  private static void verify(Layout layout) throws IOException {
    try (AofReader reader = AofReader.of(layout, (key, value) -> {})) {
      while (reader.next()) reader.log().skipPlainCommands();
    }
  }

  private static Layout layoutOf(LogDirectory directory) {
    return Layout.named(Layout.Kind.MULTI_PART, directory.manifestPath(), null);
  }

  /** A replica leaves expiry to its primary. */
  private Expired expiredInRdb() {
    return config.get(Settings.REPLICAOF).isPresent() ? Expired.KEEP : Expired.DROP;
  }
}
