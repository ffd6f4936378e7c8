package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.server.config.Config;
import rdbkit.server.config.ConfigException;
import rdbkit.server.config.Setting;
import rdbkit.server.config.Settings;
import rdbkit.server.config.ShutdownOption;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Handler;
import rdbkit.server.keyspace.Keyspace.Expired;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Log;
import rdbkit.server.runtime.Loop;
import rdbkit.server.runtime.Storage;

/**
 * Stands in for {@link Persistence} in a server that shows a {@link Backup}. Such a server has no
 * saver, log or lock at all, so what is refused here only gets a better answer than silence.
 */
public final class Window implements Storage {
  /** With any value but the one that turns them off, these would have a file written. */
  private static final List<Setting<?>> WRITING =
      List.of(
          Settings.SAVE,
          Settings.APPENDONLY,
          Settings.REPLICAOF,
          Settings.LOGFILE,
          Settings.PIDFILE,
          Settings.SHUTDOWN_ON_SIGINT,
          Settings.SHUTDOWN_ON_SIGTERM);

  private static final String WHY_NOT = "this server shows a backup, and writes no file";
  private static final CommandSpec REPLICAOF = CommandCatalogue.get("replicaof");
  private static final CommandSpec SLAVEOF = CommandCatalogue.get("slaveof");
  private static final CommandSpec SHUTDOWN = CommandCatalogue.get("shutdown");

  private final Engine engine;
  private final Config config;
  private final Log log;
  private final Backup backup;
  private final Images images;
  private final Loading loading;

  public Window(Engine engine, Loop loop, Log log, Backup backup) {
    this.engine = engine;
    this.config = engine.config();
    this.log = log;
    this.backup = backup;
    images = new Images(engine, Spool::defaultDirectory);
    loading = new Loading(engine, loop, log);
    Handler refuse =
        call -> {
          throw CommandException.error(howToKeep());
        };
    for (String name : List.of("save", "bgsave", "bgrewriteaof")) {
      engine.commands().add(name, refuse);
    }
    engine.commands().add("lastsave", call -> call.reply().integer(call.nowMillis() / 1000));
    engine.debug().add("RELOAD", "Refused: " + WHY_NOT + ".", refuse);
    engine.debug().add("LOADAOF", "Refused: " + WHY_NOT + ".", refuse);
    engine.addGate(this::refusal);
    for (Setting<?> setting : WRITING) {
      config.onChange(
          setting,
          value -> {
            if (writes(config, setting)) throw new ConfigException(howToKeep());
          });
    }
  }

  /** Throws {@link ConfigException} for a directive that only a server with files can follow. */
  public static void requireNoFiles(Config config) {
    for (Setting<?> setting : WRITING) {
      if (writes(config, setting)) {
        throw new ConfigException(
            "--%s: a server of a SOURCE writes no file; for one that does, give --dir and no SOURCE"
                .formatted(setting.name()));
      }
    }
  }

  private static boolean writes(Config config, Setting<?> setting) {
    Object value = config.get(setting);
    if (value instanceof Set<?> options) return options.contains(ShutdownOption.SAVE);
    return value instanceof Boolean isOn ? isOn : config.print(setting).length > 0;
  }

  private @Nullable String refusal(Call call) {
    if (loading.isActive()) return loading.refusal(call);
    CommandSpec spec = call.command().spec();
    if (spec == REPLICAOF || spec == SLAVEOF) {
      return call.is(1, "NO") && call.is(2, "ONE")
          ? null
          : "ERR " + WHY_NOT + ", as a replica must; start one with rdbkit serve --dir";
    }
    return spec == SHUTDOWN && has(call, "SAVE") && !has(call, "FORCE")
        ? "ERR " + howToKeep()
        : null;
  }

  private static boolean has(Call call, String keyword) {
    for (int i = 1; i < call.count(); i++) {
      if (call.is(i, keyword)) return true;
    }
    return false;
  }

  private String howToKeep() {
    return WHY_NOT + ". To keep what it holds now, run: rdbkit convert " + url() + " -o kept.rdb";
  }

  private String url() {
    int port = config.get(Settings.PORT);
    if (port == 0) return Quoting.shellWord("unix://" + config.path(Settings.UNIXSOCKET));
    return "redis://" + (host().contains(":") ? "[" + host() + "]" : host()) + ":" + port;
  }

  private String clientOptions() {
    int port = config.get(Settings.PORT);
    if (port == 0) return "-s " + Quoting.shellWord("" + config.path(Settings.UNIXSOCKET));
    return (host().equals("127.0.0.1") ? "" : "-h " + host() + " ") + "-p " + port;
  }

  private String host() {
    String first = Slice.of(config.print(Settings.BIND)).toString().split(" ", -1)[0];
    String address = first.startsWith("-") ? first.substring(1) : first;
    if (address.equals("::*") || address.equals("::")) return "::1";
    return List.of("", "*", "0.0.0.0").contains(address) ? "127.0.0.1" : address;
  }

  @Override
  public void start() throws IOException {
    String origin;
    try {
      origin = loading.run(backup);
    } catch (Loading.StoppedException e) {
      log.notice("Stopped before the dataset was loaded");
      return;
    }
    log.notice("The keys are in " + databases());
    log.notice(
        "The clock stands at " + Times.format(engine.keyspace().nowMillis()) + ", " + origin);
    log.notice("Writes stay in memory, and no file is written");
    log.notice("Connect with: redis-cli " + clientOptions() + "   or " + url());
  }

  private String databases() {
    List<String> used = new ArrayList<>();
    for (int db = 0; db < engine.keyspace().databaseCount(); db++) {
      int size = engine.keyspace().database(db).size();
      if (size > 0) used.add("db" + db + " (" + Sizes.grouped(size) + ")");
    }
    if (used.size() > 16) return used.size() + " databases; see INFO keyspace";
    return used.isEmpty() ? "no database, as there are none" : String.join(", ", used);
  }

  @Override
  public void close() {
    if (loading.isActive() || engine.changeCount() == 0) return;
    log.notice("Dropped " + Sizes.counted(engine.changeCount(), "change") + " with the copy");
  }

  @Override
  public PendingRdb startSnapshot(Map<String, String> auxFields) throws IOException {
    if (loading.isActive()) throw new IOException("the dataset is being loaded");
    return images.start(Expired.KEEP, auxFields);
  }

  @Override
  public Path spoolDirectory() throws IOException {
    throw new IOException(WHY_NOT + ", so a replica must announce REPLCONF capa eof");
  }

  @Override
  public void replaceDataset(Path rdb) throws IOException {
    throw new IOException(WHY_NOT);
  }

  @Override
  public BooleanSupplier whenLogSynced() {
    return () -> false;
  }

  @Override
  public void describe(Info info) {
    Info.Fields fields = info.section(Info.Section.PERSISTENCE);
    loading.describe(fields);
    images.describe(info, false);
    fields
        .add("rdb_changes_since_last_save", engine.changeCount())
        .add("rdb_bgsave_in_progress", false)
        .add("rdb_last_save_time", engine.keyspace().nowMillis() / 1000)
        .add("rdb_last_bgsave_status", "ok")
        .add("aof_enabled", false)
        .add("aof_rewrite_in_progress", false)
        .add("aof_rewrite_scheduled", false)
        .add("aof_last_bgrewrite_status", "ok")
        .add("aof_last_write_status", "ok");
  }

  @Override
  public void resetStatistics() {
    images.resetStatistics();
  }
}
