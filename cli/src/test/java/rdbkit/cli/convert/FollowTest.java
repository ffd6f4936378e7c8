package rdbkit.cli.convert;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.live.Urls;
import rdbkit.testing.Await;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;

/** What a run does about time, other keys, and all that it cannot pass on as it is. */
class FollowTest {
  private static RealServer source;
  private static RealServer destination;
  private static RespClient from;
  private static RespClient to;

  @TempDir Path directory;

  @BeforeAll
  static void start() {
    source =
        RealServer.start(
            Reference.REDIS_8,
            "hz 100",
            "user copier on >pw ~* +@read +@connection +multi +exec +info +time +config|get +psync +replconf +function|list");
    destination =
        RealServer.start(Reference.REDIS_7, "hz 100", "user narrow on >pw ~* +@all -incr");
    from = source.connect();
    to = destination.connect();
  }

  @AfterAll
  static void stop() {
    if (source != null) source.close();
    if (destination != null) destination.close();
  }

  @BeforeEach
  void empty() {
    for (RespClient client : List.of(from, to)) {
      client.ok("SELECT", 0);
      client.ok("FLUSHALL");
      client.ok("FUNCTION", "FLUSH");
    }
  }

  /** With the rights that the manual asks for. */
  private static FollowRun follow(String options) {
    return FollowRun.caughtUp(Urls.of(source, "copier:pw"), Urls.of(destination), options);
  }

  private static String textOf(Path file) {
    return Assertions.contentOf(file.toFile(), UTF_8);
  }

  private static void run(RespClient client, String lines) {
    for (String line : lines.split(" *; *", -1)) client.ok(List.of(line.split(" ")));
  }

  @Test
  void keysThatExpireOnTheDestinationWhileTheirRenewalIsOnItsWayAreKept() throws IOException {
    try (RealServer newer = RealServer.start(Reference.VALKEY_9, "hz 100");
        Relay relay = new Relay(source)) {
      long soon = System.currentTimeMillis() + 700;
      run(
          from,
          "SET session s PXAT %1$s; HSET h a 1 b 2; HPEXPIREAT h %1$s FIELDS 1 a".formatted(soon));
      try (FollowRun run = FollowRun.caughtUp(relay.url(), Urls.of(newer), "")) {
        run(
            from,
            "SET count 5 PXAT %1$s; SADD s m; PEXPIREAT s %1$s; SET gone 1 PXAT %1$s"
                .formatted(soon));
        run.awaitWrites(from);
        relay.hold(true);
        run(from, "EXPIRE session 999; INCR count; PERSIST count; RENAME count moved; INCR gone");
        run(from, "SUNIONSTORE copy s; HPERSIST h FIELDS 1 a");
        Await.until("they expire", () -> System.currentTimeMillis() > soon + 20);
        relay.hold(false);
        run.finish();
        run.assertSame("--drop-expired");
      }
    }
  }

  @Test
  void theDestinationsOwnKeysSurviveDeletionsAndFlushes() {
    run(to, "SET own 1; SADD set theirs");
    try (FollowRun run = follow("")) {
      run(from, "SET a 1; DEL a own; SADD b m; SUNIONSTORE c b set");
      run.awaitWrites(from);
      assertThat(to.ok("SMEMBERS", "c").texts()).containsExactly("m");
      run(from, "FLUSHALL; SET after 1");
      assertThat(run.finish()).contains("2 keys that the source lacks");
    }
    assertThat(to.ok("KEYS", "*").texts()).containsExactlyInAnyOrder("own", "set", "after");
  }

