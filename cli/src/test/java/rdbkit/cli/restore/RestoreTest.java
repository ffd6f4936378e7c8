package rdbkit.cli.restore;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.restore.Restores.play;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.cli.TestCli;
import rdbkit.cli.live.Urls;
import rdbkit.testing.Await;
import rdbkit.testing.Dataset;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.RespValue;

class RestoreTest {
  private static final List<String> UNFLUSH = List.of("--skip-command", "FLUSHALL");

  @TempDir Path scratch;

  private final RealServer server = Restores.logging(Reference.REDIS_8);
  private final RespClient client = server.connect();

  @AfterEach
  void stop() {
    server.close();
  }

  private TestCli restore(Object source, Object... options) {
    return Restores.run(scratch, source, Urls.of(server), options);
  }

  private TestCli unflushAfter(Runnable meanwhile) {
    return TestCli.runAnswering(
        Restores.yesAfter(meanwhile),
        Restores.line(scratch, server.directory(), Urls.of(server), UNFLUSH).toArray());
  }

  private String get(String key) {
    RespValue value = client.ok("GET", key);
    return value.isNull() ? "absent" : value.text();
  }

  private void flushAmidWrites() {
    play(
        client,
        "SET balance 100",
        "SET name old",
        "SET gone 1",
        "HSET user a 1",
        "SET session s EX 1000",
        "SELECT 3",
        "RPUSH list a b",
        "SELECT 0");
    play(client, "FLUSHALL", "INCRBY balance 5", "SET name new", "SET gone 2", "DEL gone");
  }

  private Path copyOfLog() throws IOException {
    FileUtils.copyDirectory(
        server.directory().resolve("appendonlydir").toFile(), scratch.resolve("copy").toFile());
    return scratch.resolve("copy");
  }

  @Test
  void aStreamThatAnApproximateTrimMeetsIsListed() {
    play(client, "XADD s 1-1 a 1", "SET plain 1", "FLUSHALL", "XADD s MAXLEN ~ 1000 3-1 a 3");
    assertThat(restore(server.directory(), UNFLUSH, "-y").expect(1).out())
        .contains("approximate", "\"s\"");
    assertThat(get("plain")).isEqualTo("1");
  }

  @Test
  void soIsOneThatIsTrimmedDuringTheRestore() {
    play(client, "XADD s 1-1 a 1", "FLUSHALL");
    assertThat(unflushAfter(() -> play(client, "XADD s MAXLEN ~ 1000 3-1 a 3")).expect(1).out())
        .contains("trimmed it", "\"s\"");
  }

  @Test
  void aSetThatAPopEmptiedIsInDoubtUntilOverwriteTakesIt() {
    play(client, "SADD jobs a b", "SADD late a b", "SADD dropped a b", "FLUSHALL");
    play(client, "SADD jobs x", "SPOP jobs 1", "SADD dropped x", "del dropped");
    String out = unflushAfter(() -> play(client, "SADD late x", "SPOP late 1")).expect(1).out();
    assertThat(out.substring(out.indexOf("Restored")))
        .contains("SPOP", "--overwrite", "\"jobs\"", "emptied", "\"late\"")
        .doesNotContain("dropped");
    assertThat(client.ok("DBSIZE").number()).isZero();

    assertThat(restore(server.directory(), UNFLUSH, "-y", "--overwrite").expect(0).out())
        .contains("--overwrite takes db 0 \"jobs\"");
    assertThat(client.ok("KEYS", "*").texts()).containsExactlyInAnyOrder("jobs", "late");
    assertThat(client.ok("SMEMBERS", "jobs").texts()).containsExactlyInAnyOrder("a", "b");
    assertThat(restore(server.directory(), UNFLUSH, "-y", "--overwrite").expect(0).out())
        .contains("Nothing to write");
  }

  private void loadLibrary(String name, int result) {
    String code = "#!lua name=%s\nredis.register_function('%1$s', function() return %s end)";
    client.ok("FUNCTION", "LOAD", code.formatted(name, result));
  }

  private String resultOf(String function) {
    RespValue result = client.call("FCALL", function, 0);
    return result.isError() ? "absent" : Long.toString(result.number());
  }

