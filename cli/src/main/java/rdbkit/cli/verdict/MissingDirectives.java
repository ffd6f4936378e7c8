package rdbkit.cli.verdict;

import java.util.Set;
import rdbkit.format.record.ServerVersion;

/**
 * The directives that stop one server although another has them, as after a change from Valkey to
 * Redis. Each list was taken from a real server, and holds for the older releases of its family.
 */
final class MissingDirectives {
  private static final Set<String> IN_REDIS_7_0 =
      names(
          """
          aof-rewrite-cpulist bgsave-cpulist bio-cpulist cluster-announce-human-nodename
          cluster-compatibility-sample-ratio hide-user-data-from-log locale-collate
          max-new-connections-per-cycle max-new-tls-connections-per-cycle
          replica-full-sync-buffer-limit server-cpulist set-max-listpack-entries
          set-max-listpack-value
          """);

  private static final Set<String> IN_REDIS_8_0 =
      names(
          """
          active-defrag-cycle-us availability-zone cluster-announce-client-ipv4
          cluster-announce-client-ipv6 cluster-announce-client-port
          cluster-announce-client-tls-port cluster-blacklist-ttl cluster-config-save-behavior
          cluster-databases cluster-manual-failover-timeout cluster-slot-migration-log-max-len
          cluster-slot-stats-enabled commandlog-execution-slower-than
          commandlog-large-reply-max-len commandlog-large-request-max-len
          commandlog-reply-larger-than commandlog-request-larger-than
          commandlog-slow-execution-max-len dual-channel-replication-enabled
          extended-redis-compatibility hash-seed import-mode log-format log-timestamp-format mptcp
          prefetch-batch-max-size primaryauth primaryuser rdb-version-check rdma-bind
          rdma-completion-vector rdma-port rdma-rx-size repl-mptcp
          slot-migration-max-failover-repl-bytes tls-auth-clients-user tls-auto-reload-interval
          unixsocketgroup
          """);

  private static final Set<String> IN_VALKEY_9_1 =
      names("cluster-compatibility-sample-ratio replica-full-sync-buffer-limit");

  private MissingDirectives() {}

  /** False also where it is not known. */
  static boolean lacks(ServerVersion server, String name) {
    if (server.isValkey()) return IN_VALKEY_9_1.contains(name);
    return (server.compareTo(ServerVersion.REDIS_8_0) <= 0 && IN_REDIS_8_0.contains(name))
        || (server.compareTo(ServerVersion.REDIS_7_0) <= 0 && IN_REDIS_7_0.contains(name));
  }

  private static Set<String> names(String words) {
    return Set.of(words.strip().split("\\s+", -1));
  }
}