  @Test
  void aKeyOfTheDestinationsOwnIsTakenOnlyWithReplace() {
    run(to, "SET own 100; SET old 1");
    try (FollowRun run = follow("")) {
      run(from, "INCR own");
      assertThat(run.failure()).contains("cannot follow INCR", "\"own\" of its own");
    }
    run(from, "RENAME own old");
    try (FollowRun run = follow("--replace")) {
      run(from, "INCR own; INCR old");
      run.finish();
      run.assertSame();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      --map-db *:0          | SET k 1; SELECT 1; SET k 2               | would both become db 0 "k"
      --rename-prefix a=b   | RPUSH a1 x; RPUSH b1 y                   | would both become db 0 "b1"
      --db 0                | SET k 1; SWAPDB 0 1                      | cannot follow SWAPDB
      ''                    | HSET h f v; HEXPIRE h 999 FIELDS 1 f     | Redis 7.0 cannot hold hash field expiry
      ''                    | VADD v VALUES 1 1 e                      | cannot follow VADD
      """)
  void whatCannotBeExactStopsTheRunByName(String options, String commands, String message) {
    try (FollowRun run = follow(options)) {
      run(from, commands);
      assertThat(run.failure()).contains("RefusedException", "cannot follow", message);
      assertThat(run.log()).contains("Stopped early");
    }
  }

  @Test
  void aPlaceCanPassFromOneKeyToAnother() {
    run(from, "RPUSH k a; SADD s a");
    try (FollowRun run = follow("--map-db *:0")) {
      run(
          from,
          "LPOP k; MOVE s 2; SELECT 1; SET k b; DEL k s; SET k c; SELECT 0; SET z 1; FLUSHDB");
      run.finish();
      run.assertSame();
    }
  }

  @Test
  void aLossThatIsAcceptedIsListed() {
    try (FollowRun run = follow("--lossy")) {
      run(from, "HSET h f v; HEXPIRE h 999 FIELDS 1 f; HSET h g w");
      assertThat(run.finish())
          .contains("Lost: Redis 7.0 cannot hold hash field expiry (db 0 \"h\")");
    }
    assertThat(to.ok("HLEN", "h").number()).isEqualTo(2);
  }

  @Test
  void aRefusedCommandSpoilsNeitherItsTransactionNorTheNextDatabase() {
    try (FollowRun run =
        FollowRun.caughtUp(Urls.of(source), Urls.of(destination, "narrow:pw"), "")) {
      run(from, "MULTI; SET a 1; SELECT 3; INCR n; RPUSH l x; EXEC; SET b 2");
      assertThat(run.finish()).contains("INCR failed on the destination");
      run.assertSame();
    }
  }

  @Test
  void scriptsLibrariesAndLargeValuesArrive() {
    String library = "#!lua name=%s\nredis.register_function('%1$s', function() return %s end)";
    from.ok("FUNCTION", "LOAD", library.formatted("first", 1));
    from.ok("FUNCTION", "LOAD", library.formatted("second", 1));
    try (FollowRun run = follow("")) {
      from.ok("FUNCTION", "LOAD", "REPLACE", library.formatted("first", 2));
      from.ok("FUNCTION", "DELETE", "second");
      from.ok("EVAL", "for i = 1, 20000 do redis.call('incr', 'n' .. i % 7) end", 0);
      byte[] noise = new byte[9 << 20];
      new Random(1).nextBytes(noise);
      from.ok("SET", "large", noise);
      run(from, "APPEND large end");
      run.finish();
      run.assertSame();
    }
  }

  @Test
  void consumersThatNoReplicaHearsOfArriveAtTheEnd() {
    run(from, "XADD s 1 f v; XGROUP CREATE s g 0; XREADGROUP GROUP g busy STREAMS s >");
    try (FollowRun run = follow("")) {
      run(from, "XREADGROUP GROUP g idle STREAMS s >; XREADGROUP GROUP g busy STREAMS s 0");
      run.finish();
      run.assertSame();
    }
  }

  @Test
  void whatSomebodyElseChangedIsNamedAtTheEnd() {
    run(from, "SET a 1; SET session 1 EX 999; SET timed 1 EX 999; RPUSH list x; SET same 1 EX 999");
    try (FollowRun run = follow("--exclude other")) {
      run(to, "DEL a session; PERSIST timed; RPUSH list y");
      run.close();
      assertThat(run.failure())
          .contains(
              "in 4 keys",
              "\"a\" is missing",
              "\"session\" is missing",
              "\"timed\" has another expiry time",
              "\"list\" has another size");
    }
    assertThat(to.ok("LLEN", "list").number()).isEqualTo(2);
  }

  @Test
  void aWriteAfterTheDrainIsNoDifference() {
    try (FollowRun run = follow("");
        RespClient writer = source.connect()) {
      AtomicBoolean writes = new AtomicBoolean(true);
      Thread thread =
          new Thread(
              () -> {
                while (writes.get()) writer.ok("RPUSH", "list", "x");
              });
      thread.start();
      try {
        assertThat(run.finish()).contains("Stopped at offset");
      } finally {
        writes.set(false);
        Await.until("the writer ends", () -> !thread.isAlive());
      }
    }
  }

  @Test
  void whatAFailedBitfieldLeavesArrives() {
    run(from, "SET padded ab");
    try (FollowRun run = follow("")) {
      run(from, "BITFIELD new OVERFLOW FAIL INCRBY u2 100 9; EXPIRE new 999");
      run(from, "BITFIELD padded OVERFLOW FAIL SET u2 100 9");
      run(from, "BITFIELD half SET u8 0 7 OVERFLOW FAIL INCRBY u2 100 9");
      run.finish();
      run.assertSame();
    }
  }

  @Test
  void aWriteToAForeignKeysNameCountsHoweverSoonItIsDeleted() {
    run(to, "SET own 1; SET untouched 1");
    String brief = "MULTI; SADD own m; DEL own untouched; EXEC";
    try (FollowRun run = follow("")) {
      run(from, brief);
      run.close();
      assertThat(run.failure()).contains("cannot follow SADD", "\"own\" of its own");
    }
    try (FollowRun run = follow("--replace")) {
      run(from, brief);
      run.finish();
    }
    assertThat(to.ok("KEYS", "*").texts()).containsExactly("untouched");
  }

  @Test
  void whereOnlyAFullCopyWillDoItStopsWithoutAskingForOne() throws IOException {
    try (RealServer small = RealServer.start(Reference.REDIS_8, "repl-backlog-size 16kb");
        Relay relay = new Relay(small);
        FollowRun run = FollowRun.caughtUp(relay.url(), Urls.of(destination), "")) {
      RespClient client = small.connect();
      relay.down(true);
      run.await("Lost the stream");
      for (int i = 0; i < 100; i++) client.ok("SET", "k", "v".repeat(10_000));
      relay.down(false);
      assertThat(run.failure()).contains("only a new full copy will do");
      assertThat(client.info("sync_full")).isEqualTo("1");
    }
  }

  @Test
  void aSourceThatWouldOverwriteItsDumpOrIsTheDestinationIsRefused() {
    from.ok("CONFIG", "SET", "repl-diskless-sync", "no");
    try (FollowRun run = new FollowRun(Urls.of(source), Urls.of(destination), "")) {
      assertThat(run.failure()).contains("CONFIG SET repl-diskless-sync yes");
      assertThat(source.directory().resolve("dump.rdb")).doesNotExist();
    } finally {
      from.ok("CONFIG", "SET", "repl-diskless-sync", "yes");
    }
    try (FollowRun run =
        new FollowRun(
            Urls.of(source), "redis://localhost:" + source.port(), "--rename-prefix =p")) {
      assertThat(run.failure()).contains("cannot follow itself");
    }
    for (String option : List.of("--keep-existing", "--no-expiry", "--on-conflict=first")) {
      assertThat(
              TestCli.run(
                      "convert", Urls.of(source), "-o", Urls.of(destination), "--follow", option)
                  .expect(2)
                  .err())
          .contains("cannot be applied to a stream");
    }
  }

  @Test
  void theSourcesBuffersStayEmptyDuringASlowFirstCopy() {
    try (RealServer tight =
        RealServer.start(
            Reference.REDIS_8, "client-output-buffer-limit replica 2mb 0 0", "rdbcompression no")) {
      RespClient client = tight.connect();
      client.ok("DEBUG", "POPULATE", 100);
      try (Relay relay = new Relay(destination);
          FollowRun run = new FollowRun(Urls.of(tight), relay.url(), "")) {
        run.until(
            "it has joined",
            () -> client.ok("INFO", "replication").text().contains("state=online"));
        relay.hold(true);
        for (int i = 0; i < 200; i++) {
          client.ok("SET", "k", i + "v".repeat(100_000));
          run.until(
              "it drains",
              () ->
                  client.ok("CLIENT", "LIST", "TYPE", "replica").text().contains(" oll=0 ")
                      || Long.parseLong(client.info("mem_clients_slaves")) < 500_000);
        }
        relay.hold(false);
        assertThat(run.finish()).doesNotContain("Lost the stream");
        run.assertSame();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  @Test
  void aSentinelLeadsToThePrimaryAlsoAfterAFailover() throws IOException, InterruptedException {
    int port = RealServer.freePort();
    try (RealServer primary = RealServer.start(Reference.REDIS_8);
        RealServer replica =
            RealServer.start(Reference.REDIS_8, "replicaof 127.0.0.1 " + primary.port())) {
      RespClient first = primary.connect();
      RespClient second = replica.connect();
      Path configuration =
          Files.write(
              directory.resolve("sentinel.conf"),
              List.of(
                  "bind 127.0.0.1",
                  "port " + port,
                  "dir " + directory,
                  "sentinel monitor main 127.0.0.1 " + primary.port() + " 1"));
      Path log = directory.resolve("sentinel.log");
      Process process =
          new ProcessBuilder(
                  Reference.REDIS_8.tool("server").toString(),
                  configuration.toString(),
                  "--sentinel")
              .redirectErrorStream(true)
              .redirectOutput(log.toFile())
              .start();
      try {
        Await.until("the Sentinel starts", () -> textOf(log).contains("+monitor"));
        Await.until("the replica syncs", () -> second.info("master_link_status").equals("up"));
        String url = "redis+sentinel://127.0.0.1:" + port;
        assertThat(TestCli.run("convert", url + "/other").expect(2).err())
            .contains("no service named other");
        try (RespClient sentinel = RespClient.connect(port);
            FollowRun run = FollowRun.caughtUp(url + "/main", Urls.of(destination), "")) {
          first.ok("INCR", "n");
          run.until("both have it", () -> first.ok("WAIT", 2, 50).number() == 2);
          // What a failover does, without the seconds that a Sentinel waits.
          primary.kill();
          run(second, "REPLICAOF NO ONE; INCR n");
          run(
              sentinel,
              "SENTINEL REMOVE main; SENTINEL MONITOR main 127.0.0.1 " + replica.port() + " 1");
          assertThat(run.await("Resumed the stream").finish()).contains("Stopped at offset");
          assertThat(to.ok("GET", "n").text()).isEqualTo("2");
        }
      } finally {
        process.destroyForcibly().waitFor();
      }
    }
  }

  @Test
  void aSignalDrainsTheStreamAndEndsWithZero() throws IOException, InterruptedException {
    Path log = directory.resolve("log");
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                "rdbkit.cli.Main",
                "convert",
                Urls.of(source),
                "-o",
                Urls.of(destination),
                "--follow",
                "--rate",
                "100kb")
            .redirectError(log.toFile())
            .start();
    try {
      Await.until("it follows", () -> textOf(log).contains("Caught up") || !process.isAlive());
      for (int i = 0; i < 50; i++) from.ok("RPUSH", "list", "v".repeat(1000));
      process.destroy();
      assertThat(process.waitFor()).as(textOf(log)).isZero();
    } finally {
      process.destroyForcibly();
    }
    assertThat(textOf(log)).contains("Stopped at offset", "50 writes");
    TestCli.run("diff", Urls.of(source), Urls.of(destination)).expect(0);
  }
}
