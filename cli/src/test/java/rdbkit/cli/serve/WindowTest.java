package rdbkit.cli.serve;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Await;
import rdbkit.testing.RealServer;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

/** {@code rdbkit serve SOURCE}. */
class WindowTest {
  private static final long SAVED = 1_600_000_000;
  private static final String BACKUP =
      """
      {"db":0,"key":"session","type":"string","value":"s","expiresAtMs":1600000100000}
      {"db":0,"key":"user:1","type":"string","value":"u"}
      {"db":40,"key":"far","type":"string","value":"f"}
      {"db":0,"key":"doc","type":"module","value":{"module":"ReJSON-RL","version":3,"data":{"base64":"BQd7ImEiOjF9AA=="}}}
      """;

  @TempDir Path directory;
  private int port;
  private RespClient client;
  private CompletableFuture<TestCli> server;

  private void serve(Object... words) {
    port = RealServer.freePort();
    List<Object> line = new ArrayList<>(List.of("serve"));
    line.addAll(List.of(words));
    line.addAll(List.of("--port", port));
    server =
        CompletableFuture.supplyAsync(
            () -> TestCli.run(line.toArray()), task -> new Thread(task).start());
    Await.until("the server answers", () -> server.isDone() || connects());
    assertThat(server).isNotDone();
    Await.until("it has loaded", () -> !client.call("DBSIZE").isError());
  }

  private boolean connects() {
    try {
      client = RespClient.connect(port);
      return true;
    } catch (RuntimeException e) {
      return false;
    }
  }

  /** Returns the log. */
  private String stop() {
    client.send("SHUTDOWN");
    TestCli result = server.join();
    client.close();
    client = null;
    assertThat(result.exitCode()).isZero();
    return result.err();
  }

  @AfterEach
  void stopIfRunning() {
    if (client != null) stop();
  }

  private Path backup() throws IOException {
    String saved = "{\"type\":\"aux\",\"name\":\"ctime\",\"value\":\"" + SAVED + "\"}\n";
    Path text = Files.writeString(directory.resolve("backup.jsonl"), saved + BACKUP);
    Path backup = directory.resolve("monday.rdb.zst");
    TestCli made = TestCli.run("convert", text, "-o", backup);
    assertThat(made.exitCode()).as(made.err()).isZero();
    return backup;
  }

  private Map<Path, String> files() throws IOException {
    Map<Path, String> files = new TreeMap<>();
    try (Stream<Path> all = Files.walk(directory)) {
      for (Path file : all.toList()) {
        files.put(file, Files.getLastModifiedTime(file) + " " + Files.size(file));
      }
    }
    return files;
  }

  @Test
  void anOldBackupShowsItsKeysAndTimesWhileTimeoutsRun() throws IOException {
    serve(backup());
    assertThat(client.ok("TTL", "session").number()).isEqualTo(100);
    assertThat(client.ok("BLPOP", "none", "0.05").isNull()).isTrue();
    assertThat(client.ok("XREAD", "BLOCK", 20, "STREAMS", "none", "$").isNull()).isTrue();
    assertThat(client.ok("WAIT", 1, 20).number()).isZero();
    client.ok("CLIENT", "PAUSE", 20);
    assertThat(client.ok("PTTL", "session").number()).isEqualTo(100_000);
    assertThat(client.ok("TIME").texts()).containsExactly("" + SAVED, "0");
    client.ok("SELECT", 40);
    assertThat(client.ok("GET", "far").text()).isEqualTo("f");
    assertThat(stop())
        .contains("(4 keys)", "db0 (3), db40 (1)", "stands at 2020-09-13", "redis-cli -p " + port);
  }

  @Test
  void filtersAndNowApply() throws IOException {
    serve(backup(), "--now", SAVED + 200, "--exclude", "doc", "--db=0");
    assertThat(client.ok("KEYS", "*").texts()).containsExactly("user:1");
  }

