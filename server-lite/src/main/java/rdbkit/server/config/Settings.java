package rdbkit.server.config;

import static rdbkit.server.config.Syntax.PATH;
import static rdbkit.server.config.Syntax.PERMISSIONS;
import static rdbkit.server.config.Syntax.TEXT;
import static rdbkit.server.config.Syntax.YES_NO;
import static rdbkit.server.config.Syntax.fileName;
import static rdbkit.server.config.Syntax.intBetween;
import static rdbkit.server.config.Syntax.intFrom;
import static rdbkit.server.config.Syntax.longFrom;
import static rdbkit.server.config.Syntax.oneOf;
import static rdbkit.server.config.Syntax.sizeFrom;
import static rdbkit.server.config.Syntax.someOf;

import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.ServerVersion;
import rdbkit.server.config.Setting.Mutability;

/** Every directive that the server acts on. Read one with {@code config.get(Settings.HZ)}. */
public final class Settings {
  private static final long MEBIBYTE = 1 << 20;
  private static final int MAX_HERTZ = 500;
  private static final List<Setting<?>> ALL = new ArrayList<>();
  private static final Map<String, Setting<?>> BY_NAME = new HashMap<>();

  // Network

  /** A leading {@code -} marks an address that the host need not have. */
  public static final Setting<List<String>> BIND =
      fixed(
          "bind",
          Syntax.words(Settings::addresses, words -> String.join(" ", words)),
          "127.0.0.1 -::1");

  /** Zero turns TCP off. */
  public static final Setting<Integer> PORT = fixed("port", intBetween(0, 65535), "6379");

  public static final Setting<Integer> TCP_BACKLOG = fixed("tcp-backlog", intFrom(0), "511");

  /** Seconds; zero turns the probes off. */
  public static final Setting<Integer> TCP_KEEPALIVE = live("tcp-keepalive", intFrom(0), "300");

  public static final Setting<String> UNIXSOCKET = fixed("unixsocket", PATH, "");
  public static final Setting<Integer> UNIXSOCKETPERM = fixed("unixsocketperm", PERMISSIONS, "0");
  public static final Setting<String> UNIXSOCKETGROUP = fixed("unixsocketgroup", TEXT, "");

  /** Counts the thread that runs the commands. */
  public static final Setting<Integer> IO_THREADS = fixed("io-threads", intBetween(1, 128), "1");

  public static final Setting<Boolean> IO_THREADS_DO_READS =
      fixed("io-threads-do-reads", YES_NO, "no");

  /** Our own: how long a busy loop stays awake for the next request; zero for not at all. */
  public static final Setting<Integer> BUSY_POLL_MICROS =
      live("busy-poll-micros", intBetween(0, 1000), "50");

  // Limits on clients

  public static final Setting<Integer> MAXCLIENTS = live("maxclients", intFrom(1), "10000");

  /** Seconds of silence after which a client is closed; zero for never. */
  public static final Setting<Integer> TIMEOUT = live("timeout", intFrom(0), "0");

  public static final Setting<Long> PROTO_MAX_BULK_LEN =
      live("proto-max-bulk-len", sizeFrom(MEBIBYTE), "512mb");
  public static final Setting<Long> CLIENT_QUERY_BUFFER_LIMIT =
      live("client-query-buffer-limit", sizeFrom(MEBIBYTE), "1gb");
  public static final Setting<OutputLimits> CLIENT_OUTPUT_BUFFER_LIMIT =
      live(
          "client-output-buffer-limit",
          OutputLimits.SYNTAX,
          "normal 0 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60");

  public static final Setting<MemoryShare> MAXMEMORY_CLIENTS =
      live("maxmemory-clients", MemoryShare.SYNTAX, "0");

  /** Keys remembered for CLIENT TRACKING; zero for as many as the heap allows. */
  public static final Setting<Long> TRACKING_TABLE_MAX_KEYS =
      live("tracking-table-max-keys", longFrom(0), "1000000");

