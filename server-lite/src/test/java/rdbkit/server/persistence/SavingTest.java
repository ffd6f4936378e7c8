package rdbkit.server.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.server.TestServer;
import rdbkit.server.config.ShutdownOption;
import rdbkit.testing.Await;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;
import rdbkit.testing.workload.Workload;

class SavingTest {
  private final SimulatedDisk disk = new SimulatedDisk(Map.of());
  private final Path root = SimulatedProvider.rootOf(disk);

  private SteppedServer start(String... directives) throws IOException {
    return new SteppedServer(root, directives).start();
  }

  private List<String> savedKeys() throws IOException {
    List<String> keys = new ArrayList<>();
    new RdbReader(ByteInput.of(Files.readAllBytes(root.resolve("dump.rdb"))))
        .read((key, value) -> keys.add(key.name().toString()));
    return keys;
  }

  @Test
  void aRuleNeedsBothItsTimeAndItsChanges() throws IOException {
    try (var server = start("save 10 2")) {
      server.ok("MSET", "a", 1, "b", 1);
      server.settle();
      assertThat(server.info("rdb_saves")).isEqualTo("0");
      server.client.advanceMillis(10_000);
      server.endTurn();
      server.ok("SET", "later", 1);
      server.settle();
      assertThat(server.ok("LASTSAVE").number()).isEqualTo(1_800_000_010L);
      server.client.advanceMillis(60_000);
      server.settle();
      assertThat(savedKeys()).containsExactlyInAnyOrder("a", "b");
      assertThat(server.info("rdb_changes_since_last_save")).isEqualTo("1");
    }
  }

  @Test
  void expiredKeysAreNotSaved() throws IOException {
    try (var server = start()) {
      server.ok("SET", "gone", 1, "PX", 5);
      server.ok("SET", "kept", 1, "PX", 50);
      server.client.advanceMillis(10);
      server.ok("SAVE");
      assertThat(savedKeys()).containsExactly("kept");
    }
  }

  @Test
  void flushallSavesOnceItsTransactionIsWholeAndNoOlderSaveFollows() throws IOException {
    try (var server = start("save 3600 1")) {
      List.of("SET old 1", "BGSAVE", "MULTI", "FLUSHALL", "SET new 1", "EXEC").forEach(server::run);
      server.persistence.beforeReplies();
      assertThat(savedKeys()).containsExactly("new");
      server.settle();
      assertThat(savedKeys()).containsExactly("new");
    }
  }

  @ParameterizedTest
  @CsvSource({"3600 1, NOW, true", "3600 1, NOSAVE, false", "'', NOW, false", "'', SAVE, true"})
  void aShutdownSavesAsTheRulesAndItsOptionsSay(String rules, ShutdownOption option, boolean saves)
      throws IOException {
    try (var server = start("save " + rules)) {
      server.ok("SET", "k", "v");
      server.shutDown(option);
      assertThat(Files.exists(root.resolve("dump.rdb"))).isEqualTo(saves);
    }
  }

  @Test
  void aFailedSaveRefusesWritesUntilARetrySucceeds() throws IOException {
    try (var server = start("save 3600 1")) {
      disk.failSteps(step -> true);
      server.ok("BGSAVE");
      server.settle();
      assertThat(server.info("rdb_last_bgsave_status")).isEqualTo("err");
      assertThat(server.run("SET k v")).startsWith("-MISCONF");
      assertThat(server.call("GET", "k").isNull()).isTrue();
      server.configure("stop-writes-on-bgsave-error no");
      server.ok("SET", "k", "v");
      server.configure("stop-writes-on-bgsave-error yes");
      disk.failSteps(step -> false);
      server.client.advanceMillis(5000);
      server.settle();
      server.ok("SET", "k", "w");
    }
  }

  @Test
  void aSaveAndARewriteTakeTurns() throws IOException {
    try (var server = start("appendonly yes")) {
      assertThat(server.run("BGSAVE")).endsWith("started");
      assertThat(server.run("SAVE")).endsWith("already in progress");
      assertThat(server.run("BGREWRITEAOF")).endsWith("scheduled");
      server.runBackground();
      server.endTurn();
      server.endTurn();
      assertThat(server.run("BGSAVE")).startsWith("-ERR Another child process");
      assertThat(server.run("BGSAVE SCHEDULE")).endsWith("scheduled");
      server.settle();
      assertThat(server.info("rdb_saves")).isEqualTo("2");
      assertThat(server.info("total_forks")).isEqualTo("3");
      assertThat(server.info("latest_fork_usec")).isNotEqualTo("0");
    }
  }

