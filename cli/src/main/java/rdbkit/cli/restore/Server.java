package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.Existing;
import rdbkit.cli.live.ExpiryQuestion;
import rdbkit.cli.live.Guard;
import rdbkit.cli.live.LoadOptions;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Node;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.record.ServerVersion;

/** The server or cluster that is restored, and what it says of itself. */
final class Server implements Closeable {
  /**
   * Before Redis 7.0 a key's time is only told as a distance, and logged a moment after it is set.
   */
  private static final long OLD_EXPIRY_SLACK_MILLIS = 1000;

  private static final long USUAL_BULK_LIMIT_BYTES = 512 << 20;

  final LoadTarget target;
  final Values values;
  final LiveKeys keys;

  /** The most that a transaction may hold, if it must. */
  final long transactionLimitBytes;

  private final Map<Integer, Connection> secondConnections = new HashMap<>();

  Server(Address address, Set<Guard> waived) throws IOException {
    target = new LoadTarget(address, null, new LoadOptions(Existing.FAIL, null, waived, 0));
    try (Connection connection = Connection.open(target.shards().addresses().get(0))) {
      if (target.version().compareTo(ServerVersion.REDIS_5_0) < 0
          || target.largestPayloadBytes() == 0) {
        throw new IOException(
            address
                + " must be Redis 5.0 or later and allow RESTORE; or use rdbkit rewrite and convert");
      }
      // After a refused MULTI, the writes that follow it would run unguarded.
      for (String command : List.of("UNWATCH", "MULTI", "EXEC")) connection.require(command);
      Node node = new Node(connection);
      boolean tellsTimes = new ExpiryQuestion(connection).commandCount() == 1;
      values =
          new Values(
              target.version(),
              node.nowMillis() - System.currentTimeMillis(),
              tellsTimes ? 0 : OLD_EXPIRY_SLACK_MILLIS);
      keys = new LiveKeys(target, values, tellsTimes);
      transactionLimitBytes =
          Math.min(
              setting(node, "proto-max-bulk-len", USUAL_BULK_LIMIT_BYTES),
              setting(node, "client-query-buffer-limit", 2 * USUAL_BULK_LIMIT_BYTES) / 2);
    }
  }

  private static long setting(Node node, String directive, long usual) throws IOException {
    String value = node.setting(directive);
    return value.matches("\\d{1,18}") ? Long.parseLong(value) : usual;
  }

  Connection secondConnection(int shard) throws IOException {
    if (!secondConnections.containsKey(shard))
      secondConnections.put(shard, Connection.open(target.shards().addresses().get(shard)));
    return Objects.requireNonNull(secondConnections.get(shard));
  }

  /** False if every write that it has answered is in its log, and no replica keeps another. */
  boolean mayOweLog() throws IOException {
    for (int shard = 0; shard < target.shardCount(); shard++) {
      Node node = new Node(target.connection(shard));
      long unwrittenBytes =
          node.fact("aof_enabled").equals("0") ? 0 : node.number("aof_buffer_length", 1);
      if (unwrittenBytes > 0 || node.number("connected_slaves", 1) > 0) return true;
    }
    return false;
  }

  /** A warning for each shard that may soon rewrite its log, if that grows by {@code byteCount}. */
  List<String> rewriteWarnings(long byteCount) throws IOException {
    List<String> warnings = new ArrayList<>();
    for (int shard = 0; shard < target.shardCount(); shard++) {
      Node node = new Node(target.connection(shard));
      if (!node.fact("aof_enabled").equals("1")) continue;
      Address address = target.shards().addresses().get(shard);
      long percent = setting(node, "auto-aof-rewrite-percentage", 100);
      double grown = node.number("aof_base_size", 0) * (1 + percent / 100.0);
      long limit = Math.max(setting(node, "auto-aof-rewrite-min-size", 64 << 20), (long) grown);
      long size = node.number("aof_current_size", 0);
      if (node.number("aof_rewrite_in_progress", 0) + node.number("aof_rewrite_scheduled", 0) > 0) {
        warnings.add(
            address
                + " is rewriting its log, which discards the history. Copy the log's files now.");
      } else if (percent > 0 && size + byteCount / target.shardCount() > limit * 0.75) {
        warnings.add(
            "%s rewrites its log at %s, which discards the history, and the log has %s. Copy it, or hold that off with CONFIG SET auto-aof-rewrite-percentage 0."
                .formatted(address, Sizes.format(limit), Sizes.format(size)));
      }
    }
    return warnings;
  }

  /**
   * A server may drop a client that idles while we read or ask. Connections reopen by themselves.
   */
  void hangUp() throws IOException {
    target.close();
    for (Connection connection : secondConnections.values()) connection.close();
    secondConnections.clear();
  }

  @Override
  public void close() throws IOException {
    try (values) {
      hangUp();
    }
  }
}