  @Test
  void missingLibrariesReturnAndOthersAreNamed() {
    List<String> skip = List.of("--skip-command", "FUNCTION FLUSH", "-y");
    loadLibrary("lost", 1);
    loadLibrary("newer", 1);
    play(client, "FUNCTION FLUSH");
    loadLibrary("newer", 2);
    TestCli run = restore(server.directory(), skip).expect(1);
    assertThat(run.out())
        .contains("Also put back the function library \"lost\"", "\"newer\": the server has other");
    assertThat(List.of(resultOf("lost"), resultOf("newer"))).containsExactly("1", "2");
    Restores.undo(scratch, run).expect(0);
    assertThat(resultOf("lost")).isEqualTo("absent");

    for (int round = 0; round < 2; round++) {
      run = restore(server.directory(), skip, "--overwrite").expect(0);
      assertThat(run.out()).doesNotContain("Warning");
      assertThat(List.of(resultOf("lost"), resultOf("newer"))).containsExactly("1", "1");
      Restores.undo(scratch, run).expect(0);
      assertThat(List.of(resultOf("lost"), resultOf("newer"))).containsExactly("absent", "2");
    }
  }

  @Test
  void aSnapshotBringsItsLibrariesUnlessKeysAreChosen() {
    loadLibrary("lost", 1);
    play(client, "SET a 1", "SAVE", "FUNCTION DELETE lost");
    Path dump = server.directory().resolve("dump.rdb");
    assertThat(restore(dump, "-y", "--match", "a").expect(0).out())
        .contains("leaves out the function");
    assertThat(resultOf("lost")).isEqualTo("absent");
    assertThat(restore(dump, "-y", "--json").expect(0).out())
        .contains("\"libraries\":[{\"name\":\"lost\",\"change\":\"putBack\",\"done\":true}]");
    assertThat(resultOf("lost")).isEqualTo("1");
  }

  @Test
  void aNamedKeyThatAFilterLeavesOutIsNotMissing() throws IOException {
    play(client, "MSET a ann b bob", "SADD s ann", "SAVE", "DEL a b s");
    Path keys = Files.writeString(scratch.resolve("keys"), "a\nb\ns\n");
    restore(
            server.directory().resolve("dump.rdb"),
            "--keys",
            keys,
            "--grep",
            "ann",
            "--type",
            "string",
            "-y")
        .expect(0);
    assertThat(client.ok("KEYS", "*").texts()).containsExactly("a");
  }

  @Test
  void laterWritesSurviveAndTheWayBackLeadsBack() throws IOException {
    flushAmidWrites();
    Dataset damaged = server.dataset();
    assertThat(restore(server.directory(), UNFLUSH, "--dry-run").expect(0).out())
        .contains(
            "put back 3 keys",
            "db 0 \"balance\": string \"5\" -> string \"105\"",
            "that key returns");
    assertThat(restore(server.directory(), UNFLUSH).expect(1).err())
        .contains("nothing was written");
    assertThat(damaged.differences(server.dataset(), 0)).isEmpty();
    assertThat(scratch).isEmptyDirectory();

    TestCli run = restore(server.directory(), UNFLUSH, "-y").expect(0);
    assertThat(run.out()).contains("Restored 4 keys: 3 put back, 1 corrected, 0 deleted.");
    assertThat(List.of(get("balance"), get("name"), get("gone")))
        .containsExactly("105", "new", "absent");
    assertThat(client.ok("TTL", "session").number()).isBetween(900L, 1000L);
    try (Stream<Path> saved = Files.walk(scratch)) {
      for (Path path : saved.skip(1).toList())
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
            .endsWith("------");
    }
    Dataset restored = server.dataset();
    assertThat(restore(server.directory(), UNFLUSH, "-y").expect(0).out())
        .contains("Nothing to write");

    TestCli back = Restores.undo(scratch, run).expect(0);
    assertThat(damaged.differences(server.dataset(), 0)).isEmpty();
    TestCli forth = Restores.undo(scratch, back).expect(0);
    assertThat(restored.differences(server.dataset(), 0)).isEmpty();
    Restores.undo(scratch, forth).expect(0);
    restore(server.directory(), UNFLUSH, "-y").expect(0);
    assertThat(restored.differences(server.dataset(), 0)).isEmpty();
  }

