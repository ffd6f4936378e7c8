package rdbkit.server.command.admin;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.ServerCommand;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.KeyspaceStats;
import rdbkit.server.net.EventLoop;
import rdbkit.server.runtime.Info;
import rdbkit.server.runtime.Info.Section;
import rdbkit.server.runtime.Service;

/** INFO: gathers the fields of every service, and adds those of the engine. */
final class InfoCommand implements Service {
  private static final int RATE_SAMPLES = 16;

  private record Sample(long nanos, long commands) {}

  private final Engine engine;
  private final Deque<Sample> samples = new ArrayDeque<>();
  private long peakBytes;

  private InfoCommand(Engine engine) {
    this.engine = engine;
  }

  static void install(Engine engine, EventLoop loop) {
    loop.add(new ProcessInfo(engine.config()));
    loop.add(new InfoCommand(engine));
    engine
        .commands()
        .add(
            "info",
            call -> {
              Info info = gather(loop);
              Set<Section> wanted = wantedSections(call);
              if (wanted.contains(Section.LATENCYSTATS))
                LatencyCommands.describe(engine, info.section(Section.LATENCYSTATS));
              call.reply().verbatim(info.render(wanted));
            });
  }

  static Info gather(EventLoop loop) {
    var info = new Info();
    loop.services().forEach(service -> service.describe(info));
    return info;
  }

  private static Set<Section> wantedSections(Call call) {
    Set<Section> usual =
        EnumSet.complementOf(EnumSet.of(Section.COMMANDSTATS, Section.LATENCYSTATS));
    if (call.count() == 1) return usual;
    Set<Section> wanted = EnumSet.noneOf(Section.class);
    for (int i = 1; i < call.count(); i++) {
      if (call.is(i, "default")) wanted.addAll(usual);
      boolean all = call.is(i, "all") || call.is(i, "everything");
      for (Section section : Section.values()) {
        if (all || call.is(i, section.name())) wanted.add(section);
      }
    }
    return wanted;
  }

  @Override
  public void tick() {
    if (samples.size() == RATE_SAMPLES) samples.removeFirst();
    samples.add(new Sample(System.nanoTime(), engine.stats().commandsProcessed()));
    peakBytes = Math.max(peakBytes, engine.keyspace().memoryBytes());
  }

  @Override
  public void resetStatistics() {
    samples.clear();
    peakBytes = 0;
  }

  @Override
  public void describe(Info info) {
    describeMemory(info.section(Section.MEMORY));
    describeCounters(info.section(Section.STATS));
    info.section(Section.CLUSTER).add("cluster_enabled", false);
    for (ServerCommand command : engine.commands().all()) {
      if (command.calls() + command.rejectedCalls() > 0) {
        info.section(Section.COMMANDSTATS).add("cmdstat_" + command.name(), statistics(command));
      }
    }
    engine
        .stats()
        .errorsByCode()
        .forEach(
            (code, count) ->
                info.section(Section.ERRORSTATS)
                    .add("errorstat_" + code.replaceAll("[^\\w-]", "_"), "count=" + count));
    for (int i = 0; i < engine.keyspace().databaseCount(); i++) {
      Database db = engine.keyspace().database(i);
      if (db.size() == 0) continue;
      String counts =
          "keys="
              + db.size()
              + ",expires="
              + db.expiringCount()
              + ",avg_ttl="
              + db.averageTtlMillis();
      info.section(Section.KEYSPACE)
          .add("db" + i, counts + ",subexpiry=" + db.withExpiringFieldsCount());
    }
  }

  private void describeMemory(Info.Fields fields) {
    long usedBytes = engine.keyspace().memoryBytes();
    peakBytes = Math.max(peakBytes, usedBytes);
    Config config = engine.config();
    long overheadBytes = MemoryCommands.tableBytes(engine.keyspace());
    fields
        .addSize("used_memory", usedBytes)
        .addSize("used_memory_peak", peakBytes)
        .add("mem_not_counted_for_evict", 0)
        .add("used_memory_overhead", overheadBytes)
        .add("used_memory_dataset", usedBytes - overheadBytes)
        .addSize("maxmemory", config.get(Settings.MAXMEMORY))
        .add("maxmemory_policy", new String(config.print(Settings.MAXMEMORY_POLICY), US_ASCII))
        // A value is the collector's from the moment that it is removed.
        .add("lazyfree_pending_objects", 0)
        .add("lazyfreed_objects", engine.keyspace().stats().lazilyFreed());
  }

  private void describeCounters(Info.Fields fields) {
    KeyspaceStats keys = engine.keyspace().stats();
    fields
        .add("total_commands_processed", engine.stats().commandsProcessed())
        .add("instantaneous_ops_per_sec", commandsPerSecond())
        .add("expired_keys", keys.expiredKeys())
        .add("expired_subkeys", keys.expiredFields())
        .add("expired_stale_perc", keys.stalePercent())
        .add("expired_time_cap_reached_count", keys.expiryTimeCapsReached())
        .add("expire_cycle_cpu_milliseconds", keys.expiryCpuMillis())
        .add("evicted_keys", keys.evictedKeys())
        .add("keyspace_hits", keys.hits())
        .add("keyspace_misses", keys.misses())
        .add("total_error_replies", engine.stats().errorReplies());
  }

  private long commandsPerSecond() {
    if (samples.size() < 2) return 0;
    Sample first = samples.getFirst();
    Sample last = samples.getLast();
    return Math.round(
        (last.commands - first.commands) * 1e9 / Math.max(1, last.nanos - first.nanos));
  }

  private static String statistics(ServerCommand command) {
    return String.format(
        Locale.ROOT,
        "calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
        command.calls(),
        command.micros(),
        (double) command.micros() / Math.max(1, command.calls()),
        command.rejectedCalls(),
        command.failedCalls());
  }
}