  // Security

  public static final Setting<Boolean> PROTECTED_MODE = live("protected-mode", YES_NO, "yes");
  public static final Setting<Password> REQUIREPASS = live("requirepass", Password.SYNTAX, "");

  /** What a {@code user} line that says nothing of channels allows. */
  public static final Setting<ChannelDefault> ACL_PUBSUB_DEFAULT =
      live("acl-pubsub-default", oneOf(ChannelDefault.class), "resetchannels");

  public static final Setting<Access> ENABLE_DEBUG_COMMAND =
      fixed("enable-debug-command", oneOf(Access.class), "no");
  public static final Setting<Access> ENABLE_PROTECTED_CONFIGS =
      fixed("enable-protected-configs", oneOf(Access.class), "no");

  // The process

  public static final Setting<Integer> DATABASES = fixed("databases", intBetween(1, 1 << 20), "16");

  /** Runs of the periodic tasks per second, from 1 to 500. */
  public static final Setting<Integer> HZ =
      live("hz", Syntax.word(Settings::hertz, String::valueOf), "10");

  public static final Setting<String> PIDFILE = fixed("pidfile", PATH, "");
  public static final Setting<String> LOGFILE = fixed("logfile", PATH, "");
  public static final Setting<LogLevel> LOGLEVEL =
      live("loglevel", oneOf(LogLevel.class), "notice");
  public static final Setting<Set<ShutdownOption>> SHUTDOWN_ON_SIGINT =
      live("shutdown-on-sigint", someOf(ShutdownOption.class), "default");
  public static final Setting<Set<ShutdownOption>> SHUTDOWN_ON_SIGTERM =
      live("shutdown-on-sigterm", someOf(ShutdownOption.class), "default");

  /** Seconds that a shutdown waits for replicas to catch up. */
  public static final Setting<Integer> SHUTDOWN_TIMEOUT =
      live("shutdown-timeout", intFrom(0), "10");

  /** Microseconds; negative turns the slow log off. */
  public static final Setting<Long> SLOWLOG_LOG_SLOWER_THAN =
      live("slowlog-log-slower-than commandlog-execution-slower-than", longFrom(-1), "10000");

  public static final Setting<Long> SLOWLOG_MAX_LEN =
      live("slowlog-max-len commandlog-slow-execution-max-len", longFrom(0), "128");

  /** Milliseconds from which LATENCY records an event; zero for never. */
  public static final Setting<Long> LATENCY_MONITOR_THRESHOLD =
      live("latency-monitor-threshold", longFrom(0), "0");

  public static final Setting<Boolean> LATENCY_TRACKING = live("latency-tracking", YES_NO, "yes");
  public static final Setting<List<BigDecimal>> LATENCY_TRACKING_INFO_PERCENTILES =
      live(
          "latency-tracking-info-percentiles",
          Syntax.words(
              words -> words.stream().map(Settings::percentile).toList(),
              all -> String.join(" ", all.stream().map(BigDecimal::toPlainString).toList())),
          "50 99 99.9");
  public static final Setting<KeyspaceEvents> NOTIFY_KEYSPACE_EVENTS =
      live("notify-keyspace-events", KeyspaceEvents.SYNTAX, "");

  /** Milliseconds that a script runs before other clients are told BUSY. */
  public static final Setting<Long> BUSY_REPLY_THRESHOLD =
      live("busy-reply-threshold lua-time-limit", longFrom(0), "5000");

  /** Milliseconds that one script of a log may run; zero for no limit. */
  public static final Setting<Long> SCRIPT_REPLAY_TIME_LIMIT =
      live("script-replay-time-limit", longFrom(0), "20000");

  /** Zero for a quarter of the heap. */
  public static final Setting<Long> SCRIPT_MEMORY_LIMIT =
      live("script-memory-limit", sizeFrom(0), "0");

  // Memory, eviction and expiry

