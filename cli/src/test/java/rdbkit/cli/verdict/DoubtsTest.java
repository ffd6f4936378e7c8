package rdbkit.cli.verdict;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.TestCli.run;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Logs;
import rdbkit.testing.Program;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.TestFiles;

/** What cannot be seen or proven is never sound. */
class DoubtsTest {
  @TempDir private Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"appendonlydir", "dump.rdb", "appendonly.aof", "appendonly.aof.manifest"})
  void aDanglingLinkCannotBeJudged(String name) throws IOException {
    Files.createSymbolicLink(folder.resolve(name), Path.of("unmounted"));
    for (String line : List.of("check-aof", "check-rdb", "check-aof --fix --yes", "inspect")) {
      assertThat(run(List.of(line.split(" ")), folder).expect(2).err()).contains(name, "unmounted");
    }
  }

  /** Root enters anything, so the check runs in a process that lacks that power. */
  @Test
  void aDirectoryThatCannotBeEnteredCannotBeJudged() throws IOException {
    Path data = Files.createDirectory(folder.resolve("data"));
    Path closed = Files.createDirectory(folder.resolve("closed"));
    Files.setAttribute(Files.createDirectory(data.resolve("appendonlydir")), "unix:mode", 0);
    Files.setAttribute(closed, "unix:mode", 0600);
    List<Object> words = new ArrayList<>();
    if (Files.getAttribute(folder, "unix:uid").equals(0)) {
      words.addAll(
          List.of(Program.installed("setpriv"), "--bounding-set=-dac_override,-dac_read_search"));
    }
    words.addAll(
        List.of(
            Path.of(System.getProperty("java.home"), "bin", "java"), "-XX:TieredStopAtLevel=1"));
    words.addAll(List.of("-cp", System.getProperty("java.class.path"), "rdbkit.cli.Main"));
    words.addAll(List.of("check-aof", "--fix", "--yes"));
    for (Path path : List.of(data, closed)) {
      Object[] line = Stream.concat(words.stream(), Stream.of(path)).toArray();
      Program check = Program.run(Path.of("").toAbsolutePath(), Map.of(), line);
      assertThat(check.err()).containsIgnoringCase("permission denied");
      assertThat(check.exitCode()).isEqualTo(2);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "JSON.SET, '', 1",
    "wipe_x, '', 1",
    "wipe_x, rename-command DEL wipe_x, 0",
    "JSON.SET, loadmodule rejson.so, 0",
    "JSON.SET, loadmodule redisbloom.so, 1",
    "DEL, '', 0"
  })
  void aModulesOrRenamedCommandIsNoDamageButNeedsItsServer(String name, String line, int exitCode)
      throws IOException {
    Path log = Logs.write(folder.resolve("appendonly.aof"), Logs.command(name, "k"));
    Path rules = Logs.write(folder.resolve("rules.yaml"), "file: {loadable-by: redis-8.0}");
    Path config = Logs.write(folder.resolve("redis.conf"), line);
    run("check-aof", log).expect(0);
    run(
            "check-aof",
            log,
            "--rules",
            rules,
            line.isEmpty() ? List.of() : List.of("--config", config))
        .expect(exitCode);
  }

  @Test
  void aPipeIsHeldToTheConfigurationUnderRulesToo() throws IOException {
    Path rules = Logs.write(folder.resolve("rules.yaml"), "file: {min-keys: 1}");
    Path config = Logs.write(folder.resolve("redis.conf"), "databases 2");
    byte[] dump = new RdbBytes("REDIS0010").select(5, 1).keys("k", 0, 1).end();
    TestCli.runOn(dump, "check-rdb", "-", "--rules", rules).expect(0);
    assertThat(
            TestCli.runOn(dump, "check-rdb", "-", "--rules", rules, "--config", config)
                .expect(1)
                .out())
        .contains("many-databases");
  }

  @Test
  void aServerFromBeforeManifestsLoadsNoParts() {
    Path log = TestFiles.testdata("faults/valkey-log-without-snapshot/appendonlydir");
    assertThat(run("check-aof", log, "--target", "redis-6.2").expect(1).out())
        .contains("reads no manifest");
  }

  @Test
  void filesOutsideTheDataAreAssumedForACopyOfAnotherMachinesDirectory() throws IOException {
    Files.write(folder.resolve("dump.rdb"), new RdbBytes("REDIS0010").end());
    Path config =
        Logs.write(
            folder.resolve("redis.conf"), "dir /elsewhere/data\nlogfile /elsewhere/log/redis.log");
    assertThat(run("check-rdb", folder, "--config", config).expect(0).out())
        .contains("assumed to have it");
  }
}
