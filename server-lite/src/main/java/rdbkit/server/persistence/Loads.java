package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import rdbkit.format.aof.AofReader;
import rdbkit.format.check.UnreadParts;
import rdbkit.format.internal.file.Location;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.rdb.RdbReader;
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
      loader.loadLog(new Location(Location.Kind.FILE, directory.singleFile(), null));
      directory.upgrade();
      log.notice("Moved " + directory.singleFile() + " into " + directory.path() + " as the base");
    } else if (manifest.parts().isEmpty()) {
      return false;
    } else {
      loader.loadLog(locationOf(directory));
      for (String unread : UnreadParts.of(locationOf(directory))) log.warning(unread);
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
      try (InputFile input = InputFile.open(saver.path())) {
        verify(input.bytes());
      }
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
    Location location = locationOf(new LogDirectory(config));
    try (AofReader reader = AofReader.of(location, Loads::verify)) {
      while (reader.next()) reader.log().skipPlainCommands();
    }
    loader.loadLog(location);
  }

  /** Finds damage while the dataset in memory is still there. */
  private static void verify(ByteInput rdb) throws IOException {
    new RdbReader(rdb).read((key, value) -> {});
  }

  private static Location locationOf(LogDirectory directory) {
    return new Location(Location.Kind.MULTI_PART, directory.manifestPath(), null);
  }

  /** A replica leaves expiry to its primary. */
  private Expired expiredInRdb() {
    return config.get(Settings.REPLICAOF).isPresent() ? Expired.KEEP : Expired.DROP;
  }
}