  public static final Setting<Long> MAXMEMORY = live("maxmemory", sizeFrom(0), "0");
  public static final Setting<EvictionPolicy> MAXMEMORY_POLICY =
      live("maxmemory-policy", oneOf(EvictionPolicy.class), "noeviction");
  public static final Setting<Integer> MAXMEMORY_SAMPLES =
      live("maxmemory-samples", intBetween(1, 64), "5");
  public static final Setting<Integer> MAXMEMORY_EVICTION_TENACITY =
      live("maxmemory-eviction-tenacity", intBetween(0, 100), "10");
  public static final Setting<Integer> LFU_LOG_FACTOR = live("lfu-log-factor", intFrom(0), "10");

  /** Minutes. */
  public static final Setting<Integer> LFU_DECAY_TIME = live("lfu-decay-time", intFrom(0), "1");

  public static final Setting<Integer> ACTIVE_EXPIRE_EFFORT =
      live("active-expire-effort", intBetween(1, 10), "1");

  // The collector frees every value in the background. These decide what is logged and counted.
  public static final Setting<Boolean> LAZYFREE_LAZY_EVICTION =
      live("lazyfree-lazy-eviction", YES_NO, "no");
  public static final Setting<Boolean> LAZYFREE_LAZY_EXPIRE =
      live("lazyfree-lazy-expire", YES_NO, "no");
  public static final Setting<Boolean> LAZYFREE_LAZY_SERVER_DEL =
      live("lazyfree-lazy-server-del", YES_NO, "no");
  public static final Setting<Boolean> LAZYFREE_LAZY_USER_DEL =
      live("lazyfree-lazy-user-del", YES_NO, "no");
  public static final Setting<Boolean> LAZYFREE_LAZY_USER_FLUSH =
      live("lazyfree-lazy-user-flush", YES_NO, "no");

  // Encodings

  public static final Setting<Long> HASH_MAX_LISTPACK_ENTRIES =
      live("hash-max-listpack-entries hash-max-ziplist-entries", longFrom(0), "512");
  public static final Setting<Long> HASH_MAX_LISTPACK_VALUE =
      live("hash-max-listpack-value hash-max-ziplist-value", sizeFrom(0), "64");

  /** Elements per node when positive; -1 to -5 mean nodes of 4 KB to 64 KB. */
  public static final Setting<Integer> LIST_MAX_LISTPACK_SIZE =
      live("list-max-listpack-size list-max-ziplist-size", intFrom(Integer.MIN_VALUE), "-2");

  public static final Setting<Long> SET_MAX_INTSET_ENTRIES =
      live("set-max-intset-entries", longFrom(0), "512");
  public static final Setting<Long> SET_MAX_LISTPACK_ENTRIES =
      live("set-max-listpack-entries", longFrom(0), "128");
  public static final Setting<Long> SET_MAX_LISTPACK_VALUE =
      live("set-max-listpack-value", sizeFrom(0), "64");
  public static final Setting<Long> ZSET_MAX_LISTPACK_ENTRIES =
      live("zset-max-listpack-entries zset-max-ziplist-entries", longFrom(0), "128");
  public static final Setting<Long> ZSET_MAX_LISTPACK_VALUE =
      live("zset-max-listpack-value zset-max-ziplist-value", sizeFrom(0), "64");
  public static final Setting<Long> HLL_SPARSE_MAX_BYTES =
      live("hll-sparse-max-bytes", sizeFrom(0), "3000");
  public static final Setting<Long> STREAM_NODE_MAX_BYTES =
      live("stream-node-max-bytes", sizeFrom(0), "4096");
  public static final Setting<Long> STREAM_NODE_MAX_ENTRIES =
      live("stream-node-max-entries", longFrom(0), "100");

  /** Seconds. */
  public static final Setting<Integer> STREAM_IDMP_DURATION =
      live("stream-idmp-duration", intBetween(1, 86400), "100");

  public static final Setting<Integer> STREAM_IDMP_MAXSIZE =
      live("stream-idmp-maxsize", intBetween(1, 10000), "100");

