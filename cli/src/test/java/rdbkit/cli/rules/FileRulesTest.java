package rdbkit.cli.rules;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.Logs;
import rdbkit.testing.TestFiles;

class FileRulesTest {
  private RuleRuns runs;

  @BeforeEach
  void start(@TempDir Path directory) {
    runs = new RuleRuns(directory);
  }

  @ParameterizedTest(name = "{0}, {1}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      fixtures/redis-7.0/dump.rdb           | loadable-by: [redis-7.0, valkey-9.1] | kept
      fixtures/redis-8.0/dump.rdb           | loadable-by: valkey-8.1  | broken: Valkey 8.1 cannot load it: it is RDB 12
      fixtures/redis-7.0/appendonlydir      | loadable-by: redis-6.2   | broken: Redis 6.2 cannot load it: the log has a manifest
      fixtures/redis-7.0/dump.rdb           | checksum: true           | kept
      damaged/rdb-without-checksum/dump.rdb | checksum: true           | broken: the snapshot has none
      fixtures/redis-7.0/dump.rdb           | min-keys: 239            | kept
      fixtures/redis-7.0/dump.rdb           | min-keys: 240            | broken: there are 239
      fixtures/redis-7.0/dump.rdb           | max-keys: 239            | kept
      fixtures/redis-7.0/appendonlydir      | max-keys: 238            | broken: there are 239
      fixtures/redis-7.0/dump.rdb           | max-memory: 2mb          | kept
      fixtures/redis-7.0/dump.rdb           | min-memory: 2mb          | broken: about 1.1 MiB in Redis 7.0
      fixtures/redis-7.0/dump.rdb           | modules: false           | kept
      """)
  void aRuleAboutTheFileIsJudged(String file, String rule, String result) throws IOException {
    assertThat(runs.result(TestFiles.testdata(file), "file: {" + rule + "}")).isEqualTo(result);
  }

  @Test
  void theMemoryIsWhatInspectEstimates() throws IOException {
    Path dump = TestFiles.fixture("redis-7.0").rdb();
    String report = TestCli.run("inspect", dump, "--json", "--target", "valkey-9.1").out();
    long bytes = new ObjectMapper().readTree(report).get("estimatedMemoryBytes").asLong();
    runs.check(
            dump,
            "file: {memory-on: valkey-9.1, min-memory: %d, max-memory: %d}".formatted(bytes, bytes))
        .expect(0);
  }

  @Test
  void aLogNeedsTheServersAndModulesThatKnowItsCommands() throws IOException {
    Path log =
        Logs.write(
            runs.directory().resolve("log.aof"),
            Logs.command("COPY", "a", "b") + Logs.command("json.set", "k", "$", "1"));
    assertThat(runs.result(log, "file: {loadable-by: redis-6.0}"))
        .endsWith("it lacks the command COPY");
    assertThat(runs.result(log, "file: {modules: false}"))
        .isEqualTo("broken: it needs a module for JSON.SET");
    assertThat(runs.result(log, "file: {modules: [JSON.SET]}")).isEqualTo("kept");
  }

  @Test
  void aModuleTypeMayBeAllowed() throws IOException {
    Path dump = TestFiles.publicFile("redis-rdb-tools/redis_60_with_module_aux.rdb");
    assertThat(runs.result(dump, "file: {modules: false}"))
        .isEqualTo("broken: it needs a module for test__rdb");
    assertThat(runs.result(dump, "file: {modules: [test__rdb]}")).isEqualTo("kept");
  }

  @Test
  void theAgeComesFromTheContentAndNotFromAFreshCopy() throws IOException {
    long saved = RuleRuns.SAVED_SECONDS;
    Path log =
        Logs.write(
            runs.directory().resolve("log.aof"), "#TS:" + saved + "\r\n" + Logs.sets("k", 1));
    for (Path file : List.of(runs.write(RuleRuns.snapshot()), log)) {
      Files.setLastModifiedTime(file, FileTime.fromMillis(1000 * (saved + 3601)));
      assertThat(runs.result(file, "file: {max-age: 1h}", "--now", saved + 3600)).isEqualTo("kept");
      assertThat(runs.result(file, "file: {max-age: 1h}", "--now", saved + 3601))
          .startsWith("broken: it is 1h");
    }
  }

  @Test
  void anAgeThatRestsOnTheModificationTimeIsNotJudgedUnlessThatIsTrusted() throws IOException {
    Path log = Logs.write(runs.directory().resolve("log.aof"), Logs.sets("k", 1));
    Files.setLastModifiedTime(log, FileTime.fromMillis(1000 * RuleRuns.SAVED_SECONDS));
    String rules = "file: {max-age: 1h}";
    assertThat(runs.check(log, rules, "--now", RuleRuns.SAVED_SECONDS).expect(2).out())
        .contains("[rule-unproven]");
    runs.check(log, "file: {max-age: 1h, trust-file-time: true}", "--now", RuleRuns.SAVED_SECONDS)
        .expect(0);
    assertThat(runs.result(log, rules, "--now", RuleRuns.SAVED_SECONDS + 3601))
        .startsWith("broken");
    assertThat(
            TestCli.runOn(Files.readAllBytes(log), "check-aof", "-", "--rules", runs.rules(rules))
                .expect(2)
                .out())
        .contains("nothing says when it was written");
  }

  @Test
  void aCompressedPipeIsJudgedLikeItsFile() throws IOException {
    Path packed = runs.directory().resolve("dump.rdb.zst");
    TestCli.run("convert", TestFiles.fixture("redis-7.0").rdb(), "-o", packed).expect(0);
    Path rules = runs.rules("file: {min-keys: 239, max-keys: 238}");
    assertThat(
            TestCli.runOn(Files.readAllBytes(packed), "check-rdb", "-", "--rules", rules)
                .expect(1)
                .out())
        .contains("1 of 2 rules broken", "there are 239");
  }

  @Test
  void aDamagedFileFailsWithoutBeingJudged() throws IOException {
    assertThat(
            runs.check(TestFiles.damaged("rdb-zero-hole").target(), "file: {min-keys: 1}")
                .expect(1)
                .out())
        .contains("damaged", "1 rule not judged");
  }
}
