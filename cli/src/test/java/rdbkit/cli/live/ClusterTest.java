package rdbkit.cli.live;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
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
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

/** A real Redis Cluster of three primaries. */
class ClusterTest {
  private static TestCluster cluster;

  @TempDir Path directory;

  @BeforeAll
  static void start() {
    cluster = TestCluster.start(3, 3);
  }

  @AfterAll
  static void stop() {
    if (cluster != null) cluster.close();
  }

  @BeforeEach
  void empty() {
    cluster.empty();
  }

  @ParameterizedTest
  @CsvSource({"redis-8.0, restore, sync", "redis-7.0-scripts, commands, scan"})
  void oneDumpLoadsItAndItsThreeDumpsMergeBack(String name, String writing, String reading) {
    Path dump = directory.resolve("dump.rdb");
    TestCli.run("convert", TestFiles.fixture(name).rdb(), "--db", 0, "--drop-expired", "-o", dump)
        .expect(0);
    assertThat(
            TestCli.run("convert", dump, "-o", Urls.of(cluster.nodes().get(0)) + "?via=" + writing)
                .expect(0)
                .err())
        .contains("3 shards");
    for (RespClient client : cluster.clients()) {
      assertThat(client.ok("DBSIZE").number()).isPositive();
      client.ok("SAVE");
    }
    Path merged = directory.resolve("merged.rdb");
    TestCli.run(
            "convert",
            cluster.nodes().stream().map(node -> node.directory().resolve("dump.rdb")).toList(),
            "-o",
            merged)
        .expect(0);
    assertThat(
            RealServer.datasetOf(Reference.REDIS_8, dump)
                .differences(RealServer.datasetOf(Reference.REDIS_8, merged), 1))
        .isEmpty();
    TestCli.run("diff", dump, Urls.of(cluster.nodes().get(1)) + "?via=" + reading).expect(0);
    assertThat(
            TestCli.run("diff", dump, Urls.of(cluster.nodes().get(1)) + "?cluster=no", "--summary")
                .expect(1)
                .out())
        .contains("0 keys added", cluster.clients().get(1).ok("DBSIZE").number() + " the same");
  }

  @Test
  void aReadOnlyUserReadsItAndNoNodeOfASourceIsReplaced() {
    byte[] input = Urls.keys("0 a string '1'", "0 b string '2'", "0 c string '3'");
    TestCli.runOn(input, "convert", "-", "-o", cluster.url()).expect(0);
    String reader = Urls.of(cluster.nodes().get(1), "reader:pw");
    TestCli.runOn(input, "diff", "-", reader).expect(0);
    for (String source : List.of(reader, Urls.of(cluster.nodes().get(2)) + "?cluster=no")) {
      assertThat(TestCli.run("convert", source, "-o", cluster.url(), "--replace").expect(2).err())
          .contains("never replaced");
    }
  }

  @Test
  void theFirstSlotOnItsWayToAnEmptyNodeIsAnErrorForEveryUser() {
    try (TestCluster growing = TestCluster.start(2, 1)) {
      RespClient full = growing.clients().get(0);
      RespClient empty = growing.clients().get(1);
      full.ok("MSET", "{a}1", 1, "{a}2", 2, "{a}3", 3);
      long slot = full.ok("CLUSTER", "KEYSLOT", "a").number();
      empty.ok("CLUSTER", "SETSLOT", slot, "IMPORTING", full.ok("CLUSTER", "MYID").text());
      full.ok("CLUSTER", "SETSLOT", slot, "MIGRATING", empty.ok("CLUSTER", "MYID").text());
      full.ok(
          "MIGRATE",
          "127.0.0.1",
          growing.nodes().get(1).port(),
          "",
          0,
          9000,
          "KEYS",
          "{a}1",
          "{a}2");
      for (String url : List.of(growing.url(), Urls.of(growing.nodes().get(0), "reader:pw")))
        assertThat(TestCli.run("convert", url).expect(1).err()).contains("is moving slots");
    }
  }

  @Test
  void aWorkingNameHasTheSlotOfItsKeyWhateverItsBraces() {
    byte[] input =
        Urls.keys(
            Stream.of("", "a", "{a}", "{a}b", "{}", "a}", "{a", "}{", "{}{a}")
                .map(key -> "0 " + key + " list ['" + key + "']")
                .toArray(String[]::new));
    TestCli.runOn(input, "convert", "-", "-o", Urls.of(cluster.nodes().get(0)) + "?via=commands")
        .expect(0);
    TestCli.runOn(input, "diff", "-", Urls.of(cluster.nodes().get(0)) + "?via=scan").expect(0);
  }

  @Test
  void anotherDatabaseOrAMovingSlotStopsItBeforeAnyWrite() {
    String url = Urls.of(cluster.nodes().get(0));
    assertThat(
            TestCli.run("convert", TestFiles.fixture("redis-8.0").rdb(), "-o", url).expect(1).err())
        .contains("--map-db '*:0'");
    cluster
        .clients()
        .get(2)
        .ok(
            "CLUSTER",
            "SETSLOT",
            16000,
            "MIGRATING",
            cluster.clients().get(1).ok("CLUSTER", "MYID").text());
    try {
      assertThat(
              TestCli.runOn(Urls.keys("0 b string 'v'"), "convert", "-", "-o", url).expect(1).err())
          .contains("is moving slots");
      assertThat(TestCli.run("convert", url + "?via=scan").expect(1).err())
          .contains("is moving slots");
    } finally {
      cluster.clients().get(2).ok("CLUSTER", "SETSLOT", 16000, "STABLE");
    }
    for (RespClient client : cluster.clients()) assertThat(client.ok("DBSIZE").number()).isZero();
  }
}
