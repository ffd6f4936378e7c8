package rdbkit.server.persistence;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.server.config.ConfigException;
import rdbkit.server.config.ShutdownOption;
import rdbkit.testing.DamagedCase;
import rdbkit.testing.Dataset;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

/** What a server loads, repairs and refuses. */
class StartTest {
  private static final Set<String> TORN =
      Set.of("torn-command", "torn-exec", "torn-annotation", "huge-length", "hand-edited");

  @TempDir Path directory;

  static List<DamagedCase> cases() {
    return TestFiles.damagedCases();
  }

  private SteppedServer start(String... directives) throws IOException {
    return new SteppedServer(directory, directives).start();
  }

  private Map<Path, String> contents() throws IOException {
    Map<Path, String> contents = new TreeMap<>();
    try (Stream<Path> files = Files.walk(directory)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        contents.put(file, Files.readString(file, ISO_8859_1));
      }
    }
    return contents;
  }

  @ParameterizedTest
  @MethodSource("cases")
  void aTornTailIsCutAndOtherDamageStopsTheStartWithNothingChanged(DamagedCase sample)
      throws IOException {
    sample.copyTargetInto(directory);
    String logging = "appendonly " + (sample.check().equals("check-aof") ? "yes" : "no");
    if (sample.sound() || TORN.contains(sample.name())) {
      try (var server = start(logging)) {
        if (sample.name().equals("accidental-flushall")) return;
        assertThat(sample.differences(Dataset.dump(server))).isEmpty();
      }
      return;
    }
    Map<Path, String> before = contents();
    assertThatThrownBy(() -> start(logging))
        .hasMessageContaining(", byte ")
        .hasMessageNotContaining("\n")
        .hasMessageContaining("run: rdbkit " + sample.check() + " " + directory);
    assertThat(contents()).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"zero-tail", "torn-then-zeros", "torn-last-part"})
  void aCorruptTailIsCutOnlyWithinItsLimit(String name) throws IOException {
    DamagedCase sample = TestFiles.damaged(name);
    sample.copyTargetInto(directory);
    assertThatThrownBy(() -> start("appendonly yes", "aof-load-corrupt-tail-max-size 1"))
        .hasMessageContaining("--fix");
    try (var server = start("appendonly yes", "aof-load-corrupt-tail-max-size 1mb")) {
      assertThat(sample.differences(Dataset.dump(server))).isEmpty();
      server.ok("SET", "k", "v");
      server.endTurn();
      assertThat(contents().keySet()).anyMatch(file -> file.toString().endsWith(".undo"));
    }
  }

  @Test
  void aTornTailStaysWithoutAofLoadTruncated() {
    TestFiles.damaged("torn-command").copyTargetInto(directory);
    assertThatThrownBy(() -> start("appendonly yes", "aof-load-truncated no"))
        .hasMessageContaining("--fix");
  }

  @Test
  void aDamagedLengthIsNotTakenForATornTail() throws IOException {
    String set = new String(RespClient.encode("SET", "key", "value"), ISO_8859_1);
    Files.writeString(
        directory.resolve("appendonly.aof"), set + set.replace("$5", "$50000") + set.repeat(20));
    assertThatThrownBy(() -> start("appendonly yes"))
        .hasMessageContaining("check-aof")
        .hasMessageNotContaining("--fix");
  }

  @Test
  void aModulesCommandStopsTheStart() throws IOException {
    Files.write(directory.resolve("appendonly.aof"), RespClient.encode("JSON.SET", "k", "$", 1));
    assertThatThrownBy(() -> start("appendonly yes"))
        .hasMessageContaining("byte 0: cannot replay JSON.SET")
        .hasMessageContaining("--lossy");
  }

  @Test
  void anRdbBecomesTheFirstLogWhichWinsFromThenOn() throws IOException {
    try (var server = start()) {
      server.ok("SET", "saved", 1);
      server.ok("SAVE");
    }
    try (var server = start("appendonly yes")) {
      server.ok("INCR", "saved");
    }
    try (var server = start("appendonly yes")) {
      assertThat(server.ok("GET", "saved").text()).isEqualTo("2");
    }
    try (var server = start()) {
      assertThat(server.ok("GET", "saved").text()).isEqualTo("1");
      assertThat(server.log).anyMatch(line -> line.contains("read only with --appendonly yes"));
    }
  }

  @Test
  void aSingleFileMovesIntoTheDirectoryAsTheBase() throws IOException {
    Files.write(directory.resolve("my log"), RespClient.encode("SET", "k", "v"));
    try (var server = start("appendonly yes", "appendfilename my log", "appenddirname logs")) {
      server.ok("SET", "k", "w");
    }
    assertThat(Servers.namesIn(directory)).containsExactly("logs");
    assertThat(directory.resolve("logs/my log.manifest"))
        .hasContent("file \"my log\" seq 1 type b\nfile \"my log.2.incr.aof\" seq 2 type i");
  }

  @Test
  void aStartRemovesWhatAKillLeftAndNothingElse() throws IOException {
    Files.createFile(directory.resolve("temp-rdbkit-dump.rdb"));
    Files.createFile(directory.resolve("temp-123.rdb"));
    start().close();
    assertThat(Servers.namesIn(directory)).containsExactly("temp-123.rdb");
  }

  @Test
  void twoServersCannotShareADirectory(@TempDir Path other) throws IOException {
    try (var first = start();
        var second = new SteppedServer(other).start()) {
      assertThatThrownBy(this::start).hasMessageContaining("another rdbkit server is using");
      assertThatThrownBy(() -> second.configure("dir " + directory))
          .isInstanceOf(ConfigException.class);
      first.configure("dir " + Files.createDirectory(other.resolve("moved")));
      second.configure("dir " + directory);
    }
  }

  @Test
  void duringALoadClientsAreToldSoAndNothingIsEvictedOrSaved() throws IOException {
    try (var server = start("rdbcompression no")) {
      server.ok("DEBUG", "POPULATE", 30, "key", 100_000);
      server.ok("SAVE");
    }
    Map<Path, String> before = contents();
    List<String> seen = new ArrayList<>();
    var server = new SteppedServer(directory, "maxmemory 1", "maxmemory-policy allkeys-random");
    server.whileBusy =
        () -> {
          seen.add(server.run("GET k") + server.run("SELECT 0") + server.info("loading"));
          assertThat(server.info("loading_loaded_bytes")).isNotEqualTo("0");
          server.shutDown(ShutdownOption.SAVE);
        };
    try (var started = server.start()) {
      assertThat(started.client.engine().keyspace().keyCount()).isEqualTo(30);
    }
    assertThat(seen).isNotEmpty().allMatch(replies -> replies.matches("-LOADING .*OK1"));
    assertThat(contents()).isEqualTo(before);
  }

  @Test
  void aReloadOfADamagedFileLeavesTheDatasetAlone() throws IOException {
    try (var server = start()) {
      server.ok("SET", "k", "v");
      TestFiles.damaged("rdb-truncated").copyTargetInto(directory);
      assertThat(server.call("DEBUG", "RELOAD", "NOSAVE").isError()).isTrue();
      assertThat(server.ok("GET", "k").text()).isEqualTo("v");
    }
  }

  @Test
  void aFailedLoadNeverSavesOverTheFiles() throws IOException {
    try (var server = start("save 1 0")) {
      server.ok("SET", "k", "v");
      server.ok("SAVE");
      Path received = TestFiles.damaged("rdb-duplicate-key").target();
      assertThatThrownBy(() -> server.persistence.replaceDataset(received))
          .isInstanceOf(IOException.class);
      server.client.advanceMillis(5000);
      server.settle();
      server.shutDown();
    }
    try (var server = start()) {
      assertThat(server.ok("KEYS", "*").texts()).containsExactly("k");
    }
  }
}