  @Test
  void aKeyThatHasChangedSinceACopyIsLeftUnlessOverwritten() throws IOException {
    flushAmidWrites();
    Path copy = copyOfLog();
    play(client, "INCR balance", "SET session later");
    TestCli run = restore(copy, UNFLUSH, "-y").expect(1);
    assertThat(run.out()).contains("Not restored, 2 keys", "db 0 \"balance\"", "db 0 \"session\"");
    assertThat(List.of(get("balance"), get("session"))).containsExactly("6", "later");
    assertThat(client.ok("HGET", "user", "a").text()).isEqualTo("1");

    TestCli forced = restore(copy, UNFLUSH, "-y", "--overwrite").expect(0);
    assertThat(List.of(get("balance"), get("session"))).containsExactly("105", "s");
    play(client, "INCR balance");
    Restores.undo(scratch, forced).expect(1);
    assertThat(List.of(get("balance"), get("session"))).containsExactly("106", "later");
  }

  @Test
  void aWriteAfterThePlanIsNotLostWithoutTheLogEither() throws IOException {
    flushAmidWrites();
    InputStream answer = Restores.yesAfter(() -> play(client, "INCR balance", "SET session later"));
    TestCli run =
        TestCli.runAnswering(
                answer, Restores.line(scratch, copyOfLog(), Urls.of(server), UNFLUSH).toArray())
            .expect(1);
    Restores.undo(scratch, run, "--overwrite").expect(0);
    assertThat(List.of(get("balance"), get("session"))).containsExactly("6", "later");
  }

  @Test
  void theTailIsTakenInAcrossRewrites() {
    flushAmidWrites();
    unflushAfter(
            () -> {
              play(client, "INCR balance", "SET session later", "DEL session");
              Restores.rewrite(client);
              play(client, "COPY balance copy DB 5", "INCR balance");
            })
        .expect(0);
    assertThat(List.of(get("balance"), get("session"))).containsExactly("107", "absent");
    play(client, "SELECT 5");
    assertThat(get("copy")).isEqualTo("106");
  }

  @Test
  void aSecondFlushStopsItAndTheHistoryOutlivesARewrite() {
    flushAmidWrites();
    TestCli run =
        unflushAfter(
                () -> {
                  play(client, "FLUSHALL");
                  Restores.rewrite(client);
                })
            .expect(1);
    assertThat(run.err()).contains("has just run FLUSHALL");
    assertThat(client.ok("DBSIZE").number()).isZero();
    assertThat(restore(server.directory(), UNFLUSH, "-y").expect(1).err())
        .contains("only an older copy");
    Path kept = Path.of(run.err().replaceFirst("(?s).*is kept in (\\S+):.*", "$1"));
    restore(kept, UNFLUSH, "-y", "--overwrite").expect(0);
    assertThat(get("balance")).isEqualTo("105");
    FileUtils.deleteQuietly(kept.resolveSibling("").toFile());
  }

  @Test
  void theLikelyAccidentsComeWithLinesThatWork() {
    for (int i = 0; i < 150; i++) play(client, "SET user:" + i + " x");
    for (int i = 0; i < 150; i++) play(client, "DEL user:" + i);
    play(
        client,
        "CONFIG SET auto-aof-rewrite-percentage 100 auto-aof-rewrite-min-size 10kb requirepass secret");
    TestCli listing =
        TestCli.run("restore", server.directory(), "--into", Urls.of(server, "default:secret"))
            .expect(2);
    assertThat(listing.out()).contains("DEL of 150 keys in db 0").doesNotContain("secret");
    assertThat(listing.err()).contains("discards the history");
    List<String> words = List.of(listing.out().lines().toList().get(1).strip().split(" "));
    TestCli.runIn(
            Map.of("RDBKIT_PASSWORD", "secret"),
            words.subList(1, words.size()),
            "-y",
            "--save",
            scratch.resolve("saved"))
        .expect(0);
    assertThat(client.ok("DBSIZE").number()).isEqualTo(150);
  }

