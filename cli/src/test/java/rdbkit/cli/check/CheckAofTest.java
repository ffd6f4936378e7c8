package rdbkit.cli.check;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.format.internal.publish.DirectoryLock;
import rdbkit.format.io.Compression;
import rdbkit.testing.DamagedCase;
import rdbkit.testing.Logs;
import rdbkit.testing.Prerequisites;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

class CheckAofTest {
  @TempDir Path folder;

  static Stream<DamagedCase> cases() {
    return TestFiles.damagedCases().stream().filter(each -> each.check().equals("check-aof"));
  }

  static Stream<DamagedCase> fixCases() {
    return cases().filter(each -> "fix".equals(each.repair()));
  }

  static Stream<DamagedCase> salvageCases() {
    return cases().filter(each -> "salvage".equals(each.repair()));
  }

  private static JsonNode json(TestCli run) throws IOException {
    assertThat(run.out().lines()).hasSize(1);
    return new ObjectMapper().readTree(run.out());
  }

  /** A copy that is old enough not to be watched for growth. */
  private Path copy(Path source) throws IOException {
    Path copy = TestFiles.copyInto(source, folder);
    for (String name : Logs.contents(copy).keySet()) {
      Files.setLastModifiedTime(copy.resolve(name), FileTime.fromMillis(0));
    }
    return copy;
  }

  private Path copy(String damagedCase) throws IOException {
    return copy(TestFiles.damaged(damagedCase).target());
  }

  @ParameterizedTest
  @MethodSource("cases")
  void everyCaseGetsItsVerdictAndOffset(DamagedCase each) throws IOException {
    JsonNode report =
        json(TestCli.run("check-aof", "--json", each.target()).expect(each.sound() ? 0 : 1));
    assertThat(report.get("status").asText()).isEqualTo(each.sound() ? "sound" : "damaged");
    if (each.sound()) return;
    JsonNode finding = report.get("findings").get(0);
    if (each.offset() != null) assertThat(finding.get("offset").asLong()).isEqualTo(each.offset());
    assertThat(finding.get("cause").asText()).isNotEmpty();
    assertThat(finding.get("next").asText()).contains("--" + each.repair());
  }

  @ParameterizedTest
  @MethodSource("fixCases")
  void aFixedLogLoadsInRedisAndTheUndoRestoresIt(DamagedCase each) throws IOException {
    Path log = copy(each.target());
    Map<String, String> original = Logs.contents(folder);
    TestCli.runOn("y\n".getBytes(StandardCharsets.UTF_8), "check-aof", "--fix", log).expect(0);
    TestCli.run("check-aof", "--strict", log).expect(0);
    assertThat(each.differences(RealServer.datasetOf(Reference.REDIS_8, log))).isEmpty();
    TestCli.run("check-aof", "--undo", log).expect(0);
    assertThat(Logs.contents(folder)).isEqualTo(original);
  }

  @ParameterizedTest
  @MethodSource("salvageCases")
  void aSalvagedLogLoadsInRedisAndTheInputStays(DamagedCase each) throws IOException {
    Path log = copy(each.target());
    Path output = folder.resolve("out");
    TestCli run = TestCli.run("check-aof", log, "--salvage", "-o", output).expect(0);
    assertThat(run.out()).contains("not a clean bill of health");
    TestCli.run("check-aof", "--strict", output).expect(0);
    assertThat(each.differences(RealServer.datasetOf(Reference.REDIS_8, output))).isEmpty();
    assertThat(Logs.contents(log)).isEqualTo(Logs.contents(each.target()));
  }

  @Test
  void aStrictSalvageFailsOnItsDoubtsAndStillWrites() throws IOException {
    Path output = folder.resolve("out");
    TestCli.run("check-aof", copy("zero-hole"), "--salvage", "--strict", "-o", output).expect(1);
    TestCli.run("check-aof", "--strict", output).expect(0);
  }