  // Snapshots

  /** Always absolute. */
  public static final Setting<Path> DIR =
      guarded("dir", Syntax.word(Settings::directory, Path::toString), ".");

  public static final Setting<String> DBFILENAME =
      guarded("dbfilename", fileName("dbfilename", "filename"), "dump.rdb");
  public static final Setting<List<SaveRule>> SAVE =
      live("save", SaveRule.SYNTAX, "3600 1 300 100 60 10000");
  public static final Setting<Boolean> RDBCOMPRESSION = live("rdbcompression", YES_NO, "yes");
  public static final Setting<Boolean> RDBCHECKSUM = live("rdbchecksum", YES_NO, "yes");
  public static final Setting<Boolean> STOP_WRITES_ON_BGSAVE_ERROR =
      live("stop-writes-on-bgsave-error", YES_NO, "yes");

  /**
   * Our own: the server that must load our files, such as {@code redis-7.2}, or empty for {@code
   * auto}.
   */
  public static final Setting<Optional<ServerVersion>> RDB_TARGET_SERVER =
      live(
          "rdb-target-server",
          Syntax.word(
              Settings::targetServer, target -> target.map(ServerVersion::label).orElse("auto")),
          "auto");

  // The append-only log

  public static final Setting<Boolean> APPENDONLY = live("appendonly", YES_NO, "no");
  public static final Setting<String> APPENDFILENAME =
      fixed("appendfilename", fileName("appendfilename", "filename"), "appendonly.aof");
  public static final Setting<String> APPENDDIRNAME =
      fixed("appenddirname", fileName("appenddirname", "dirname"), "appendonlydir");
  public static final Setting<AppendFsync> APPENDFSYNC =
      live("appendfsync", oneOf(AppendFsync.class), "everysec");
  public static final Setting<Boolean> NO_APPENDFSYNC_ON_REWRITE =
      live("no-appendfsync-on-rewrite", YES_NO, "no");
  public static final Setting<Boolean> AOF_TIMESTAMP_ENABLED =
      live("aof-timestamp-enabled", YES_NO, "no");
  public static final Setting<Boolean> AOF_USE_RDB_PREAMBLE =
      live("aof-use-rdb-preamble", YES_NO, "yes");
  public static final Setting<Integer> AUTO_AOF_REWRITE_PERCENTAGE =
      live("auto-aof-rewrite-percentage", intFrom(0), "100");
  public static final Setting<Long> AUTO_AOF_REWRITE_MIN_SIZE =
      live("auto-aof-rewrite-min-size", sizeFrom(0), "64mb");
  public static final Setting<Boolean> AOF_LOAD_TRUNCATED =
      live("aof-load-truncated", YES_NO, "yes");
  public static final Setting<Long> AOF_LOAD_CORRUPT_TAIL_MAX_SIZE =
      live("aof-load-corrupt-tail-max-size", sizeFrom(0), "0");

  // Replication

  /** Changed by the REPLICAOF command, not by CONFIG SET. */
  public static final Setting<Optional<Endpoint>> REPLICAOF =
      fixed("replicaof slaveof", Endpoint.SYNTAX, "");

  public static final Setting<Password> MASTERAUTH =
      live("masterauth primaryauth", Password.SYNTAX, "");
  public static final Setting<String> MASTERUSER = live("masteruser primaryuser", TEXT, "");
  public static final Setting<Boolean> REPLICA_READ_ONLY =
      live("replica-read-only slave-read-only", YES_NO, "yes");
  public static final Setting<Boolean> REPLICA_SERVE_STALE_DATA =
      live("replica-serve-stale-data slave-serve-stale-data", YES_NO, "yes");
  public static final Setting<Boolean> REPLICA_IGNORE_MAXMEMORY =
      live("replica-ignore-maxmemory slave-ignore-maxmemory", YES_NO, "yes");
  public static final Setting<String> REPLICA_ANNOUNCE_IP =
      live("replica-announce-ip slave-announce-ip", TEXT, "");
  public static final Setting<Integer> REPLICA_ANNOUNCE_PORT =
      live("replica-announce-port slave-announce-port", intBetween(0, 65535), "0");
  public static final Setting<Long> REPL_BACKLOG_SIZE =
      live("repl-backlog-size", sizeFrom(1), "1mb");

