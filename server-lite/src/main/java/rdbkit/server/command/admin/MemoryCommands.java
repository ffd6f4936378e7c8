package rdbkit.server.command.admin;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import rdbkit.server.config.EvictionPolicy;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Reply;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.net.EventLoop;
import rdbkit.server.runtime.Info;

/**
 * MEMORY, but for USAGE. The total is {@code used_memory}, which is keys, values and tables; the
 * allocator is the Java heap, and what it holds beyond the total counts as fragmentation.
 */
final class MemoryCommands {
  private static final double NEARLY_FULL = 0.9;
  private static final long LARGE_BUFFER_BYTES = 32 << 20;
  private static final String HELP =
      """
      USAGE <key> [SAMPLES <count>]
          The bytes that a key takes.
      STATS
          What the memory is used for.
      DOCTOR
          Whether a limit is near, in words.
      MALLOC-STATS
          The state of the Java heap.
      PURGE
          Has no effect: the collector returns memory by itself.
      """;

  private MemoryCommands() {}

  static void install(CommandTable commands, EventLoop loop) {
    commands.add("memory|help", call -> call.reply().help("MEMORY", HELP));
    commands.add(
        "memory|stats",
        call -> write(call.reply(), stats(call.keyspace(), InfoCommand.gather(loop))));
    commands.add(
        "memory|doctor",
        call -> doctor(call, InfoCommand.gather(loop).section(Info.Section.MEMORY)));
    commands.add("memory|malloc-stats", MemoryCommands::heap);
    commands.add("memory|purge", call -> call.reply().ok());
  }

  /** The part of {@code used_memory} that is neither key nor value. */
  static long tableBytes(Keyspace keyspace) {
    return databases(keyspace).mapToLong(db -> db.indexBytes() + db.expiryListBytes()).sum();
  }

  private static Stream<Database> databases(Keyspace keyspace) {
    return IntStream.range(0, keyspace.databaseCount()).mapToObj(keyspace::database);
  }

  /**
   * Every field of Redis, since client libraries look them up; zero where we have no such thing.
   */
  private static Map<String, Object> stats(Keyspace keyspace, Info info) {
    Info.Fields memory = info.section(Info.Section.MEMORY);
    long total = memory.number("used_memory");
    long peak = memory.number("used_memory_peak");
    long dataset = memory.number("used_memory_dataset");
    long keyCount = keyspace.keyCount();
    Map<String, Object> stats = new LinkedHashMap<>();
    stats.put("peak.allocated", peak);
    stats.put("total.allocated", total);
    stats.put("startup.allocated", 0);
    stats.put("replication.backlog", memory.number("mem_replication_backlog"));
    stats.put("replica.fullsync.buffer", 0);
    stats.put("clients.slaves", memory.number("mem_clients_slaves"));
    stats.put("clients.normal", memory.number("mem_clients_normal"));
    stats.put("cluster.links", 0);
    stats.put("aof.buffer", info.section(Info.Section.PERSISTENCE).number("aof_buffer_length"));
    stats.put("lua.caches", memory.number("used_memory_scripts_eval"));
    stats.put("functions.caches", memory.number("used_memory_functions"));
    stats.put("script.VMs", 0);
    databases(keyspace)
        .filter(db -> db.size() > 0)
        .forEach(db -> stats.put("db." + db.index(), tables(db)));
    stats.put(
        "overhead.db.hashtable.lut", databases(keyspace).mapToLong(Database::indexBytes).sum());
    stats.put("overhead.db.hashtable.rehashing", 0);
    stats.put("overhead.total", total - dataset);
    stats.put("db.dict.rehashing.count", 0);
    stats.put("keys.count", keyCount);
    stats.put("keys.bytes-per-key", keyCount == 0 ? 0 : total / keyCount);
    stats.put("dataset.bytes", dataset);
    stats.put("dataset.percentage", 100 * ratio(dataset, total));
    stats.put("peak.percentage", 100 * ratio(total, peak));
    addHeap(stats, memory);
    return stats;
  }

  private static Map<String, Object> tables(Database db) {
    Map<String, Object> tables = new LinkedHashMap<>();
    tables.put("overhead.hashtable.main", db.indexBytes());
    tables.put("overhead.hashtable.expires", db.expiryListBytes());
    return tables;
  }

  private static void addHeap(Map<String, Object> stats, Info.Fields memory) {
    long total = memory.number("used_memory");
    long allocated = memory.number("java_heap_used");
    long committed = Runtime.getRuntime().totalMemory();
    long process = memory.number("used_memory_rss");
    // Java does not tell how much of the heap is resident, but it cannot be more than these.
    long resident = Math.min(committed, process);
    stats.put("allocator.allocated", allocated);
    stats.put("allocator.active", committed);
    stats.put("allocator.resident", resident);
    stats.put("allocator.muzzy", 0);
    stats.put("allocator-fragmentation.ratio", ratio(committed, allocated));
    stats.put("allocator-fragmentation.bytes", committed - allocated);
    stats.put("allocator-rss.ratio", ratio(resident, committed));
    stats.put("allocator-rss.bytes", resident - committed);
    stats.put("rss-overhead.ratio", ratio(process, resident));
    stats.put("rss-overhead.bytes", process - resident);
    stats.put("fragmentation", ratio(process, total));
    stats.put("fragmentation.bytes", process - total);
  }

  private static double ratio(long part, long whole) {
    return (double) part / Math.max(1, whole);
  }

  private static void write(Reply reply, Map<?, ?> fields) {
    reply.map(fields.size());
    fields.forEach(
        (name, value) -> {
          reply.bulk(name.toString());
          if (value instanceof Map<?, ?> nested) write(reply, nested);
          else if (value instanceof Double fraction) reply.doubleValue(fraction);
          else reply.integer(((Number) value).longValue());
        });
  }

  private static void doctor(Call call, Info.Fields memory) {
    long used = memory.number("used_memory");
    long maxmemory = memory.number("maxmemory");
    long heapLimit = call.keyspace().eviction().heapLimitBytes();
    var text = new StringJoiner("\n", "", "\n").setEmptyValue("No limit on memory is near.\n");
    if (used > NEARLY_FULL * heapLimit) {
      text.add(
          "The data nearly fills the Java heap, past which writes are refused. Delete keys or raise -Xmx.");
    } else if (maxmemory > heapLimit) {
      text.add(
          "The Java heap will be full before maxmemory is reached. Raise -Xmx or lower maxmemory.");
    }
    if (maxmemory > 0
        && used > NEARLY_FULL * maxmemory
        && call.config().get(Settings.MAXMEMORY_POLICY) == EvictionPolicy.NOEVICTION) {
      text.add(
          "The data nearly fills maxmemory, past which writes are refused. Raise it or set a maxmemory-policy.");
    }
    if (memory.number("mem_clients_normal") + memory.number("mem_clients_slaves")
        > LARGE_BUFFER_BYTES) {
      text.add("Clients or replicas have large buffers. CLIENT LIST shows which, under tot-mem.");
    }
    call.reply().verbatim(text.toString());
  }

  private static void heap(Call call) {
    Runtime runtime = Runtime.getRuntime();
    long committed = runtime.totalMemory();
    call.reply()
        .verbatim(
            "Java heap: %s bytes in use, %s committed, %s at most\n"
                .formatted(committed - runtime.freeMemory(), committed, runtime.maxMemory()));
  }
}
