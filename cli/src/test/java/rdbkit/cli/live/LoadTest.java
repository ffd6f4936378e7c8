package rdbkit.cli.live;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Await;
import rdbkit.testing.Fixture;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

class LoadTest {
  private static RealServer server;
  private static RespClient client;

  @BeforeAll
  static void start() {
    server =
        RealServer.start(
            Reference.REDIS_8,
            "proto-max-bulk-len 1mb",
            "user plain on >pw ~* +@all -restore -sadd",
            "user blind on >pw ~* +@all -info",
            "user deaf on >pw ~* +@all -exists",
            "user nameless on >pw ~* +@all -info -client");
    client = server.connect();
  }

  @AfterAll
  static void stop() {
    if (server != null) server.close();
  }

  @BeforeEach
  void empty() {
    client.ok("FLUSHALL");
    client.ok("FUNCTION", "FLUSH");
  }

  private static TestCli load(byte[] input, String urlEnding, Object... options) {
    return TestCli.runOn(
        input, "convert", "-", "-o", Urls.of(server) + urlEnding, List.of(options));
  }

  @ParameterizedTest
  @CsvSource({
    "REDIS_7, redis-7.2",
    "REDIS_8, valkey-9.1",
    "VALKEY_9, redis-8.0",
    "VALKEY_9, redis-2.8"
  })
  void aDumpLoadsByRestoreAndByCommands(Reference reference, String name) {
    Fixture fixture = TestFiles.fixture(name);
    try (RealServer target = RealServer.start(reference)) {
      for (String way : List.of("restore", "commands")) {
        target.connect().ok("FLUSHALL");
        TestCli.run("convert", fixture.rdb(), "-o", Urls.of(target) + "?via=" + way).expect(0);
        assertThat(fixture.expected().differences(target.dataset())).as(way).isEmpty();
      }
    }
  }

  @Test
  void aServerWithoutAbsoluteTimesGetsRelativeOnes() {
    load(Urls.keys("0 k string 'v','expiresAtMs':4102444800000"), "", "--target", "redis-4.0")
        .expect(0);
    assertThat(client.ok("PEXPIRETIME", "k").number()).isBetween(4102444740000L, 4102444860000L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"?via=restore", "?via=commands"})
  void existingKeysAreReplacedOnlyOnRequest(String way) {
    client.ok("RPUSH", "old", "mine");
    byte[] input = Urls.keys("0 new string ''", "0 old list ['theirs']");
    assertThat(load(input, way).expect(1).err())
        .contains("db 0 \"old\"", "nothing was written", "--replace");
    assertThat(client.ok("KEYS", "*").texts()).containsExactly("old");
    assertThat(load(input, way, "--keep-existing").expect(0).err())
        .contains("Loaded 1 key", "Kept db 0 \"old\"", "Kept 1 existing key");
    assertThat(client.ok("LRANGE", "old", 0, -1).texts()).containsExactly("mine");
    load(input, way, "--replace").expect(0);
    assertThat(client.ok("LRANGE", "old", 0, -1).texts()).containsExactly("theirs");
    assertThat(client.ok("KEYS", "*").texts()).containsExactlyInAnyOrder("old", "new");
  }

  @Test
  void anExpiredKeyDoesNotRemoveAnExistingOne() {
    client.ok("SET", "k", "mine");
    assertThat(load(Urls.keys("0 k string 'v','expiresAtMs':5"), "", "--replace").expect(0).err())
        .contains("1 key whose time has passed");
    assertThat(client.ok("GET", "k").text()).isEqualTo("mine");
  }