  @Test
  void aModulesKeyIsListedTypedDumpedAndDeleted() throws IOException {
    serve(backup());
    assertThat(client.ok("SCAN", 0, "TYPE", "ReJSON-RL").get(1).texts()).containsExactly("doc");
    assertThat(client.ok("TYPE", "doc").text()).isEqualTo("ReJSON-RL");
    client.ok("RESTORE", "copy", 0, client.ok("DUMP", "doc").bytes());
    assertThat(client.ok("DEL", "doc").number()).isOne();
    assertThat(client.ok("JSON.GET", "copy", "$.a").text()).isEqualTo("[1]");
  }

  @Test
  void nothingMakesItWriteAFileAndTheAdviceKeepsTheResult(@TempDir Path other) throws IOException {
    Path backup = backup();
    Map<Path, String> before = files();
    serve(
        backup,
        "--dir",
        directory,
        "--enable-debug-command",
        "yes",
        "--enable-protected-configs",
        "yes");
    client.ok("SET", "tried", 1);
    for (String line :
        List.of(
            "SAVE",
            "BGSAVE",
            "BGSAVE SCHEDULE",
            "BGREWRITEAOF",
            "DEBUG RELOAD",
            "DEBUG RELOAD NOSAVE",
            "DEBUG LOADAOF",
            "CONFIG SET appendonly yes",
            "CONFIG SET shutdown-on-sigterm save",
            "SHUTDOWN SAVE",
            "SHUTDOWN NOW SAVE")) {
      assertThat(client.run(line)).contains("writes no file", "convert redis://127.0.0.1:" + port);
    }
    assertThat(client.call("CONFIG", "SET", "save", "1 1").text()).contains("writes no file");
    assertThat(client.run("REPLICAOF 127.0.0.1 " + port)).contains("writes no file");
    assertThat(client.run("SLAVEOF 127.0.0.1 " + port)).contains("writes no file");
    assertThat(client.call("CONFIG", "REWRITE").isError()).isTrue();
    Path kept = other.resolve("kept.jsonl");
    assertThat(TestCli.run("convert", "redis://127.0.0.1:" + port, "-o", kept).exitCode()).isZero();
    assertThat(kept).content().contains("\"tried\"", "1600000100000", "\"far\"", "ReJSON");
    client.ok("FLUSHALL");
    stop();
    assertThat(files()).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"--appendonly yes", "--save 1 1", "--logfile log", "--pidfile pid"})
  void aDirectiveThatWritesIsRefused(String directive) throws IOException {
    TestCli result = TestCli.run("serve", backup(), directive, "--dir", directory);
    assertThat(result.exitCode()).isEqualTo(2);
    assertThat(result.err()).contains("writes no file");
  }

  @Test
  void aLogStandsAtItsLastTimestampOrElseBeforeItsFirstExpiry() throws IOException {
    byte[] set = RespClient.encode("SET", "k", "v", "PXAT", 1000 * (SAVED + 100));
    Path log = directory.resolve("appendonly.aof");
    try (OutputStream out = Files.newOutputStream(log)) {
      for (long time : new long[] {SAVED, SAVED + 30}) {
        out.write(("#TS:" + time + "\r\n").getBytes(StandardCharsets.UTF_8));
        out.write(set);
      }
    }
    assertThat(ttlIn(directory)).isEqualTo(70);
    assertThat(ttlIn(Files.write(log, set))).isOne();
    assertThat(ttlIn(Files.setLastModifiedTime(log, FileTime.fromMillis(1000 * SAVED))))
        .isEqualTo(100);
  }

  private long ttlIn(Path source) {
    serve(source);
    long ttl = client.ok("TTL", "k").number();
    stop();
    return ttl;
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "# Nothing yet\n", "hz 20\n", "port 1\n"})
  void aConfigurationOfAnyNameStartsAServerThatSaves(String text) throws IOException {
    serve(Files.writeString(directory.resolve("settings"), text), "--dir", directory);
    client.ok("SAVE");
    assertThat(directory.resolve("dump.rdb")).exists();
  }

  @Test
  void aDamagedSourceOrAFilterWithoutOneEndsTheStart() {
    Path damaged = TestFiles.damaged("rdb-truncated").target();
    assertThat(TestCli.run("serve", damaged, "--port", RealServer.freePort()).exitCode())
        .isNotZero();
    assertThat(TestCli.run("serve", "--match", "a*").err()).contains("--match needs a SOURCE");
  }
}