  /** Seconds without a replica after which the backlog is freed; zero for never. */
  public static final Setting<Integer> REPL_BACKLOG_TTL =
      live("repl-backlog-ttl", intFrom(0), "3600");

  /** Seconds. */
  public static final Setting<Integer> REPL_TIMEOUT = live("repl-timeout", intFrom(1), "60");

  /** Seconds. */
  public static final Setting<Integer> REPL_PING_REPLICA_PERIOD =
      live("repl-ping-replica-period repl-ping-slave-period", intFrom(1), "10");

  public static final Setting<Integer> MIN_REPLICAS_TO_WRITE =
      live("min-replicas-to-write min-slaves-to-write", intFrom(0), "0");

  /** Seconds. */
  public static final Setting<Integer> MIN_REPLICAS_MAX_LAG =
      live("min-replicas-max-lag min-slaves-max-lag", intFrom(0), "10");

  private Settings() {}

  public static List<Setting<?>> all() {
    return Collections.unmodifiableList(ALL);
  }

  /** Finds a setting by its name or an alias, in any letter case. */
  public static @Nullable Setting<?> find(String name) {
    return BY_NAME.get(name.toLowerCase(Locale.ROOT));
  }

  private static <T> Setting<T> live(String names, Syntax<T> syntax, String fallback) {
    return define(names, Mutability.LIVE, syntax, fallback);
  }

  private static <T> Setting<T> guarded(String names, Syntax<T> syntax, String fallback) {
    return define(names, Mutability.PROTECTED, syntax, fallback);
  }

  private static <T> Setting<T> fixed(String names, Syntax<T> syntax, String fallback) {
    return define(names, Mutability.FIXED, syntax, fallback);
  }

  private static <T> Setting<T> define(
      String names, Mutability mutability, Syntax<T> syntax, String fallback) {
    var setting =
        new Setting<>(ALL.size(), List.of(names.split(" ", -1)), mutability, syntax, fallback);
    ALL.add(setting);
    setting.names().forEach(name -> BY_NAME.put(name, setting));
    return setting;
  }

  private static List<String> addresses(List<String> words) {
    if (!words.stream().allMatch(word -> word.matches("[\\w.:%*-]+"))) {
      throw new ConfigException("argument must be a list of addresses");
    }
    return words;
  }

  /** Redis clamps this one instead of refusing it, and files in use rely on that. */
  private static int hertz(String text) {
    return (int) Math.max(1, Math.min(MAX_HERTZ, Syntax.integer(text, 0, Integer.MAX_VALUE)));
  }

  private static BigDecimal percentile(String text) {
    if (!text.matches("-?(\\d{1,9}\\.?\\d{0,20}|\\.\\d{1,20})")) {
      throw new ConfigException("Invalid latency-tracking-info-percentiles parameters");
    }
    var percentile = new BigDecimal(text);
    if (percentile.signum() < 0 || percentile.doubleValue() > 100) {
      throw new ConfigException(
          "latency-tracking-info-percentiles parameters should sit between [0.0,100.0]");
    }
    return percentile.stripTrailingZeros();
  }

  private static Path directory(String text) {
    return Syntax.path(text).toAbsolutePath().normalize();
  }

  private static Optional<ServerVersion> targetServer(String text) {
    ServerVersion server = ServerVersion.ofLabel(text);
    if (server == null && !text.equalsIgnoreCase("auto")) {
      throw new ConfigException("argument must be auto, or a server such as redis-7.2");
    }
    return Optional.ofNullable(server);
  }
}