  @Test
  void whatCanBeKnownBeforehandLeavesTheServerAsItWas() throws IOException {
    assertThat(load(Urls.keys("0 a string 'v'", "99 b string 'v'"), "").expect(1).err())
        .contains("has no database 99");
    assertThat(load(Urls.keys("2 a string 'v'", "0 b string 'v'"), "/2").expect(1).err())
        .contains("--map-db '*:2'");
    assertThat(load(Files.readAllBytes(TestFiles.fixture("redis-8.8").rdb()), "").expect(1).err())
        .contains("cannot hold arrays");
    byte[] damaged = Files.readAllBytes(TestFiles.fixture("redis-7.0").rdb());
    damaged[damaged.length - 1]++;
    assertThat(load(damaged, "").expect(1).err()).contains("checksum");
    assertThat(client.ok("INFO", "keyspace").text()).doesNotContain("keys=");
    assertThat(
            TestCli.run("convert", Urls.of(server), "-o", Urls.of(server), "--replace")
                .expect(2)
                .err())
        .contains("never replaced");
  }

  @Test
  void aValueTooLargeForOneCommandGoesInPieces() {
    client.ok("CONFIG", "RESETSTAT");
    Random random = new Random(6);
    String fields =
        IntStream.range(0, 60_000)
            .mapToObj(i -> "'f" + i + "':'" + random.nextLong() + "'")
            .collect(Collectors.joining(",", "{", "}"));
    byte[] input =
        Urls.keys("0 big hash " + fields + ",'expiresAtMs':4102444800000", "0 small string 'v'");
    load(input, "").expect(0);
    TestCli.runOn(input, "diff", "-", Urls.of(server)).expect(0);
    assertThat(client.info("cmdstat_renamenx")).startsWith("calls=1,");
    byte[] noise = new byte[1 << 20];
    random.nextBytes(noise);
    client.ok("SET", "long", "mine");
    assertThat(
            load(
                    Urls.keys("0 long string '" + Base64.getEncoder().encodeToString(noise) + "'"),
                    "",
                    "--replace")
                .expect(1)
                .err())
        .contains("proto-max-bulk-len");
    assertThat(client.ok("GET", "long").text()).isEqualTo("mine");
    assertThat(client.ok("DBSIZE").number()).isEqualTo(3);
  }

  @Test
  void everyErrorReplyIsCountedAndOnlyWholeKeysAppear() {
    String[] rows =
        IntStream.range(0, 6000)
            .mapToObj(i -> i % 2 + " k" + i + (i % 3 == 0 ? " set" : " list") + " ['a']")
            .sorted()
            .toArray(String[]::new);
    assertThat(
            TestCli.runOn(Urls.keys(rows), "convert", "-", "-o", Urls.of(server, "plain:pw"))
                .expect(1)
                .err())
        .contains(
            "'sadd' command (2,000)", "only 4,000 of 6,000 keys", "by commands", "2,000 errors");
    assertThat(client.ok("INFO", "keyspace").text()).contains("db0:keys=2000,", "db1:keys=2000,");
  }

  private static byte[] strings(String prefix, int count, int length) {
    return Urls.keys(
        IntStream.range(0, count)
            .mapToObj(i -> "0 " + prefix + i + " string '" + "v".repeat(length) + "'")
            .toArray(String[]::new));
  }

  @ParameterizedTest
  @EnumSource(names = {"REDIS_7", "VALKEY_9"})
  void aLoadThatDoesNotFitEvictsNothing(Reference reference) {
    try (RealServer small =
        RealServer.start(reference, "maxmemory 8mb", "maxmemory-policy allkeys-lru")) {
      RespClient own = small.connect();
      String url = Urls.of(small);
      byte[] fitting = strings("own", 4000, 1000);
      TestCli.runOn(fitting, "convert", "-", "-o", url).expect(0);
      for (String again : List.of("--replace", "--keep-existing"))
        TestCli.runOn(fitting, "convert", "-", "-o", url, again).expect(0);
      assertThat(
              TestCli.runOn(strings("k", 400, 10_000), "convert", "-", "-o", url).expect(1).err())
          .contains("nothing was written", "has room for", "--waive memory");
      assertThat(own.ok("DBSIZE").number()).isEqualTo(4000);

      // Small hashes take several times the estimate on a server that does not pack them.
      own.ok("CONFIG", "SET", "hash-max-listpack-entries", 0);
      String fields =
          IntStream.range(0, 99)
              .mapToObj(i -> "'" + i + "':'1'")
              .collect(Collectors.joining(",", "{", "}"));
      byte[] hashes =
          Urls.keys(
              IntStream.range(0, 2000)
                  .mapToObj(i -> "0 h" + i + " hash " + fields)
                  .toArray(String[]::new));
      assertThat(TestCli.runOn(hashes, "convert", "-", "-o", url).expect(1).err())
          .contains("Loaded only", "has room for");
      assertThat(own.info("evicted_keys")).isEqualTo("0");
      byte[] tooMany = strings("k", 400, 10_000);
      assertThat(
              TestCli.runOn(tooMany, "convert", "-", "-o", url, "--waive", "memory")
                  .expect(1)
                  .err())
          .contains("Loaded only", "evicted");
    }
  }

