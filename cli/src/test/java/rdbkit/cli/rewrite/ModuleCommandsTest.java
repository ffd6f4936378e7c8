package rdbkit.cli.rewrite;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;
import rdbkit.testing.Dataset;
import rdbkit.testing.Logs;
import rdbkit.testing.Prerequisites;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.RespClient;
import rdbkit.testing.TestFiles;

/** Logs with commands that the engine lacks. */
class ModuleCommandsTest {
  private static final Path SEARCH = Path.of("/usr/lib/redis/modules/redisearch.so");

  @TempDir Path directory;

  private Path log(String commands) throws IOException {
    var text = new StringBuilder();
    for (String line : commands.split("; ")) text.append(Logs.command(line.split(" ")));
    return Logs.write(directory.resolve("log.aof"), text.toString());
  }

  private static List<String> words(String options) {
    return options == null ? List.of() : List.of(options.split(" "));
  }

  /** A stream of commands in the notation of {@link #log}. */
  private static String shown(String resp) {
    return resp.replaceAll("\\$\\d+\r\n", "")
        .replaceAll("\\*\\d+\r\n", "; ")
        .replace("\r\n", " ")
        .replace(" ;", ";")
        .replaceFirst("^; ", "")
        .strip();
  }

  @ParameterizedTest
  @ValueSource(strings = {"aof-dir", "aof", "resp", "in place"})
  void aFlushIsUndoneAmongAModulesCommands(String form) {
    Prerequisites.require(Files.exists(SEARCH), "Debian's redis-redisearch");
    Path log =
        TestFiles.copyInto(
            TestFiles.testdata("faults/flushall-among-module-commands/appendonlydir"), directory);
    Path out = form.equals("in place") ? log : directory.resolve("out");
    List<Object> output =
        out.equals(log) ? List.of("--in-place") : List.of("-o", out, "--to", form);
    assertThat(TestCli.run("rewrite", log, "--skip-command", "FLUSHALL", output).expect(0).err())
        .contains("Copied 4 commands", "FT.SUGADD");
    try (RealServer server = RealServer.load(Reference.REDIS_7, out, "loadmodule " + SEARCH)) {
      RespClient client = server.connect();
      assertThat(client.ok("KEYS", "*").texts()).containsExactlyInAnyOrder("a", "sug", "after");
      assertThat(client.ok("FT.SUGGET", "sug", "hel").texts()).containsExactly("help", "hello");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SET a 1; JSON.SET j $ 1; INCR a; PERSIST j      |              | SELECT 0; SET a 2; SELECT 0; JSON.SET j $ 1; PERSIST j
          JSON.SET j $ 1; SET a 1; DEL a j                |              | SELECT 0; JSON.SET j $ 1; DEL j
          JSON.SET j $ 1; SWAPDB 0 4; JSON.SET j $ 2      |              | SELECT 4; JSON.SET j $ 1; SELECT 0; JSON.SET j $ 2
          JSON.SET j $ 1; FLUSHDB; BF.ADD b x             |              | SELECT 0; BF.ADD b x
          FLUSHALL; FT.CREATE i; INCR n; INCR n           |              | SELECT 0; SET n 2; SELECT 0; FT.CREATE i
          FT.CREATE i; FLUSHALL; INCR n                   |              | SELECT 0; FT.CREATE i; FLUSHALL; INCR n
          INCR n; FT.DROPINDEX i DD; INCR n               |              | SELECT 0; INCR n; FT.DROPINDEX i DD; INCR n
          INCR n; X.Y k; FLUSHDB; INCR n | --skip-command FLUSHDB        | SELECT 0; INCR n; X.Y k; INCR n
          JSON.SET j $ 1; JSON.SET k $ 1; SET a 1         | --match k    | SELECT 0; JSON.SET k $ 1
          JSON.SET j $ 1; BF.ADD b x          | --drop-module ReJSON-RL  | SELECT 0; BF.ADD b x
          SET a 1; X.Y k                      | --drop-module x          | SELECT 0; SET a 1
          SET a 1; SET b 1; JSON.SET j $ 1; RENAME j b | --drop-modules  | SELECT 0; SET a 1
          SET k v NEWOPTION; INCR n                       |              | SELECT 0; SET n 1; SELECT 0; SET k v NEWOPTION
          """)
  void aLogHoldsWhatCannotBeReplayed(String commands, String options, String result)
      throws IOException {
    TestCli run = TestCli.run("rewrite", log(commands), "-o", "-", "--to", "resp", words(options));
    assertThat(shown(run.expect(0).out())).isEqualTo(result);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          JSON.SET j $ 1; RENAME j k                | | db 0 "k"
          JSON.SET j $ 1; COPY j k DB 2; DEL j      | | db 2 "k"
          JSON.MSET a $ 1 b $ 2; SWAPDB 0 1         | --match b | db 1 "b"
          CMS.MERGE d 1 s; SET s 1                  | | db 0 "d"
          SADD s x; EXPIRE s 5 NEW; SUNIONSTORE t s | --match t | db 0 "t"
          """)
  void aSnapshotCannotHoldItAndTheKeyIsNamed(String commands, String options, String key)
      throws IOException {
    Path out = directory.resolve("out.rdb");
    List<Object> line = List.of("rewrite", log(commands), "-o", out);
    assertThat(TestCli.run(line, words(options)).expect(1).err())
        .contains("1 key would lack a write: " + key, "--to aof-dir", "--lossy");
    assertThat(out).doesNotExist();
    assertThat(TestCli.run(line, words(options), "--lossy").expect(0).err())
        .contains("older state: 1 key\n  " + key + "\n");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          JSON.SET j $ 1; SET a 1                 | --exclude j
          JSON.SET j $ 1; SET a 1                 | --type string
          SELECT 1; TS.ADD t 1 1; SELECT 0; SET a 1 | --db 0
          FT.CREATE i; SET a 1                    | --match a
          JSON.SET j $ 1; UNLINK j x; SET a 1     |
          JSON.SET a $ 1; SET a 1                 |
          VADD v; FLUSHALL; SET a 1               |
          """)
  void keysThatAreGoneOrNotWantedNeedNoLossy(String commands, String options) throws IOException {
    TestCli run = TestCli.run("convert", log(commands), words(options)).expect(0);
    assertThat(Dataset.parse(run.out()).size()).isOne();
    assertThat(run.out()).contains("\"key\":\"a\"");
    assertThat(run.err()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          X.Y k                      | --to rdb --exclude k    | It may have changed any key
          X.Y k                      | --to aof --exclude k    | It may have changed any key
          SXT k v                    | --to aof                | rdbkit check-aof
          FT.CREATE i                | --to rdb                | outside keys would be lost
          JSON.SET t $ 1; RENAME t k | --to aof --match k      | db 0 "k"
          VADD v                     | --to aof --target redis-7.0 | which Redis 7.0 lacks
          """)
  void whatCannotBeKeptIsRefused(String commands, String options, String message)
      throws IOException {
    Path out = directory.resolve("out");
    assertThat(TestCli.run("rewrite", log(commands), "-o", out, words(options)).expect(1).err())
        .contains(message);
    assertThat(out).doesNotExist();
  }

  @Test
  void anExpiredKeyThatIsCarriedMayStillBeKeptForGood() throws IOException {
    Path base = directory.resolve("base.aof");
    TestCli.run("rewrite", log("SET k v PXAT 5; SET old v PXAT 5"), "-o", base).expect(0);
    Logs.write(
        base, Logs.read(base) + Logs.command("PERSIST", "k") + Logs.command("VREM", "k", "e"));
    assertThat(
            shown(
                TestCli.run("rewrite", base, "-o", "-", "--to", "resp", "--drop-expired")
                    .expect(0)
                    .out()))
        .isEqualTo("SELECT 0; SET k v; PEXPIREAT k 5; SELECT 0; PERSIST k; VREM k e");
  }

  @Test
  void readersSayWhatTheyCannotCompute() throws IOException {
    Path log = log("SET a 1; JSON.SET j $ 1; FLUSHDB; BF.ADD f x");
    TestCli inspected = TestCli.run("inspect", log, "--replay");
    assertThat(inspected.out() + inspected.err()).contains("db 0 \"f\"").doesNotContain("\"j\"\n");
    assertThat(TestCli.run("diff", log, log).expect(2).err()).contains("db 0 \"f\"");
    TestCli.run("diff", log, log, "--drop-modules").expect(0);
  }

  @Test
  void renamedCommandsComeFromTheConfiguration() throws IOException {
    Path data = TestFiles.testdata("faults/renamed-commands");
    Path config =
        Files.writeString(
            directory.resolve("redis.conf"),
            "appendonly yes\nrename-command FLUSHDB wipe_x\nrename-command DEL del_x\n");
    List<Object> line = List.of("rewrite", data, "--config", config, "-o", "-", "--to", "resp");
    assertThat(shown(TestCli.run(line).expect(0).out())).isEqualTo("SELECT 0; SET new 1");
    for (String name : List.of("flushdb", "wipe_x")) {
      assertThat(TestCli.run(line, "--skip-command", name).expect(0).out())
          .contains("old")
          .doesNotContain("gone");
    }
    assertThat(TestCli.run("inspect", data, "--config", config).expect(0).out())
        .contains("FLUSHDB");
    assertThat(TestCli.run("rewrite", data, "-o", "-", "--to", "rdb").expect(1).err())
        .contains("--config");
    assertThat(
            shown(
                TestCli.run(
                        "rewrite",
                        log("BF.ADD f x; del_x f"),
                        "--config",
                        config,
                        "-o",
                        "-",
                        "--to",
                        "resp")
                    .out()))
        .isEqualTo("SELECT 0; BF.ADD f x; del_x f");
  }

  @Test
  void aFailingFunctionLoadIsPassedOver() {
    Path log = TestFiles.testdata("faults/failing-function-load/a.aof");
    Path out = directory.resolve("out.rdb");
    assertThat(TestCli.run("rewrite", log, "-o", out).expect(0).err())
        .contains("Passed over", "Wrote 1 key");
    assertThat(
            RealServer.datasetOf(Reference.REDIS_8, log)
                .differences(RealServer.datasetOf(Reference.REDIS_8, out)))
        .isEmpty();
  }

  @Test
  void oneModuleIsDroppedAndCounted() {
    Path dump = TestFiles.testdata("faults/json-beside-search-data/dump.rdb");
    TestCli one = TestCli.run("convert", dump, "--drop-module", "scdtype00").expect(0);
    assertThat(one.out()).contains("\"doc\"").doesNotContain("scdtype00");
    assertThat(one.err()).contains("search: 1 record outside keys").doesNotContain("json");
    assertThat(TestCli.run("convert", dump, "--drop-modules").expect(0).err())
        .contains("json: 1 key", "search: 1 record");
    assertThat(TestCli.run("convert", dump, "--drop-module", "serch").expect(2).err())
        .contains("'serch'");
  }

  @Test
  void rulesNeedOnlyTheKeysThatTheyAreAbout() throws IOException {
    Path log = log("SET a 1; JSON.SET j $ 1");
    for (String key : List.of("a", "j")) {
      Path rules =
          Files.writeString(
              directory.resolve("rules.yaml"), "keys:\n  - match: " + key + "\n    exists: true\n");
      TestCli.run("check-aof", log, "--rules", rules).expect(key.equals("a") ? 0 : 2);
    }
  }

  /** A rule may have fed the series, and the module keeps a series' name inside its value. */
  @Test
  void aTimeSeriesOfTheSnapshotIsLeftToItsModule() throws IOException {
    var base = new ByteArrayOutputStream();
    try (var writer = new RdbWriter(base, WriteOptions.of(Target.of(RdbVersion.of(10))))) {
      writer.begin(RdbVersion.of(10));
      writer.key(
          new KeyRecord().reset(0, Slice.utf8("hourly"), ValueType.MODULE),
          sink -> {
            sink.begin(ValueSink.UNKNOWN_SIZE);
            sink.module(ModuleId.of("TSDB-TYPE", 1));
            sink.part(Slice.of(new byte[] {0}));
          });
      writer.end();
    }
    Path log = directory.resolve("series.aof");
    Logs.write(log, base.toString(ISO_8859_1) + Logs.command("TS.ADD", "raw", "1", "1"));
    assertThat(TestCli.run("convert", log, "--match", "hourly").expect(1).err())
        .contains("db 0 \"hourly\"");
    Logs.write(log, base.toString(ISO_8859_1) + Logs.command("RENAME", "hourly", "daily"));
    assertThat(shown(TestCli.run("rewrite", log, "-o", "-", "--to", "resp").expect(0).out()))
        .startsWith("SELECT 0; RESTORE hourly 0 ")
        .endsWith("; SELECT 0; RENAME hourly daily");
  }
}
