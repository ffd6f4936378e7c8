package rdbkit.server.persistence;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Database;
import rdbkit.server.persistence.SimulatedDisk.Crash;
import rdbkit.testing.Logs;

class LoggingTest {
  private final SimulatedDisk disk = new SimulatedDisk(Map.of());
  private final Path root = SimulatedProvider.rootOf(disk);
  private final Path parts = root.resolve("appendonlydir");

  private SteppedServer start(String... directives) throws IOException {
    return new SteppedServer(root, directives).start();
  }

  /** The words and annotations of the first incremental file. */
  private String logAfter(Crash crash) {
    return disk.filesAfter(crash, new Random(1))
        .get("/appendonlydir/appendonly.aof.1.incr.aof")
        .replaceAll("[*$][0-9]+\r\n", "")
        .replace("\r\n", " ")
        .strip();
  }

  @Test
  void commandsAreLoggedByTheirEffectUnderATimestampForEachSecond() throws IOException {
    try (var server = start("appendonly yes", "aof-timestamp-enabled yes")) {
      List.of("SET k v PX 500", "SELECT 2", "SADD s m", "GET k", "SPOP s").forEach(server::run);
      server.client.advanceMillis(1000);
      List.of("SELECT 0", "GET k").forEach(server::run);
      server.endTurn();
      assertThat(logAfter(Crash.KILL))
          .isEqualTo(
              "#TS:1800000000 SELECT 0 SET k v PXAT 1800000000500 SELECT 2 SADD s m SREM s m"
                  + " #TS:1800000001 SELECT 0 DEL k");
    }
  }

  @Test
  void aLogThatAnotherProgramHasCutIsWrittenAnewFromMemory(@TempDir Path real) throws IOException {
    try (var server = new SteppedServer(real, "appendonly yes").start()) {
      server.ok("SET", "a", 1);
      server.endTurn();
      Files.write(real.resolve("appendonlydir/appendonly.aof.1.incr.aof"), new byte[0]);
      server.ok("SET", "b", 2);
      server.endTurn();
      assertThat(server.log).anyMatch(line -> line.contains("another program has cut"));
      server.settle();
      server.ok("SET", "c", 3);
      server.endTurn();
    }
    try (var server = new SteppedServer(real, "appendonly yes").start()) {
      assertThat(server.ok("MGET", "a", "b", "c").texts()).containsExactly("1", "2", "3");
    }
  }

  @ParameterizedTest
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void aLogThatWasRemovedOrReplacedIsWrittenAnewFromMemory(
      boolean isReplaced, boolean stopsAtOnce, @TempDir Path real) throws IOException {
    Path log = real.resolve("appendonlydir");
    Path other = Files.createDirectory(real.resolve("other"));
    try (var server = new SteppedServer(other, "appendonly yes").start()) {
      server.ok("SET", "theirs", 1);
      server.endTurn();
    }
    try (var server = new SteppedServer(real, "appendonly yes").start()) {
      server.ok("SET", "a", 1);
      server.endTurn();
      Files.move(log, real.resolve("gone"));
      if (isReplaced) Files.move(other.resolve("appendonlydir"), log);
      server.ok("SET", "b", 2);
      server.endTurn();
      if (stopsAtOnce) {
        server.shutDown();
      } else {
        server.client.advanceMillis(1000);
        server.endTurn();
        assertThat(server.run("SET c 3")).contains("MISCONF", "removed or replaced");
        server.settle();
        server.ok("SET", "c", 3);
        server.endTurn();
      }
    }
    assertThat(Files.exists(log.resolve("replaced-2"))).isEqualTo(isReplaced);
    try (var server = new SteppedServer(real, "appendonly yes").start()) {
      assertThat(server.ok("MGET", "a", "b").texts()).containsExactly("1", "2");
    }
  }

  @Test
  void aStartWarnsOfAPartThatTheManifestLacks(@TempDir Path real) throws IOException {
    new SteppedServer(real, "appendonly yes").start().close();
    Logs.write(real.resolve("appendonlydir/appendonly.aof.2.incr.aof"), Logs.sets("late", 1));

    try (var server = new SteppedServer(real, "appendonly yes").start()) {
      assertThat(server.log).anyMatch(line -> line.contains("2.incr.aof is newer"));
    }
  }

  @Test
  void theFilesNameRdbkitAsTheirWriter(@TempDir Path real) throws IOException {
    new SteppedServer(real, "appendonly yes").start().close();

    assertThat((String) Logs.check(real).report().facts().get("writtenBy")).startsWith("rdbkit ");
  }

  @Test
  void everysecSyncsInTheBackgroundAndCountsASlowSync() throws IOException {
    try (var server = start("appendonly yes")) {
      server.ok("SET", "a", 1);
      BooleanSupplier synced = server.persistence.whenLogSynced();
      server.endTurn();
      server.client.advanceMillis(2000);
      server.ok("SET", "b", 1);
      assertThat(server.endTurn()).isTrue();
      assertThat(server.info("aof_delayed_fsync")).isEqualTo("1");
      assertThat(logAfter(Crash.KILL)).endsWith("SET b 1");
      assertThat(logAfter(Crash.NOTHING_KEPT)).isEmpty();
      assertThat(synced.getAsBoolean()).isFalse();
      server.settle();
      assertThat(logAfter(Crash.NOTHING_KEPT)).contains("SET a 1");
      assertThat(synced.getAsBoolean()).isTrue();
    }
  }