  @Test
  void aSnapshotPutsBackWhatIsMissingAndListsTheRest() throws IOException {
    play(client, "MSET a 1 b 2 c 3 d 4", "SAVE", "DEL a d", "SET b later", "SET e 5");
    Path dump = server.directory().resolve("dump.rdb");
    Path keys = Files.writeString(scratch.resolve("keys"), "a\nb\nc\ntypo\n");
    assertThat(restore(dump, "--keys", keys, "-y", "--json").expect(1).out())
        .contains(
            "\"done\":{\"putBack\":1,\"correct\":0,\"delete\":0}",
            "{\"db\":0,\"key\":\"b\",\"reason\":\"the server has another value\"}",
            "\"key\":\"typo\"");
    assertThat(List.of(get("a"), get("b"), get("d"), get("e")))
        .containsExactly("1", "later", "absent", "5");
    restore(dump, "--match", "[bd]", "--overwrite", "-y").expect(0);
    assertThat(List.of(get("b"), get("d"))).containsExactly("2", "4");
    restore(dump, "--match", "nothing", "-y").expect(1);
    play(client, "DEL a c");
    restore(dump, "--grep", "3", "-y").expect(0);
    assertThat(List.of(get("a"), get("c"))).containsExactly("absent", "3");
    assertThat(restore(server.directory(), UNFLUSH, "--grep", "3").expect(2).err())
        .contains("--grep cannot be applied");
    restore(dump, UNFLUSH, "-y").expect(1);
  }

  @Test
  void filtersAndTheUrlsDatabaseBoundIt() {
    flushAmidWrites();
    restore(server.directory(), UNFLUSH, "--type", "hash", "-y").expect(0);
    assertThat(client.ok("KEYS", "*").texts()).containsExactlyInAnyOrder("balance", "name", "user");
    assertThat(get("balance")).isEqualTo("5");
    assertThat(
            Restores.run(scratch, server.directory(), Urls.of(server) + "/0", UNFLUSH, "-y")
                .expect(1)
                .out())
        .contains("not in the database", "db 3 \"list\"");
    assertThat(get("balance")).isEqualTo("105");
  }

  @Test
  void whatCannotBeComputedOrWrittenIsListed() {
    play(
        client,
        "SET a 1",
        "SET barred 2",
        "SET counter 7 PX 60",
        "FLUSHALL",
        "VADD vectors VALUES 2 1 1 e");
    long start = System.currentTimeMillis();
    Await.until("the expiry", () -> System.currentTimeMillis() > start + 70);
    play(
        client,
        "INCR counter",
        "ACL SETUSER few on >word +@all %R~* %W~a %W~counter %W~rdbkit-probe");
    TestCli run =
        Restores.run(scratch, server.directory(), Urls.of(server, "few:word"), UNFLUSH, "-y")
            .expect(1);
    assertThat(run.out().substring(run.out().indexOf("Restored")))
        .contains(
            "cannot replay\n  db 0 \"vectors\"",
            "would have expired",
            "db 0 \"counter\"",
            "NOPERM",
            "db 0 \"barred\"");
    assertThat(List.of(get("a"), get("counter"))).containsExactly("1", "1");
  }

  @Test
  void aValuePastTheServersLimitsComesWhole() {
    Random random = new Random(1);
    byte[] element = new byte[200_000];
    for (int i = 0; i < 8; i++) {
      random.nextBytes(element);
      client.ok("RPUSH", "large", element);
    }
    play(client, "FLUSHALL", "RPUSH large last", "CONFIG SET proto-max-bulk-len 1mb");
    TestCli run = unflushAfter(() -> play(client, "RPUSH large later")).expect(0);
    assertThat(client.ok("KEYS", "*").texts()).containsExactly("large");
    assertThat(client.ok("LLEN", "large").number()).isEqualTo(10);
    Restores.undo(scratch, run).expect(0);
    assertThat(client.ok("LRANGE", "large", 0, -1).texts()).containsExactly("last", "later");
  }

  @Test
  void itMakesNoServerEvict() {
    play(
        client,
        "SETRANGE large 3000000 x",
        "FLUSHALL",
        "SET good 1",
        "CONFIG SET maxmemory 3mb maxmemory-policy allkeys-lru");
    assertThat(restore(server.directory(), UNFLUSH, "-y").expect(1).err()).contains("maxmemory");
    assertThat(client.ok("KEYS", "*").texts()).containsExactly("good");
    TestCli waived = restore(server.directory(), UNFLUSH, "-y", "--waive", "memory").expect(1);
    assertThat(waived.out() + waived.err()).contains("evicted");
  }

  @Test
  void aDamagedLogWritesNothing() throws IOException {
    flushAmidWrites();
    Path part = copyOfLog().resolve("appendonly.aof.1.incr.aof");
    Files.writeString(part, Files.readString(part).replace("$6\r\nINCRBY", "$9\r\nINCRBY"));
    assertThat(restore(part.resolveSibling(""), UNFLUSH, "-y").expect(1).err())
        .contains(part.toString());
    assertThat(client.ok("DBSIZE").number()).isEqualTo(2);
  }
}