  @ParameterizedTest
  @CsvSource({
    "zero-hole, --fix, 251 readable commands",
    "zero-hole, --fix --dry-run, --salvage",
    "zero-hole, --fix --yes --max-loss 1kb, loss-refused",
    "missing-manifest, --fix --dry-run, rebuild",
    "hole-in-preamble, --fix --yes, needs-salvage",
    "accidental-flushall, --truncate-to-timestamp 5, no timestamps",
    "accidental-flushall, --undo, no undo file"
  })
  void aRunThatDoesNotRepairSaysWhyAndChangesNothing(String name, String options, String says)
      throws IOException {
    Path log = copy(name);
    Map<String, String> original = Logs.contents(folder);
    assertThat(TestCli.run("check-aof", log, List.of(options.split(" "))).expect(1).out())
        .contains(says);
    assertThat(Logs.contents(folder)).isEqualTo(original);
  }

  @Test
  void theLineForEveryStartSucceedsBeforeTheFirstAndAfterACrash() throws IOException {
    List<Object> line =
        List.of("check-aof", "--fix", "--yes", "--max-loss", "1mb", "--json", folder);
    assertThat(json(TestCli.run(line).expect(0)).get("status").asText()).isEqualTo("sound");
    Path log = copy("torn-last-part");
    JsonNode repaired = json(TestCli.run(line).expect(0));
    assertThat(repaired.get("status").asText()).isEqualTo("repaired");
    assertThat(repaired.get("repair").get("lostBytes").asLong()).isEqualTo(300);
    Map<String, String> after = Logs.contents(log);
    assertThat(json(TestCli.run(line).expect(0)).get("status").asText()).isEqualTo("sound");
    assertThat(Logs.contents(log)).isEqualTo(after);
  }

  @Test
  void writesThatRedisAppendedToATornTransactionAreSalvaged() throws IOException {
    Path parts = Files.createDirectory(folder.resolve("appendonlydir"));
    Logs.write(parts.resolve("appendonly.aof.manifest"), "file incr seq 1 type i\n");
    String torn = Logs.command("SELECT", "0") + Logs.command("MULTI") + Logs.sets("half", 1) + "*3";
    Logs.write(parts.resolve("incr"), torn);
    Path log;
    try (RealServer server = RealServer.load(Reference.REDIS_8, parts, "aof-load-truncated yes");
        RespClient client = server.connect()) {
      client.call("SET", "later", "1");
      log = TestFiles.copyInto(server.directory().resolve("appendonlydir"), folder.resolve("copy"));
    }
    JsonNode plan = json(TestCli.run("check-aof", log, "--fix", "--dry-run", "--json").expect(1));
    assertThat(plan.at("/findings/0/code").asText()).isEqualTo("writes-after-torn-transaction");
    assertThat(plan.at("/findings/0/next").asText()).contains("--salvage");
    assertThat(plan.at("/repair/commandsBeyondDamage").asLong()).isEqualTo(2);
    assertThat(plan.at("/repair/lostCommands").asLong()).isEqualTo(4);
    Path output = folder.resolve("out");
    TestCli.run("check-aof", log, "--salvage", "-o", output).expect(0);
    assertThat(Logs.read(output.resolve("incr")))
        .endsWith(Logs.command("SET", "later", "1"))
        .doesNotContain("MULTI", "half");
  }

  @Test
  void theAdviceAfterAStartWithoutTheManifestBringsTheOldLogBack() throws IOException {
    Path log = copy("missing-manifest");
    Path base = Logs.write(log.resolve("appendonly.aof.1.base.aof"), "");
    Path manifest = log.resolve("appendonly.aof.manifest");
    Logs.write(manifest, "file " + base.getFileName() + " seq 1 type b\n");
    assertThat(TestCli.run("check-aof", log, "--strict").expect(1).out())
        .contains("9.base.rdb is newer", "move the manifest and the parts that it lists away");
    Files.delete(base);
    Files.delete(manifest);
    TestCli.run("check-aof", log, "--fix", "-y").expect(0);
    assertThat(Logs.read(manifest)).contains("9.base.rdb", "9.incr.aof", "10.incr.aof");
  }

  @Test
  void noRemedyIsOfferedThatWouldBeRefused() throws IOException {
    Path notes = Logs.write(folder.resolve("notes.aof"), "milk, eggs\n");
    assertThat(TestCli.run("check-aof", Files.copy(notes, folder.resolve("notes"))).expect(2).out())
        .contains("it starts with \"milk, eggs\"");
    assertThat(TestCli.run("check-aof", notes).expect(1).out())
        .contains("make sure that it is the log")
        .doesNotContain("--fix");
    Path log = copy("torn-last-part");
    assertThat(TestCli.run("check-aof", log, "--fix", "-y").expect(0).out())
        .doesNotContain("--fix");
    assertThat(TestCli.run("check-aof", log.resolve("appendonly.aof.1.undo")).expect(2).out())
        .contains("this is an undo file");
  }

