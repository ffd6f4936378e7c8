package rdbkit.server.persistence;

import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.RecordSource;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.Keyspace.Expired;
import rdbkit.server.keyspace.Snapshot;
import rdbkit.server.runtime.Info;

/** Takes the {@link Image}s for saves, rewrites and replicas, and reports them as Redis's forks. */
final class Images {
  /** Without a fork no page is copied, but monitoring tools expect these fields. */
  private static final List<String> FORK_FIELDS =
      List.of(
          "current_cow_peak",
          "current_cow_size",
          "current_cow_size_age",
          "rdb_last_cow_size",
          "aof_last_cow_size",
          "module_fork_in_progress",
          "module_fork_last_cow_size");

  private final Keyspace keyspace;
  private final Config config;
  private final Supplier<Path> spoolDirectory;
  private WeakReference<@Nullable Snapshot> latest = new WeakReference<>(null);
  private long latestPauseMicros;
  private long count;

  Images(Engine engine, Supplier<Path> spoolDirectory) {
    this.spoolDirectory = spoolDirectory;
    keyspace = engine.keyspace();
    config = engine.config();
  }

  /** For another thread to write while commands go on. Call it between two commands. */
  Image start(Expired expired, Map<String, String> auxFields) {
    long start = System.nanoTime();
    Snapshot snapshot = keyspace.startSnapshot(expired);
    Image image = image(snapshot, snapshot, auxFields);
    latest = new WeakReference<>(snapshot);
    latestPauseMicros = Math.max(1, (System.nanoTime() - start) / 1000);
    count++;
    return image;
  }

  /** For the command thread to write before it runs another command. */
  Image now(Expired expired, Map<String, String> auxFields) {
    return image(sink -> keyspace.export(sink, expired), null, auxFields);
  }

  private Image image(
      RecordSource records, @Nullable Snapshot snapshot, Map<String, String> auxFields) {
    Target target =
        config
            .get(Settings.RDB_TARGET_SERVER)
            .map(Target::of)
            .orElseGet(() -> Target.of(keyspace.rdbVersion()));
    WriteOptions options =
        WriteOptions.of(target)
            .withCompression(config.get(Settings.RDBCOMPRESSION))
            .withChecksum(config.get(Settings.RDBCHECKSUM))
            .withSpoolDirectory(spoolDirectory.get());
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("redis-ver", Info.REDIS_VERSION);
    fields.put("rdbkit-ver", Info.RDBKIT_VERSION);
    fields.put("redis-bits", "64");
    fields.put("ctime", Long.toString(keyspace.nowMillis() / 1000));
    fields.put("used-mem", Long.toString(keyspace.memoryBytes()));
    fields.put("aof-base", "0");
    // The header of RDB 10 does not tell which dialect to go on in when the data needs more.
    if (keyspace.extras().isFromValkey()) fields.put("rdbkit-dialect", "valkey");
    fields.putAll(auxFields);
    return new Image(records, snapshot, options, fields);
  }

  void describe(Info info, boolean isWriting) {
    Snapshot current = isWriting ? latest.get() : null;
    long done = current == null ? 0 : current.keysRead();
    long total = current == null ? 0 : current.keyCount();
    Info.Fields fields =
        info.section(Info.Section.PERSISTENCE)
            .add("current_fork_perc", total == 0 ? 0.0 : 100.0 * done / total)
            .add("current_save_keys_processed", done)
            .add("current_save_keys_total", total);
    for (String name : FORK_FIELDS) fields.add(name, 0);
    info.section(Info.Section.STATS)
        .add("latest_fork_usec", latestPauseMicros)
        .add("total_forks", count);
  }

  void resetStatistics() {
    latestPauseMicros = 0;
    count = 0;
  }
}