  @Test
  void noAppendfsyncOnRewriteHoldsSyncsBackDuringASave() throws IOException {
    try (var server =
        start("appendonly yes", "appendfsync always", "no-appendfsync-on-rewrite yes")) {
      server.ok("BGSAVE");
      server.ok("SET", "a", 1);
      server.endTurn();
      assertThat(logAfter(Crash.NOTHING_KEPT)).isEmpty();
      server.settle();
      assertThat(logAfter(Crash.NOTHING_KEPT)).endsWith("SET a 1");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"always", "everysec", "no"})
  void aFullDiskWithholdsTheReplyAndRefusesWritesUntilItClears(String fsync) throws IOException {
    try (var server = start("appendonly yes", "appendfsync " + fsync)) {
      disk.failSteps(step -> true);
      server.ok("SET", "a", 1);
      assertThat(server.endTurn()).isFalse();
      assertThat(server.run("SET b 1"))
          .isEqualTo("-MISCONF Errors writing to the AOF file: No space left on device");
      assertThat(server.info("aof_last_write_status")).isEqualTo("err");
      server.ok("GET", "a");
      assertThat(server.endTurn()).isTrue();
      disk.failSteps(step -> false);
      server.endTurn();
      server.ok("SET", "c", 1);
      assertThat(server.endTurn()).isTrue();
      assertThat(logAfter(fsync.equals("always") ? Crash.NOTHING_KEPT : Crash.KILL))
          .isEqualTo("SELECT 0 SET a 1 SET c 1");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"SET a 1, HALF", "SET a 1, MULTI, HALF, INCR n, EXEC", "HALF"})
  void aWriteThatRunsOutOfHeapHalfwayIsNotLeftOutOfTheLog(String commands, @TempDir Path real)
      throws IOException {
    try (var server = new SteppedServer(real, "appendonly yes").start()) {
      server.ok("SET", "n", 1);
      server.settle();
    }
    String count;
    try (var server = new SteppedServer(real, "appendonly yes").start()) {
      Engine engine = server.client.engine();
      engine
          .commands()
          .add(
              "getset",
              call -> {
                call.db().setString(call.arg(1), call.arg(2), Database.NO_EXPIRY);
                throw new OutOfMemoryError();
              });
      for (String command : commands.split(", ")) {
        server.run(command.replace("HALF", "GETSET half made"));
        server.endTurn();
      }
      server.client.advanceMillis(60_000);
      server.settle();
      server.ok("APPEND", "half", "!");
      server.settle();
      count = server.run("GET n");
    }
    try (var server = new SteppedServer(real, "appendonly yes").start()) {
      assertThat(server.run("GET half")).isEqualTo("\"made!\"");
      assertThat(server.run("GET n")).isEqualTo(count);
    }
  }

  @Test
  void theLogIsRewrittenWhenItHasGrownByThePercentageAndPastTheMinimum() throws IOException {
    try (var server =
        start("appendonly yes", "auto-aof-rewrite-min-size 5000", "rdbcompression no")) {
      for (String expected : List.of("1", "2", "2", "2", "3")) {
        server.ok("APPEND", "k", "x".repeat(3500));
        server.settle();
        assertThat(server.info("aof_rewrites")).isEqualTo(expected);
      }
      assertThat(Servers.namesIn(parts))
          .containsExactly(
              "appendonly.aof.3.base.rdb", "appendonly.aof.3.incr.aof", "appendonly.aof.manifest");
    }
  }

  @Test
  void aFailedRewriteLeavesTheOldLogWholeWithTheWritesMadeMeanwhile() throws IOException {
    try (var server = start("appendonly yes", "appendfsync no")) {
      server.ok("INCR", "n");
      server.ok("BGREWRITEAOF");
      server.runBackground();
      server.ok("INCR", "n");
      server.endTurn();
      server.ok("INCR", "n");
      server.endTurn();
      int next = disk.steps();
      disk.failSteps(step -> step == next + 1);
      server.settle();
      assertThat(server.info("aof_last_bgrewrite_status")).isEqualTo("err");
      server.ok("INCR", "n");
    }
    assertThat(Files.readString(parts.resolve("appendonly.aof.manifest"), ISO_8859_1).lines())
        .hasSize(3);
    assertThat(Servers.namesIn(parts)).hasSize(4);
    try (var server = start("appendonly yes")) {
      assertThat(server.ok("GET", "n").text()).isEqualTo("4");
    }
  }

  @Test
  void switchingTheLogOnKeepsALogThatWasNeverLoaded() throws IOException {
    try (var server = start("appendonly yes")) {
      server.ok("SET", "only-copy", 1);
    }
    try (var server = start()) {
      server.ok("SET", "new", 1);
      server.configure("appendonly yes");
      server.settle();
    }
    try (var server = start("appendonly yes")) {
      assertThat(server.ok("KEYS", "*").texts()).containsExactly("new");
    }
    try (var server =
        new SteppedServer(parts, "appendonly yes", "appenddirname replaced-2").start()) {
      assertThat(server.ok("KEYS", "*").texts()).containsExactly("only-copy");
    }
  }

  @Test
  void theLogStartsAfreshFromAPrimarysSnapshot() throws IOException {
    Path received = root.resolve("received.rdb");
    try (var primary = start("dbfilename received.rdb")) {
      primary.ok("SET", "theirs", 1);
      primary.ok("SAVE");
    }
    try (var server = start("appendonly yes")) {
      server.ok("SET", "ours", 1);
      server.persistence.replaceDataset(received);
      server.ok("INCR", "theirs");
      server.settle();
      server.ok("DEBUG", "LOADAOF");
      assertThat(server.ok("MGET", "ours", "theirs").items())
          .satisfiesExactly(
              ours -> assertThat(ours.isNull()).isTrue(),
              theirs -> assertThat(theirs.text()).isEqualTo("2"));
      assertThat(Servers.namesIn(root)).contains("dump.rdb").doesNotContain("received.rdb");
    }
  }
}