  @Test
  void aLoadStopsAtAnEvictionThatAnotherClientCauses() throws Exception {
    try (RealServer small =
        RealServer.start(Reference.REDIS_8, "maxmemory 9mb", "maxmemory-policy allkeys-lru")) {
      RespClient other = small.connect();
      Future<TestCli> run =
          CompletableFuture.supplyAsync(
              () ->
                  TestCli.runOn(
                      strings("k", 400, 10_000),
                      "convert",
                      "-",
                      "-o",
                      Urls.of(small),
                      "--rate",
                      "20kb"));
      Await.until("it loads", () -> other.ok("DBSIZE").number() > 0);
      other.call("SETRANGE", "large", 10 << 20, "x");
      assertThat(run.get().expect(1).err()).contains("evicted", "Loaded only");
    }
  }

  @ParameterizedTest
  @CsvSource({"blind, INFO, memory", "deaf, EXISTS, existing"})
  void aGuardThatCannotRunRefusesUnlessItIsWaived(String user, String command, String guard) {
    client.ok("SET", "own", "1");
    List<String> words = List.of("convert", "-", "-o", Urls.of(server, user + ":pw"));
    if (guard.equals("memory")) client.ok("CONFIG", "SET", "maxmemory", "1gb");
    try {
      assertThat(TestCli.runOn(strings("k", 1, 1), words).expect(2).err())
          .contains(command, "--waive " + guard);
      assertThat(client.ok("DBSIZE").number()).isOne();
      TestCli.runOn(strings("k", 1, 1), words, "--waive", guard).expect(0);
    } finally {
      client.ok("CONFIG", "SET", "maxmemory", 0);
    }
  }

  @Test
  void aSourceIsKnownUnderAnySpellingAndToAnyUser() {
    client.ok("SET", "k", "v");
    String respelled = "valkey://localhost:" + server.port() + "/0";
    for (String source : List.of(Urls.of(server), Urls.of(server, "blind:pw"))) {
      assertThat(TestCli.run("convert", source, "-o", respelled, "--replace").expect(2).err())
          .contains("never replaced");
    }
    assertThat(
            TestCli.run("convert", Urls.of(server, "nameless:pw"), "-o", respelled, "--replace")
                .expect(2)
                .err())
        .contains("--waive identity");
    TestCli.run("convert", respelled, "-o", Urls.of(server) + "/1", "--map-db", "0:1", "--replace")
        .expect(0);
    try (RealServer other = RealServer.start(Reference.REDIS_8)) {
      TestCli.run("convert", Urls.of(server, "blind:pw"), "-o", Urls.of(other), "--replace")
          .expect(0);
      RespClient replica = other.connect();
      replica.ok("REPLICAOF", "127.0.0.1", server.port());
      Await.until("it syncs", () -> replica.info("master_link_status").equals("up"));
      assertThat(
              TestCli.run("convert", Urls.of(other), "-o", respelled, "--replace").expect(2).err())
          .contains("never replaced");
    }
  }

