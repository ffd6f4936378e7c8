package rdbkit.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.TestCli.run;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.testing.Dataset;
import rdbkit.testing.Logs;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.TestFiles;

/** The inputs in {@code testdata/faults} that ask what a file is, and whether a server starts. */
class FaultsTest {
  @TempDir private Path folder;

  private Path copyOf(String name) {
    return TestFiles.copyInto(TestFiles.testdata("faults/" + name), folder);
  }

  private static long keysIn(Path source) {
    return run("convert", source, "--to", "csv").expect(0).out().lines().count() - 1;
  }

  @Test
  void aDumpWhoseChecksumEndsInCrlfIsNoLog() throws IOException {
    Path dump = copyOf("checksum-ends-in-crlf").resolve("dump.rdb");
    try (PartReader part = Layout.of(dump).open(dump)) {
      assertThat(part.expectsCommands()).isFalse();
    }
    assertThat(keysIn(dump)).isEqualTo(RealServer.datasetOf(Reference.REDIS_8, dump).size());
  }

  @Test
  void textAfterADumpIsNotedByAll() {
    Path dump = copyOf("text-after-dump").resolve("dump.rdb");
    assertThat(run("check-rdb", dump).expect(0).out()).contains("1 key,", "trailing-bytes");
    assertThat(run("convert", dump, "--to", "csv").expect(0).err()).contains("20 bytes");
    assertThat(keysIn(dump)).isEqualTo(1);
    assertThat(run("inspect", dump, "--json").expect(0).out())
        .contains("\"format\":\"rdb\"", "\"keys\":1,", "20 bytes");
  }

  @Test
  void aCutSecondMemberOfAGzipIsDamage() {
    Path log = copyOf("gzip-second-member-cut").resolve("appendonly.aof.gz");
    assertThat(run("check-aof", log).expect(1).out()).contains("bad-compression");
  }

  @Test
  void aGzippedDumpIsSoundAsABackupOnly() {
    Path data = copyOf("gzip-named-dump");
    assertThat(run("check-rdb", data).expect(1).out()).contains("[wrapped]");
    assertThat(run("check-rdb", data.resolve("dump.rdb")).expect(0).out())
        .contains("once unpacked");
  }

  @ParameterizedTest
  @CsvSource({
    "garbled-command, check-aof, SXT",
    "function-does-not-compile, check-rdb, [bad-function]",
    "empty-dump, check-rdb, damaged",
    "empty-dump, check-aof --fix --yes, damaged",
    "empty-log-hides-dump, check-aof, 2 keys",
    "empty-base, check-aof --fix --yes, [empty-base]",
    "copy-stopped-after-base, check-aof --fix --yes --max-loss 0, the incremental file is missing",
    "stray-byte, check-aof --fix --yes --max-loss 1mb, 100 readable commands"
  })
  void isRefusedAndLeftAsItIs(String name, String line, String says) throws IOException {
    Path data = copyOf(name);
    Map<String, String> before = Logs.contents(data);
    assertThat(run(List.of(line.split(" ")), data).expect(1).out()).contains(says);
    assertThat(Logs.contents(data)).isEqualTo(before);
  }

  @Test
  void aGarbledCommandKeepsNoRule() throws IOException {
    Path rules = Logs.write(folder.resolve("rules.yaml"), "file: {loadable-by: redis-8.0}");
    assertThat(run("check-aof", copyOf("garbled-command"), "--rules", rules).expect(1).out())
        .doesNotContain("kept");
  }

  @ParameterizedTest
  @CsvSource({
    "convert --to rdb, 1, appendonly.aof.2.base.rdb",
    "rewrite --to rdb, 1, appendonly.aof.2.base.rdb",
    "check-aof --salvage, 1, all that it held is lost",
    "check-aof --salvage, 1, start from nothing"
  })
  void anEmptyBaseIsLostData(String line, int exitCode, String says) {
    TestCli run = run(List.of(line.split(" ")), copyOf("empty-base"), "-o", folder.resolve("out"));
    assertThat(run.expect(exitCode).out() + run.err()).contains(says);
  }

  @Test
  void anEmptyBaseOfCommandsIsNormal() {
    run("check-aof", copyOf("valkey-log-without-snapshot"), "--strict").expect(0);
  }

  @Test
  void anAbandonedLogIsReadOnlyIfTheConfigurationSaysSo() throws IOException {
    Path data = copyOf("abandoned-log");
    for (Path part : PartsOnDisk.list(data.resolve("appendonlydir"))) {
      Files.setLastModifiedTime(part, FileTime.fromMillis(1_700_000_000_000L));
    }
    assertThat(run("convert", data, "--to", "csv").expect(1).err())
        .contains("dump.rdb", "appendonlydir");
    Path config = folder.resolve("redis.conf");
    assertThat(keysIn(Logs.write(config, "dir " + data + "\nappendonly no"))).isEqualTo(3);
    assertThat(keysIn(Logs.write(config, "dir " + data + "\nappendonly yes"))).isEqualTo(1);
  }

  @Test
  void valkeyStartsOnTheRewriteOfItsLogWithoutASnapshot() {
    Path log = copyOf("valkey-log-without-snapshot").resolve("appendonlydir");
    Dataset before = RealServer.datasetOf(Reference.VALKEY_9, log);
    run("rewrite", log, "--in-place").expect(0);
    assertThat(before.differences(RealServer.datasetOf(Reference.VALKEY_9, log))).isEmpty();
  }
}