  @Test
  void compressionAndTheChecksumCanBeSwitchedOff() throws IOException {
    try (var server = start("rdbcompression no", "rdbchecksum no")) {
      server.ok("SET", "k", "x".repeat(1000));
      server.ok("SAVE");
      assertThat(Files.readAllBytes(root.resolve("dump.rdb")))
          .hasSizeGreaterThan(1000)
          .endsWith(new byte[8]);
    }
  }

  @Test
  void aPrivateFileStaysPrivate(@TempDir Path directory) throws IOException {
    try (var server = new SteppedServer(directory).start()) {
      Path rdb = directory.resolve("dump.rdb");
      Files.setPosixFilePermissions(
          Files.createFile(rdb), PosixFilePermissions.fromString("rw-------"));
      server.ok("SAVE");
      assertThat(Files.getPosixFilePermissions(rdb)).hasSize(2);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"librdb/module.rdb", "librdb/module_aux.rdb", "librdb/function.rdb"})
  void moduleDataAndFunctionsAreWrittenBackUnchanged(String name) throws IOException {
    byte[] original = Files.readAllBytes(TestFiles.publicFile(name));
    new DataFiles().replace(root.resolve("dump.rdb"), out -> out.write(original));
    try (var server =
        start(
            "appendonly yes",
            "aof-use-rdb-preamble " + (name.contains("function") ? "yes" : "no"))) {
      server.ok("DEBUG", "LOADAOF");
    }
    try (var server = start("appendonly yes")) {
      server.ok("SAVE");
    }
    assertThat(carriedBytes(Files.readAllBytes(root.resolve("dump.rdb"))))
        .isNotEmpty()
        .isEqualTo(carriedBytes(original));
  }

  private static byte[] carriedBytes(byte[] rdb) throws IOException {
    var carried = new ByteBuilder();
    var parts =
        new ValueSink() {
          @Override
          public void part(Slice bytes) {
            carried.write(bytes);
          }
        };
    new RdbReader(ByteInput.of(rdb))
        .read(
            new RecordSink() {
              @Override
              public void function(Slice code) {
                carried.write(code);
              }

              @Override
              public void moduleAux(long id, boolean afterKeys, Value value) throws IOException {
                value.read(parts);
              }

              @Override
              public void key(KeyRecord key, Value value) throws IOException {
                value.read(parts);
              }
            });
    return carried.toByteArray();
  }

  @Test
  void aBackgroundSaveIsTheDatasetOfItsStartWhateverFollows(@TempDir Path directory) {
    String digest;
    try (var server = TestServer.startIn(directory)) {
      RespClient client = server.connect();
      List<Integer> many = IntStream.range(0, 20_000).boxed().toList();
      for (String add : List.of("RPUSH", "SADD", "ZADD", "HSET")) client.ok(add, add, many);
      client.ok("DEBUG", "POPULATE", 20_000, "filler", 500);
      digest = client.ok("DEBUG", "DIGEST").text();
      List<List<?>> writes = new ArrayList<>(List.of(List.of("BGSAVE")));
      for (int i = 0; i < 500; i++) {
        writes.add(List.of("LSET", "RPUSH", 37 * i, "changed"));
        writes.add(List.of("SPOP", "SADD"));
        writes.add(List.of("ZINCRBY", "ZADD", 1, 2 * i + 1));
        writes.add(List.of("HDEL", "HSET", 38 * i));
        writes.add(List.of("DEL", "filler:" + 39 * i));
      }
      Workload.mixed().steps(1, 1000).forEach(step -> writes.add(step.words()));
      writes.add(List.of("DEBUG", "POPULATE", 50_000));
      writes.add(List.of("SWAPDB", 0, 5));
      writes.add(List.of("FLUSHALL"));
      client.pipeline(writes);
      Await.until("the save ends", () -> client.info("rdb_bgsave_in_progress").equals("0"));
    }
    try (var server = TestServer.startIn(directory)) {
      assertThat(server.connect().ok("DEBUG", "DIGEST").text()).isEqualTo(digest);
    }
  }
}
