package rdbkit.cli.live;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.TestCli;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.testing.Await;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

/** A real Redis Cluster of three primaries. */
class ClusterTest {
  private static final List<RealServer> NODES = new ArrayList<>();
  private static final List<RespClient> CLIENTS = new ArrayList<>();

  @TempDir Path directory;

  @BeforeAll
  static void start() {
    for (int i = 0; i < 3; i++) {
      int busPort = RealServer.freePort();
      RealServer node =
          RealServer.start(
              Reference.REDIS_8, "cluster-enabled yes", "cluster-port " + busPort, "hz 100");
      NODES.add(node);
      RespClient client = node.connect();
      CLIENTS.add(client);
      client.ok(
          "CLUSTER", "ADDSLOTSRANGE", i * HashSlot.COUNT / 3, (i + 1) * HashSlot.COUNT / 3 - 1);
      client.ok("CLUSTER", "SET-CONFIG-EPOCH", i + 1);
      for (RespClient earlier : CLIENTS.subList(0, i))
        earlier.ok("CLUSTER", "MEET", "127.0.0.1", node.port(), busPort);
    }
    for (RespClient client : CLIENTS)
      Await.until(
          "the cluster forms",
          () -> client.ok("CLUSTER", "INFO").text().contains("cluster_state:ok"));
  }

  @AfterAll
  static void stop() {
    NODES.forEach(RealServer::close);
  }

  @BeforeEach
  void empty() {
    for (RespClient client : CLIENTS) {
      client.ok("FLUSHALL");
      client.ok("FUNCTION", "FLUSH");
    }
  }

  @ParameterizedTest
  @CsvSource({"redis-8.0, restore, sync", "redis-7.0-scripts, commands, scan"})
  void oneDumpLoadsItAndItsThreeDumpsMergeBack(String name, String writing, String reading) {
    Path dump = directory.resolve("dump.rdb");
    TestCli.run("convert", TestFiles.fixture(name).rdb(), "--db", 0, "--drop-expired", "-o", dump)
        .expect(0);
    assertThat(
            TestCli.run("convert", dump, "-o", Urls.of(NODES.get(0)) + "?via=" + writing)
                .expect(0)
                .err())
        .contains("3 shards");
    for (RespClient client : CLIENTS) {
      assertThat(client.ok("DBSIZE").number()).isPositive();
      client.ok("SAVE");
    }
    Path merged = directory.resolve("merged.rdb");
    TestCli.run(
            "convert",
            NODES.stream().map(node -> node.directory().resolve("dump.rdb")).toList(),
            "-o",
            merged)
        .expect(0);
    assertThat(
            RealServer.datasetOf(Reference.REDIS_8, dump)
                .differences(RealServer.datasetOf(Reference.REDIS_8, merged), 1))
        .isEmpty();
    TestCli.run("diff", dump, Urls.of(NODES.get(1)) + "?via=" + reading).expect(0);
    assertThat(
            TestCli.run("diff", dump, Urls.of(NODES.get(1)) + "?cluster=no", "--summary")
                .expect(1)
                .out())
        .contains("0 keys added", CLIENTS.get(1).ok("DBSIZE").number() + " the same");
  }

  @Test
  void aWorkingNameHasTheSlotOfItsKeyWhateverItsBraces() {
    byte[] input =
        Urls.keys(
            Stream.of("", "a", "{a}", "{a}b", "{}", "a}", "{a", "}{", "{}{a}")
                .map(key -> "0 " + key + " list ['" + key + "']")
                .toArray(String[]::new));
    TestCli.runOn(input, "convert", "-", "-o", Urls.of(NODES.get(0)) + "?via=commands").expect(0);
    TestCli.runOn(input, "diff", "-", Urls.of(NODES.get(0)) + "?via=scan").expect(0);
  }

  @Test
  void anotherDatabaseOrAMovingSlotStopsItBeforeAnyWrite() {
    String url = Urls.of(NODES.get(0));
    assertThat(
            TestCli.run("convert", TestFiles.fixture("redis-8.0").rdb(), "-o", url).expect(1).err())
        .contains("--map-db '*:0'");
    CLIENTS
        .get(2)
        .ok("CLUSTER", "SETSLOT", 16000, "MIGRATING", CLIENTS.get(1).ok("CLUSTER", "MYID").text());
    try {
      assertThat(
              TestCli.runOn(Urls.keys("0 b string 'v'"), "convert", "-", "-o", url).expect(1).err())
          .contains("is moving slots");
      assertThat(TestCli.run("convert", url + "?via=scan").expect(1).err())
          .contains("is moving slots");
    } finally {
      CLIENTS.get(2).ok("CLUSTER", "SETSLOT", 16000, "STABLE");
    }
    for (RespClient client : CLIENTS) assertThat(client.ok("DBSIZE").number()).isZero();
  }
}
