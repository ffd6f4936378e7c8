package rdbkit.server.command.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.server.TestServer;
import rdbkit.testing.Await;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.RespValue;

/** What monitors and client libraries read has the shape that it has in Redis 8. */
class IntrospectionTest {
  private static RealServer redis;
  private static TestServer server;

  @AutoClose private final RespClient ours = server.connect();
  @AutoClose private final RespClient theirs = redis.connect();

  @BeforeAll
  static void start() {
    server = TestServer.start();
    redis = RealServer.start(Reference.REDIS_8);
  }

  @AfterAll
  static void stop() {
    server.close();
    if (redis != null) redis.close();
  }

  private <T> void assertAlike(Function<RespClient, T> probe) {
    assertThat(probe.apply(ours)).isEqualTo(probe.apply(theirs));
  }

  @Test
  void everyCommandHasRedissTipsAndKeySpecifications() {
    List<String> names = new ArrayList<>(ours.ok("COMMAND", "LIST").texts());
    names.retainAll(theirs.ok("COMMAND", "LIST").texts());
    assertThat(names).hasSizeGreaterThan(300);
    for (String name : names) {
      assertAlike(
          client -> {
            RespValue command = client.ok("COMMAND", "INFO", name).get(0);
            String specs =
                command.get(8).toString().replaceAll("\"notes\", \".*?\", (?=\"flags\")", "");
            return name + command.get(7) + specs;
          });
    }
  }

  @Test
  void aStringThatGrewByPagesReadsTheSame() {
    assertAlike(
        client ->
            Stream.of(
                    "SETRANGE p 5000000 abc",
                    "SETRANGE p 5400000 def",
                    "SETBIT p 48000001 1",
                    "BITCOUNT p",
                    "BITCOUNT p 40000003 48000000 BIT",
                    "BITPOS p 1",
                    "BITPOS p 1 5400003",
                    "GETRANGE p 5399999 5400003",
                    "DEBUG DIGEST-VALUE p",
                    "DEL p")
                .map(client::run)
                .toList());
  }

  @Test
  void clientListHasEveryField() {
    Function<RespClient, String> names =
        client -> client.ok("CLIENT", "INFO").text().replaceAll("=\\S*", "").strip();
    assertThat(names.apply(ours)).startsWith(names.apply(theirs));
  }

  @Test
  void memoryStatsHasEveryFieldWithItsType() {
    assertAlike(
        client -> {
          client.ok("HELLO", 3);
          client.ok("SET", "k", "v");
          return client.ok("MEMORY", "STATS").toString().replaceAll("-?\\d[\\d.e+-]*", "0");
        });
    Map<String, RespValue> stats = ours.ok("MEMORY", "STATS").map();
    assertThat(stats.get("dataset.bytes").number() + stats.get("overhead.total").number())
        .isEqualTo(Long.parseLong(ours.info("used_memory")));
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void debugProtocolSendsTheSameBytes(int protocol) {
    assertAlike(
        client -> {
          client.ok("HELLO", protocol);
          for (String type :
              "string integer double bignum null array set map attrib verbatim true false push x"
                  .split(" ", -1)) {
            client.send("DEBUG", "PROTOCOL", type);
          }
          client.send("QUIT");
          try {
            return new String(client.input().readAllBytes(), UTF_8);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  @Test
  void aBlockedCommandIsCountedAndLoggedOnceItHasReplied() {
    for (int port : List.of(server.port(), redis.port())) {
      try (RespClient client = RespClient.connect(port);
          RespClient waiter = RespClient.connect(port)) {
        client.ok("CONFIG", "SET", "slowlog-log-slower-than", 0);
        client.ok("CONFIG", "RESETSTAT");
        waiter.send("BLPOP", "a", "b", 0);
        Await.until("it blocks", () -> client.info("total_blocking_keys").equals("2"));
        assertThat(client.run("SLOWLOG GET -1") + client.run("INFO commandstats"))
            .doesNotContainIgnoringCase("blpop");
        client.ok("RPUSH", "b", "x");
        assertThat(client.run("SLOWLOG GET -1")).containsOnlyOnce("BLPOP");
        assertThat(client.info("cmdstat_blpop")).startsWith("calls=1,");
      }
    }
  }

  @Test
  void execIsRefusedOnAReplicaThatBecameStale() throws IOException {
    try (var silent = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
        TestServer replica = TestServer.start("replica-serve-stale-data no")) {
      RespClient client = replica.connect();
      client.ok("MULTI");
      client.ok("GET", "k");
      replica.connect().ok("REPLICAOF", "127.0.0.1", silent.getLocalPort());
      assertThat(client.run("EXEC"))
          .startsWith("-EXECABORT Transaction discarded because of: MASTERDOWN");
    }
  }

  @Test
  void latencyKeepsSlowCommandsAndCountsAll() {
    ours.ok("CONFIG", "SET", "latency-monitor-threshold", 20);
    ours.ok("DEBUG", "SLEEP", "0.02");
    assertThat(ours.ok("LATENCY", "HISTORY", "command").get(0).get(1).number())
        .isGreaterThanOrEqualTo(20);
    assertThat(ours.ok("LATENCY", "GRAPH", "command").text()).startsWith("command - high ");
    assertThat(ours.ok("LATENCY", "DOCTOR").text()).contains("SLOWLOG");
    assertThat(ours.run("LATENCY RESET command nope")).isEqualTo(":1");
    ours.ok("ECHO", "x");
    assertThat(ours.run("LATENCY HISTOGRAM echo"))
        .matches("\\[\"echo\", \\[\"calls\", :1, \"histogram_usec\", \\[:\\d+, :1]]]");
    assertThat(ours.info("latency_percentiles_usec_echo"))
        .matches("p50=[\\d.]+,p99=[\\d.]+,p99.9=[\\d.]+");
  }

  @Test
  void largeValuesCountAsLazilyFreed() {
    assertAlike(
        client -> {
          List<String> counts = new ArrayList<>();
          for (String removal : List.of("DEL s", "UNLINK s", "FLUSHALL ASYNC")) {
            client.ok("FLUSHALL");
            Await.until(
                "nothing is pending", () -> client.info("lazyfree_pending_objects").equals("0"));
            client.ok("CONFIG", "RESETSTAT");
            client.ok("SADD", "s", IntStream.range(0, 200).mapToObj(i -> "m" + i).toList());
            client.run(removal);
            Await.until("it is freed", () -> client.info("lazyfree_pending_objects").equals("0"));
            counts.add(client.info("lazyfreed_objects"));
          }
          return counts;
        });
  }
}
