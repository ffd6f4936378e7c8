package rdbkit.server.command.migrate;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import rdbkit.server.TestServer;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;

class MigrateTest {
  private static final String HOST = "127.0.0.1";

  @AutoClose private final TestServer server = TestServer.start("appendonly yes");
  private final RespClient client = server.connect();

  @Test
  void movesKeysToRedisAndLogsTheirDeletion() {
    try (RealServer redis = RealServer.start(Reference.REDIS_8, "requirepass secret")) {
      RespClient target = redis.connect();
      target.ok("AUTH", "secret");
      target.ok("SELECT", 3);
      target.ok("SET", "taken", "theirs");
      client.ok("SET", "taken", "ours");
      client.ok("SET", "large", "x".repeat(3 << 20), "EX", 1000);
      client.ok("RPUSH", "list", "a", "b");
      String migrate = "MIGRATE " + HOST + " " + redis.port();

      assertThat(client.run(migrate + " missing 3 5000")).isEqualTo("+NOKEY");
      assertThat(client.run(migrate + " list 3 5000")).contains("replied with error: NOAUTH");
      assertThat(client.run(migrate + " list 99 5000 AUTH secret"))
          .contains("DB index is out of range");
      assertThat(target.ok("INFO", "keyspace").text()).doesNotContain("db0");
      assertThat(client.run(migrate + " list 3 5000 COPY AUTH2 default secret")).isEqualTo("+OK");
      assertThat(
              client
                  .call("MIGRATE", HOST, redis.port(), "", 3, 5000, "KEYS", "taken", "large")
                  .text())
          .isEqualTo(
              "ERR Target instance replied with error: BUSYKEY Target key name already exists.");
      assertThat(target.ok("TTL", "large").number()).isBetween(900L, 1000L);
      assertThat(target.ok("STRLEN", "large").number()).isEqualTo(3 << 20);
      assertThat(target.ok("LRANGE", "list", 0, -1).texts()).containsExactly("a", "b");
      assertThat(client.info("migrate_cached_sockets")).isEqualTo("1");

      target.ok("CLIENT", "KILL", "TYPE", "normal");
      assertThat(client.run(migrate + " taken 3 5000 REPLACE AUTH secret")).isEqualTo("+OK");
      assertThat(target.ok("GET", "taken").text()).isEqualTo("ours");
      client.ok("DEBUG", "LOADAOF");
      assertThat(client.ok("KEYS", "*").texts()).containsExactly("list");
    }
  }

  @Test
  void keepsTheKeyWhenTheTargetIsSilent() throws IOException {
    client.ok("SET", "k", "v");
    try (var silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThat(client.call("MIGRATE", HOST, silent.getLocalPort(), "k", 0, 200).text())
          .startsWith("IOERR error or timeout");
    }
    assertThat(client.run("EXISTS k")).isEqualTo(":1");
    assertThat(client.info("migrate_cached_sockets")).isEqualTo("0");
  }

  @Test
  void theSlowLogHidesItsPasswords() {
    client.ok("CONFIG", "SET", "slowlog-log-slower-than", 0);
    client.ok(
        "MIGRATE", HOST, server.port(), "", 0, 1, "AUTH2", "me", "secret", "KEYS", "AUTH", "k");
    assertThat(client.ok("SLOWLOG", "GET", 1).get(0).get(3).texts())
        .endsWith("AUTH2", "(redacted)", "(redacted)", "KEYS", "AUTH", "k");
  }
}