  @Test
  void aDryRunRefusesValuesPastTheServersLimit() {
    byte[] noise = new byte[1 << 20];
    new Random(1).nextBytes(noise);
    String text = Base64.getEncoder().encodeToString(noise);
    byte[] input =
        Urls.keys("0 a string 'v'", "0 text string '" + text + "'", "0 list list ['" + text + "']");
    assertThat(load(input, "", "--dry-run").expect(1).err())
        .contains(
            "Strings longer than proto-max-bulk-len", "\"text\"", "Elements longer", "\"list\"");
    load(input, "").expect(1);
    assertThat(client.ok("DBSIZE").number()).isZero();
  }

  @Test
  void aFunctionsNameThatAnotherLibraryHasIsFoundBeforehand() {
    String code = "#!lua name=%s\nredis.register_function('%s', function() return 1 end)";
    client.ok("FUNCTION", "LOAD", code.formatted("first", "shared"));
    client.ok("FUNCTION", "LOAD", code.formatted("second", "other"));
    byte[] input = TestCli.run("convert", Urls.of(server), "--to", "rdb").expect(0).outBytes();
    client.ok("FUNCTION", "FLUSH");
    client.ok("FUNCTION", "LOAD", code.formatted("theirs", "shared"));
    assertThat(load(input, "", "--dry-run", "--replace").expect(1).err())
        .contains("\"first\" (Function shared already exists)");

    client.ok("FUNCTION", "FLUSH");
    client.ok("FUNCTION", "LOAD", code.formatted("second", "shared"));
    load(input, "", "--replace").expect(0);
    assertThat(client.ok("FUNCTION", "LIST").items()).hasSize(2);
  }

  @Test
  void aDryRunNamesWhatWouldHappenAndWritesNothing() {
    client.ok("SET", "k1", "mine");
    byte[] input = strings("k", 3, 1);
    load(input, "", "--dry-run").expect(1);
    assertThat(load(input, "", "--dry-run", "--replace").expect(0).err())
        .contains("Would load 3 keys", "Would replace db 0 \"k1\"");
    assertThat(load(input, "", "--dry-run", "--keep-existing").expect(0).err())
        .contains("Would load 2 keys", "Would keep db 0 \"k1\"");
    assertThat(client.ok("MGET", "k1").texts()).containsExactly("mine");
    assertThat(client.ok("DBSIZE").number()).isOne();
  }

  @Test
  void aFailedReplacementIsToBeRunAgainAsItWas() {
    assertThat(
            TestCli.runOn(
                    Urls.keys("0 s set ['a']"),
                    "convert",
                    "-",
                    "-o",
                    Urls.of(server, "plain:pw"),
                    "--replace")
                .expect(1)
                .err())
        .contains("the same command again")
        .doesNotContain("--keep-existing");
  }

  @Test
  void aLibraryConflictsOnlyIfItsCodeDiffers() {
    byte[] library =
        TestCli.run("convert", TestFiles.fixture("redis-7.0-scripts").rdb(), "--match", "none")
            .outBytes();
    load(library, "").expect(0);
    load(library, "").expect(0);
    String code = client.ok("FUNCTION", "LIST", "WITHCODE").get(0).map().get("library_code").text();
    client.ok("FUNCTION", "LOAD", "REPLACE", code + "\n-- edited");
    assertThat(load(library, "").expect(1).err()).contains("exist with other code");
    assertThat(load(library, "", "--replace", "--match", "user:1").expect(0).err())
        .contains("leaves out the function library");
    assertThat(load(library, "", "--replace", "--db", 0).expect(0).err())
        .contains("with other code");
    assertThat(client.ok("FUNCTION", "LIST", "WITHCODE").toString()).contains("-- edited");
    assertThat(load(library, "", "--replace").expect(0).err())
        .contains("replaces the function library");
    TestCli.runOn(library, "diff", "-", Urls.of(server)).expect(0);
  }
}