  @Test
  void aReportSaysWhatItDidNotCheck() {
    Path part = TestFiles.damaged("torn-last-part").target().resolve("appendonly.aof.9.incr.aof");
    assertThat(TestCli.run("check-aof", part).expect(0).out()).contains("[one-part]");
    assertThat(
            TestCli.run("check-aof", TestFiles.damaged("hole-in-preamble").target())
                .expect(1)
                .out())
        .contains("commands after the broken preamble were not checked");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "appendonlydir", "appendonlydir/appendonly.aof.1.incr.aof"})
  void theLogOfAnIdleRedisIsNotCut(String place) throws IOException {
    Prerequisites.require(
        Files.isDirectory(Path.of("/proc/self/fd")), "only Linux tells who has a file open");
    try (RealServer server = RealServer.start(Reference.REDIS_8, "appendonly yes")) {
      Path parts = server.directory().resolve("appendonlydir");
      Logs.write(parts.resolve("appendonly.aof.1.incr.aof"), Logs.command("SET", "a", "1") + "*3");
      Map<String, String> before = Logs.contents(parts);

      TestCli run = TestCli.run("check-aof", server.directory().resolve(place), "--fix", "--yes");

      assertThat(run.expect(1).out()).contains("[in-use]", "open for writing");
      assertThat(Logs.contents(parts)).isEqualTo(before);
    }
  }

  @Test
  void theLogOfAnRdbkitServerIsNeitherCutNorRestored() throws IOException {
    Path log = copy(TestFiles.fixture("redis-7.4").aof());
    JsonNode report = json(TestCli.run("check-aof", "--json", log));
    String cut = "--truncate-to-timestamp=" + report.get("firstTimestampMs").asLong() / 1000;
    for (String option : List.of(cut, "--undo")) {
      Map<String, String> before = Logs.contents(log);
      try (DirectoryLock lock = DirectoryLock.acquire(folder)) {
        assertThat(lock).isNotNull();
        assertThat(TestCli.run("check-aof", log, option).expect(1).out()).contains("[in-use]");
        TestCli.run("check-aof", log, option, "--dry-run").expect(0);
      }
      assertThat(Logs.contents(log)).isEqualTo(before);
      TestCli.run("check-aof", log, option).expect(0);
      assertThat(Logs.contents(log)).isNotEqualTo(before);
    }
  }

  @Test
  void anUnknownVersionIsNeverRepaired() throws IOException {
    Path log = Logs.write(folder.resolve("appendonly.aof"), "REDIS0099\u00ff*1\r\n$4");
    Map<String, String> original = Logs.contents(folder);
    for (String options : List.of("--strict", "--fix --yes", "--truncate-to-timestamp 5")) {
      TestCli run = TestCli.run("check-aof", "--json", log, List.of(options.split(" "))).expect(2);
      assertThat(json(run).get("status").asText()).isEqualTo("unsupported");
    }
    TestCli.run("check-aof", log, "--salvage", "-o", folder.resolve("out")).expect(2);
    assertThat(Logs.contents(folder)).isEqualTo(original);
  }

  @Test
  void aTruncatedLogLoadsInRedisAndIsUndone() throws IOException {
    Path log = copy(TestFiles.fixture("redis-7.4").aof());
    Map<String, String> original = Logs.contents(log);
    JsonNode before = json(TestCli.run("check-aof", "--json", log));
    long seconds = before.get("firstTimestampMs").asLong() / 1000;
    TestCli.run("check-aof", "--truncate-to-timestamp", seconds, log).expect(0);
    JsonNode after = json(TestCli.run("check-aof", "--json", log).expect(0));
    assertThat(after.get("lastTimestampMs").asLong()).isEqualTo(1000 * seconds);
    assertThat(RealServer.refusal(Reference.REDIS_8, log)).isEmpty();
    TestCli.run("check-aof", "--undo", log).expect(0);
    assertThat(Logs.contents(log)).isEqualTo(original);
  }

  @ParameterizedTest
  @CsvSource({
    "check-aof, redis-8.0/dump.rdb, rdb, is-rdb",
    "check-rdb, redis-3.2/appendonly.aof, aof, is-aof",
    "check-rdb, redis-6.2/appendonly.aof, aof, is-aof",
    "check-rdb, valkey-9.1/appendonlydir, aof-dir, is-aof"
  })
  void eachCheckJudgesTheOthersFileAndSaysSo(String check, String file, String format, String code)
      throws IOException {
    Path nameless = TestFiles.copy(TestFiles.testdata("fixtures/" + file), folder.resolve("x"));
    JsonNode report = json(TestCli.run(check, "--json", "--strict", nameless).expect(0));
    assertThat(report.get("format").asText()).isEqualTo(format);
    assertThat(report.get("findings").get(0).get("code").asText()).isEqualTo(code);
  }

  @Test
  void aDataDirectoryYieldsEachCheckItsOwnFile() {
    Path data = TestFiles.fixture("redis-7.2").folder();
    assertThat(TestCli.run("check-aof", data).expect(0).out()).contains("AOF wins", "commands");
    assertThat(TestCli.run("check-rdb", data).expect(0).out()).contains("dump.rdb", "check-aof");
  }

  @ParameterizedTest
  @EnumSource(names = {"GZIP", "ZSTD"})
  void compressedInputIsCheckedAndSalvagedButNeverCut(Compression compression) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = compression.compress(bytes)) {
      Files.copy(TestFiles.damaged("zero-hole").target(), out);
    }
    byte[] packed = bytes.toByteArray();
    JsonNode report = json(TestCli.runOn(packed, "check-aof", "--json", "-").expect(1));
    assertThat(report.get("findings").get(0).get("offset").asLong()).isEqualTo(4585);
    Path file = Files.write(folder.resolve("backup"), packed);
    assertThat(TestCli.run("check-aof", "--fix", "-y", file).expect(1).out())
        .contains("not-cuttable");
    Path output = folder.resolve("out.aof.zst");
    TestCli.runOn(packed, "check-aof", "-", "--salvage", "-o", output).expect(0);
    assertThat(TestCli.run("check-aof", output).expect(0).out()).contains("365 commands");
    for (int length : new int[] {5, packed.length / 2, packed.length - 1}) {
      TestCli cut = TestCli.runOn(Arrays.copyOf(packed, length), "check-aof", "-").expect(1);
      assertThat(cut.out()).contains("bad-compression");
    }
  }

  @Test
  void everyPathGetsALineAndTheWorstExitCodeWins() throws IOException {
    Path odd = Logs.write(folder.resolve("odd"), Logs.command("\033[2J.SET").repeat(2));
    assertThat(TestCli.run("check-aof", odd).expect(0).out()).doesNotContain("\033");
    TestCli.run("check-aof", "--strict", odd).expect(1);
    TestCli run = TestCli.run("check-aof", "--json", folder.resolve("absent"), odd).expect(2);
    assertThat(run.out().lines()).hasSize(2);
  }

  @Test
  void aSalvageReplacesNeitherItsInputNorUnasked() throws IOException {
    Path log = copy("torn-earlier-part");
    Path other =
        Logs.write(Files.createDirectory(folder.resolve("other")).resolve("notes"), "mine");
    Map<String, String> original = Logs.contents(folder);
    Path part = log.resolve("appendonly.aof.9.incr.aof");
    for (Path output : List.of(log, folder, part, other, other.getParent())) {
      TestCli.run("check-aof", log, "--salvage", "--force", "-o", output).expect(2);
    }
    TestCli.run("check-aof", part, "--salvage", "--force", "-o", part).expect(2);
    TestCli.run("check-aof", part, "--salvage", "-o", other).expect(2);
    assertThat(Logs.contents(folder)).isEqualTo(original);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--fix -",
        "--fix a b",
        "--fix --undo a",
        "--yes a",
        "--salvage a",
        "-o b a",
        "- -",
        "redis://host",
        " --fix"
      })
  void aLineThatMakesNoSenseIsAUsageError(String line) {
    assertThat(TestCli.run("check-aof", List.of(line.split(" "))).expect(2).err())
        .contains("--help");
  }
}
