package rdbkit.cli.recover;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.recover.Scene.BASE;
import static rdbkit.cli.recover.Scene.INCREMENTAL;
import static rdbkit.cli.recover.Scene.MANIFEST;
import static rdbkit.cli.recover.Scene.sets;
import static rdbkit.cli.recover.Scene.snapshot;
import static rdbkit.cli.recover.Scene.zeroed;
import static rdbkit.testing.Logs.command;
import static rdbkit.testing.RdbBytes.latin1;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.testing.DamagedCase;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;
import rdbkit.testing.RealServer;
import rdbkit.testing.Reference;
import rdbkit.testing.TestFiles;

/** What a recovery chooses, and what it refuses to choose. */
class RecoverTest {
  private static final String LOG = "appendonlydir";
  private static final String DUMP = "dump.rdb";

  private Scene scene;

  @BeforeEach
  void setUp(@TempDir Path folder) throws IOException {
    scene = new Scene(folder);
  }

  static Stream<DamagedCase> repairableCases() {
    return TestFiles.damagedCases().stream().filter(each -> !each.sound() && each.hasExpected());
  }

  @ParameterizedTest
  @MethodSource("repairableCases")
  void aServerStartsOnEveryDamagedSampleAndTheUndoIsExact(DamagedCase sample) throws IOException {
    scene.copyIn(sample.target().getParent());
    Map<String, String> before = scene.contents();
    Path target = scene.data.resolve(sample.target().getFileName());
    boolean lacksPart =
        sample.name().contains("missing-part") || sample.name().contains("missing-base");
    scene.recover(scene.data, lacksPart ? List.of("--use", "log").toArray() : new Object[0]);

    assertThat(sample.differences(RealServer.datasetOf(Reference.REDIS_8, target))).isEmpty();
    TestCli.run("recover", scene.data, "--undo").expect(0);
    assertThat(scene.contents()).isEqualTo(before);
  }

  @Test
  void aSoundOrEmptyDirectoryIsLeftAlone() throws IOException {
    TestCli.run("recover", scene.data, "--yes").expect(0);
    TestCli.run("recover", scene.config("appendonly yes"), "--yes").expect(0);
    assertThat(scene.data).isEmptyDirectory();
    scene.putLog(snapshot(0, 10), 60, latin1(sets(10, 20)));
    scene.put(DUMP, -3600, snapshot(-3600, 500));
    Map<String, String> before = Logs.contents(scene.data);
    TestCli.run("recover", scene.data, "--yes").expect(0);
    assertThat(Logs.contents(scene.data)).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(ints = {30, 90})
  void aCutDumpIsRebuiltFromTheSoundLogBesideIt(int savedSeconds) throws IOException {
    scene.putLog(snapshot(0, 100), 60, latin1(sets(100, 300)));
    scene.put(DUMP, savedSeconds, Arrays.copyOf(snapshot(savedSeconds, 300), 4000));
    for (Path operand : List.of(scene.config("appendonly no"), scene.data)) {
      JsonNode report = scene.recover(operand, "--max-loss", 0);
      assertThat(report.get("keys").asInt()).isEqualTo(300);
      assertThat(scene.keysIn(DUMP)).hasSize(300);
      TestCli.run("recover", operand, "--undo").expect(0);
    }
  }

  @Test
  void aStaleLogOnlyFillsACutDump() throws IOException {
    scene.putLog(snapshot(0, 100), 60, latin1(sets(100, 250) + command("SET", "k0", "stale")));
    scene.put(DUMP, 9000, Arrays.copyOf(snapshot(9000, 300), 4000));
    JsonNode report = scene.recover(scene.config("appendonly no"));
    assertThat(scene.keysIn(DUMP)).hasSize(250).containsEntry("k0", "the value of key 0");
    assertThat(report.get("lossUnbounded").asBoolean()).isTrue();
    assertThat(report.at("/older/0/keys").findValuesAsText("key"))
        .contains("k249")
        .doesNotContain("k0");
  }

  @Test
  void aDumpBecomesALogAndALogADumpAsTheServerNeeds() throws IOException {
    scene.copyIn(TestFiles.testdata("faults/empty-log-hides-dump"));
    scene.recover(scene.data);
    assertThat(RealServer.datasetOf(Reference.REDIS_8, scene.data.resolve(LOG)).size())
        .isEqualTo(2);
    TestFiles.deleteTree(scene.data.resolve(LOG));
    scene.recover(scene.config("appendonly yes"));
    assertThat(RealServer.datasetOf(Reference.REDIS_8, scene.data.resolve(LOG)).size())
        .isEqualTo(2);
    Files.delete(scene.data.resolve(DUMP));
    scene.recover(scene.config("appendonly no"));
    assertThat(RealServer.datasetOf(Reference.REDIS_8, scene.data.resolve(DUMP)).size())
        .isEqualTo(2);
  }

  @Test
  void sourcesThatDisagreeWaitForTheUser() throws IOException {
    scene.putLog(snapshot(0, 10), 60, latin1(sets(10, 20)));
    scene.put(DUMP, 9000, snapshot(9000, 30));
    assertThat(scene.refusal(scene.data)).contains("disagree", "--use", "20 keys", "30 keys");
    scene.recover(scene.data, "--use", "dump");
    assertThat(scene.keysIn(LOG)).hasSize(30);
    TestCli.run("recover", scene.data, "--undo").expect(0);
    scene.recover(scene.data, "--use", scene.data.resolve(LOG));
    assertThat(scene.keysIn(LOG)).hasSize(20);
    assertThat(scene.data.resolve(DUMP)).doesNotExist();
    assertThat(scene.data.resolve("rdbkit-recovery-2/original/dump.rdb"))
        .hasBinaryContent(snapshot(9000, 30));
  }

  @Test
  void aLaterDumpStandsInForALogWithAHoleUnlessItLooksLikeAMistake() throws IOException {
    scene.putLog(snapshot(0, 100), 60, zeroed(latin1(sets(100, 300)), 2000, 1000));
    scene.put(DUMP, 90, snapshot(90, 3));
    assertThat(scene.refusal(scene.data)).contains("far fewer keys");
    scene.put(DUMP, 90, snapshot(90, 300));
    assertThat(scene.recover(scene.data, "--max-loss", 0).get("exact").asBoolean()).isTrue();
    assertThat(scene.keysIn(LOG)).hasSize(300);
  }

  @Test
  void anOlderDumpFillsAHoleButRevivesNothingThatTheLogDeletes() throws IOException {
    String deletes = command("DEL", "k5") + command("DEL", "k145") + command("SET", "k146", "new");
    scene.putLog(snapshot(0, 100), 60, zeroed(latin1(sets(100, 300) + deletes), 2000, 1000));
    scene.put(DUMP, 30, snapshot(30, 200));
    JsonNode report = scene.recover(scene.data);
    assertThat(scene.keysIn(LOG))
        .hasSize(298)
        .doesNotContainKeys("k5", "k145")
        .containsEntry("k146", "new");
    assertThat(report.at("/older/0/keys").findValuesAsText("key"))
        .contains("k147")
        .doesNotContain("k100", "k146");
  }

  @Test
  void aBackupFromBeforeAnIntactBaseRevivesNothing() throws IOException {
    scene.putLog(snapshot(0, 100), 60, zeroed(latin1(sets(1000, 1200)), 2000, 1000));
    Path backup = scene.put("../old.rdb", -60, snapshot(-60, 500));
    assertThat(scene.recover(scene.data, "--backup", backup).get("older")).isEmpty();
    assertThat(scene.keysIn(LOG)).doesNotContainKey("k400");
  }

  @Test
  void aLostBaseIsRefusedUntilSomethingStandsInForIt() throws IOException {
    scene.putLog(
        new byte[0],
        60,
        latin1(sets(100, 110) + command("DEL", "k7") + command("APPEND", "k8", "!")));
    assertThat(scene.refusal(scene.data)).contains("a whole part of the log is gone", "--backup");
    Path backup = scene.put("../old.rdb", -60, snapshot(-60, 100));
    assertThat(scene.refusal(scene.data, "--backup", backup, "--max-loss", "1gb"))
        .contains("an unknown amount");
    scene.recover(scene.data, "--backup", backup);
    assertThat(scene.keysIn(LOG))
        .hasSize(109)
        .doesNotContainKey("k7")
        .containsEntry("k8", "the value of key 8!");
  }

  @Test
  void aBaseThatTheServerHasYetToDeleteMakesUpForALostOne() throws IOException {
    scene.putLog(zeroed(snapshot(0, 100), 500, 600), 60, latin1(sets(100, 110)));
    scene.put("appendonlydir/appendonly.aof.1.base.rdb", -90, snapshot(-90, 50));
    scene.put("appendonlydir/appendonly.aof.1.incr.aof", 0, sets(50, 100));
    assertThat(scene.recover(scene.data, "--max-loss", 0).at("/use/origin").asText())
        .isEqualTo("history");
    assertThat(scene.keysIn(LOG)).hasSize(110);
  }

  @Test
  void unlistedPartsAreTakenOnlyWhereTheyFollowTheListedOnes() throws IOException {
    scene.putLog(snapshot(0, 10), 600, latin1(sets(10, 20)));
    scene.put("appendonlydir/appendonly.aof.3.incr.aof", 60, sets(20, 30));
    assertThat(scene.refusal(scene.data)).contains("--use unlisted");
    scene.recover(scene.data, "--use", "log");
    assertThat(scene.keysIn(LOG)).hasSize(20);
    TestCli.run("recover", scene.data, "--undo").expect(0);
    scene.put(INCREMENTAL, 30, sets(10, 20));
    scene.recover(scene.data);
    assertThat(scene.keysIn(LOG)).hasSize(30);
  }

  @Test
  void aServerThatBeganANewLogGetsItsOldOneBack() throws IOException {
    scene.putLog(snapshot(0, 10), 60, latin1(sets(10, 20)));
    scene.put("appendonlydir/appendonly.aof.1.base.rdb", 900, snapshot(900, 0));
    scene.put("appendonlydir/appendonly.aof.1.incr.aof", 900, "");
    scene.put(MANIFEST, 900, Logs.read(scene.data.resolve(MANIFEST)).replace('2', '1'));
    scene.recover(scene.data);
    assertThat(scene.keysIn(LOG)).hasSize(20);
  }

  @Test
  void aSaveThatLackedOnlyItsRenameIsTaken() throws IOException {
    scene.put("temp-812.rdb", 60, snapshot(60, 40));
    scene.recover(scene.data);
    assertThat(scene.keysIn(DUMP)).hasSize(40);
    scene.put(DUMP, 0, zeroed(snapshot(0, 30), 200, 100));
    assertThat(scene.recover(scene.data, "--max-loss", 0).at("/use/origin").asText())
        .isEqualTo("temporary");
  }

  @Test
  void whatAnEarlierCutDiscardedCanBeHadBackAfterLaterWrites() throws IOException {
    scene.putLog(snapshot(0, 0), 60, latin1(sets(0, 10) + "?" + sets(10, 50)));
    TestCli.run("check-aof", scene.data, "--fix", "--yes", "--discard-readable").expect(0);
    scene.put(INCREMENTAL, 90, Logs.read(scene.data.resolve(INCREMENTAL)) + sets(50, 60));
    scene.recover(scene.data, "--use", "undo");
    assertThat(scene.keysIn(LOG)).hasSize(60);
  }

  @Test
  void consistentKeepsTheLogUpToItsDamageAndNoSnapshotThatIsDamaged() throws IOException {
    String torn =
        command("MULTI") + command("SET", "half", "1") + "\0".repeat(600) + command("EXEC");
    scene.putLog(snapshot(0, 100), 60, latin1(sets(100, 150) + torn + sets(150, 300)));
    assertThat(scene.refusal(scene.data, "--consistent", "--max-loss", "2kb"))
        .contains("--max-loss allows");
    scene.recover(scene.data, "--consistent");
    assertThat(scene.keysIn(LOG)).hasSize(150).doesNotContainKey("half");

    TestCli.run("recover", scene.data, "--undo").expect(0);
    scene.put(BASE, 0, zeroed(snapshot(0, 100), 500, 600));
    assertThat(scene.refusal(scene.data, "--consistent")).contains("no state that really existed");
    scene.recover(
        scene.data, "--consistent", "--backup", scene.put("../old.rdb", -60, snapshot(-60, 70)));
    assertThat(scene.keysIn(LOG)).hasSize(70);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void twoCopiesWithDifferentHolesGiveTheWholeFile(boolean ofLog) throws IOException {
    byte[] whole = ofLog ? latin1(sets(0, 2000)) : snapshot(0, 2000);
    byte[] own = zeroed(whole, 5000, 4096);
    byte[] other = zeroed(whole, 9096, 700);
    Random random = new Random(1);
    for (int i = 0; i < 300; i++) {
      own[20_000 + i] = (byte) random.nextInt();
      other[30_000 + i] = (byte) random.nextInt();
    }
    String name = ofLog ? "appendonly.aof" : DUMP;
    scene.put(name, 0, Arrays.copyOf(own, ofLog ? own.length - 3000 : own.length));
    JsonNode report =
        scene.recover(scene.data, "--max-loss", 0, "--backup", scene.put("../copy", 0, other));
    assertThat(scene.data.resolve(name)).hasBinaryContent(whole);
    assertThat(report.get("steps").toString().contains("checksum proves")).isEqualTo(!ofLog);
  }

  @Test
  void theChecksumSettlesChangedBytesThatNoStructureShows() throws IOException {
    byte[] whole = snapshot(0, 2000);
    String text = new String(whole, ISO_8859_1);
    scene.put(DUMP, 0, text.replace("key 500\0", "kez 500\0").replace("key 700\0", "kez 700\0"));
    Path copy =
        scene.put(
            "../copy", 0, text.replace("key 600\0", "kez 600\0").replace("key 9\0", "kez 9\0"));
    scene.recover(scene.data, "--max-loss", 0, "--backup", copy);
    assertThat(scene.data.resolve(DUMP)).hasBinaryContent(whole);
  }

  @Test
  void aBackupThatOnlyResemblesTheDumpIsNotPassedOffAsIt() throws IOException {
    RdbBytes earlier =
        new RdbBytes("REDIS0010").aux("ctime", Long.toString(Scene.NOON_SECONDS)).select(0, 2000);
    for (int i = 0; i < 2000; i++)
      earlier.head(0, "k" + i).strings((i == 3 ? "old" : "the") + " value of key " + i);
    scene.put(DUMP, 0, zeroed(snapshot(0, 2000), 5000, 4096));
    JsonNode report =
        scene.recover(scene.data, "--backup", scene.put("../earlier.rdb", 0, earlier.end()));
    assertThat(report.get("exact").asBoolean()).isFalse();
    assertThat(scene.keysIn(DUMP)).hasSize(2000).containsEntry("k3", "the value of key 3");
  }

  @ParameterizedTest
  @CsvSource({
    "gzip-named-dump, dump.rdb",
    "function-does-not-compile, dump.rdb",
    "garbled-command, appendonly.aof",
    "stray-byte, appendonly.aof"
  })
  void whatStopsAStartIsCured(String fault, String file) throws IOException {
    scene.copyIn(TestFiles.testdata("faults/" + fault));
    assertThat(RealServer.refusal(Reference.REDIS_8, scene.data.resolve(file))).isPresent();
    long keys = scene.recover(scene.data).get("keys").asLong();
    assertThat(RealServer.datasetOf(Reference.REDIS_8, scene.data.resolve(file)).size())
        .isEqualTo(keys);
  }

  @Test
  void aFileThatIsTooNewGetsTheLineThatRewritesIt() throws IOException {
    scene.put(DUMP, 0, Files.readAllBytes(TestFiles.fixture("redis-8.0").rdb()));
    String line = "--in-place --target redis-7.0";
    assertThat(scene.refusal(scene.data, "--target", "redis-7.0")).contains("RDB 12", line);
    String messages = RealServer.refusal(Reference.REDIS_7, scene.data.resolve(DUMP)).orElseThrow();
    Path config =
        scene.config("logfile " + Files.writeString(scene.folder.resolve("server.log"), messages));
    assertThat(scene.refusal(config)).contains(line);
    TestCli.run("recover", config, "--target", "redis-8.0").expect(0);
  }

  private Path part(String ending) throws IOException {
    try (Stream<Path> files = Files.list(scene.data.resolve(LOG))) {
      return files.filter(file -> file.toString().endsWith(ending)).findFirst().orElseThrow();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"zeroed", "cut", "gone"})
  void aDumpProvesThatTheLogsEndIsLost(String damage) throws IOException {
    byte[] commands = latin1(sets(100, 300));
    byte[] left = damage.equals("cut") ? Arrays.copyOf(commands, 1010) : new byte[commands.length];
    scene.putLog(snapshot(0, 100), 60, left);
    if (damage.equals("gone")) Files.delete(part(".incr.aof"));
    scene.put(DUMP, 30, snapshot(30, 200));
    Path config = scene.config("appendonly yes");

    assertThat(scene.refusal(config, "--max-loss", "1mb")).contains("an unknown amount");
    assertThat(scene.recover(config).get("lossUnbounded").asBoolean()).isTrue();
    assertThat(scene.keysIn(LOG)).hasSize(200);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void writesSinceARestartComeAfterTheUnlistedParts(boolean keepsBase) throws IOException {
    scene.put(LOG + "/appendonly.aof.2.base.rdb", 0, snapshot(0, 10));
    scene.put(LOG + "/appendonly.aof.2.incr.aof", 60, sets(10, 20));
    if (!keepsBase) scene.put(LOG + "/appendonly.aof.1.base.rdb", 90, snapshot(90, 0));
    scene.put(LOG + "/appendonly.aof.1.incr.aof", 99, command("SET", "k15", "new"));
    int base = keepsBase ? 2 : 1;
    scene.put(
        LOG + "/appendonly.aof.manifest",
        90,
        "file appendonly.aof."
            + base
            + ".base.rdb seq "
            + base
            + " type b\n"
            + "file appendonly.aof.1.incr.aof seq 1 type i\n");

    assertThat(scene.recover(scene.data, "--use", "unlisted").get("exact").asBoolean()).isFalse();
    assertThat(scene.keysIn(LOG)).hasSize(20).containsEntry("k15", "new");
  }

  @Test
  void aChoiceSaysWhatItGivesUp() throws IOException {
    scene.put(DUMP, -60, snapshot(-60, 30));
    scene.putLog(snapshot(0, 0), 60, latin1(sets(100, 110)));
    assertThat(scene.refusal(scene.data, "--use", "dump", "--max-loss", 0))
        .contains("it lacks keys or values that the log");
  }

  @ParameterizedTest
  @ValueSource(strings = {"type b", "type i"})
  void aNeededPartThatIsListedAsHistoryIsKept(String type) throws IOException {
    scene.putLog(snapshot(0, 10), 60, latin1(sets(10, 20)));
    String manifest = Files.readString(part(".manifest")).replace(type, "type h");
    scene.put(LOG + "/appendonly.aof.manifest", 0, manifest);
    TestCli.run("check-aof", scene.data).expect(1);
    scene.recover(scene.data);
    assertThat(scene.keysIn(LOG)).hasSize(20);
  }

  @ParameterizedTest
  @ValueSource(strings = {".", LOG + "/" + LOG, "elsewhere"})
  void aLogInTheWrongPlaceIsNotSoundBeforeOrAfterAStart(String place) throws IOException {
    scene.putLog(snapshot(0, 10), 60, latin1(sets(10, 20)));
    Path misplaced = Files.createDirectories(scene.data.resolve(place).normalize());
    for (String ending : List.of(".base.rdb", ".incr.aof", ".manifest"))
      Files.move(part(ending), misplaced.resolve(part(ending).getFileName()));
    Path config = scene.config("appendonly yes");
    assertThat(TestCli.run("check-aof", config).expect(1).out()).contains("data-ignored");

    scene.putLog(snapshot(90, 0), 90, new byte[0]);
    assertThat(scene.refusal(config)).contains("holds nothing", "20 keys");
    scene.recover(config, "--use", misplaced.resolve("appendonly.aof.manifest"));
    assertThat(scene.keysIn(LOG)).hasSize(20);
  }

  @ParameterizedTest
  @ValueSource(strings = {"no log", "a first log", "no dump", "a backup alone"})
  void whatStandsInForAFileThatMayBeGoneIsAnUnknownLoss(String left) throws IOException {
    Path config = scene.config("appendonly " + (left.equals("no dump") ? "no" : "yes"));
    List<Object> options = List.of();
    switch (left) {
      case "no dump" -> scene.putLog(snapshot(0, 20), 60, new byte[0]);
      case "a backup alone" ->
          options = List.of("--backup", scene.put("../old.rdb", 0, snapshot(0, 20)));
      default -> scene.put(DUMP, 0, snapshot(0, 20));
    }
    if (left.equals("a first log")) {
      scene.put(LOG + "/appendonly.aof.1.base.rdb", 90, snapshot(90, 0));
      scene.put(MANIFEST, 90, "file appendonly.aof.1.base.rdb seq 1 type b\n");
    }
    assertThat(
            scene.refusal(
                config, Stream.concat(options.stream(), Stream.of("--max-loss", "1gb")).toArray()))
        .contains("an unknown amount", "that is gone");
    JsonNode report = scene.recover(config, options.toArray());
    assertThat(report.get("lossUnbounded").asBoolean()).isTrue();
    assertThat(report.get("keys").asInt()).isEqualTo(20);
  }

  @Test
  void aChosenDumpDoesNotVouchForWhatAHoleTookFromALaterLog() throws IOException {
    scene.putLog(snapshot(0, 10), 60, latin1("\0".repeat(600) + sets(0, 5)));
    scene.put(DUMP, 30, snapshot(30, 10));
    assertThat(scene.refusal(scene.data, "--use", "dump", "--max-loss", "1gb"))
        .contains("may be older than the log");
  }

  @Test
  void aLaterEmptyDumpBesideAFullLogWaitsForTheUser() throws IOException {
    scene.putLog(snapshot(0, 0), 60, latin1(sets(0, 20)));
    scene.put(DUMP, 900, snapshot(900, 0));
    Path config = scene.config("appendonly no");
    assertThat(scene.refusal(config)).contains("shows no deletion", "disagree", "20 keys");
    scene.recover(config, "--use", "log");
    assertThat(scene.keysIn(DUMP)).hasSize(20);
    TestCli.run("recover", config, "--undo").expect(0);
    scene.recover(config, "--use", "dump");
    assertThat(scene.data.resolve(MANIFEST)).doesNotExist();
  }

  @Test
  void keysThatStartFromNothingWithoutTheBaseAreListed() throws IOException {
    String changes =
        command("INCR", "counter") + command("SET", "set", "1") + command("INCR", "set");
    scene.putLog(snapshot(0, 10), 60, latin1(sets(10, 20) + changes));
    Files.delete(scene.data.resolve(BASE));
    assertThat(scene.refusal(scene.data, "--use", "log", "--max-loss", "1gb"))
        .contains(
            "suspect 1 key (\"counter\")",
            "start from nothing",
            "an unknown amount",
            scene.data + " --use log");
    assertThat(scene.recover(scene.data, "--use", "log").get("exact").asBoolean()).isFalse();
    assertThat(scene.keysIn(LOG)).containsEntry("counter", "1");
  }

  @Test
  void aRepeatThatMayBeTheWorkloadsIsLeftOutOnRequest() throws IOException {
    String once =
        command("SELECT", "0") + command("INCR", "a") + command("INCRBY", "balance", "300");
    scene.putLog(snapshot(0, 0), 60, latin1(once + once));
    assertThat(TestCli.run("recover", scene.data, "--yes").expect(0).out()).contains("--use once");
    assertThat(scene.keysIn(LOG)).containsEntry("balance", "600");
    assertThat(scene.recover(scene.data, "--use", "once").get("steps").toString())
        .contains("leave out the repeat");
    assertThat(scene.keysIn(LOG)).containsEntry("balance", "300");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aCompressedPartIsNotALostOne(boolean hasManifest) throws IOException {
    scene.putLog(snapshot(0, 10), 60, latin1(sets(10, 20)));
    scene.put(DUMP, 30, snapshot(30, 15));
    Path plain = scene.data.resolve(INCREMENTAL);
    try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(Path.of(plain + ".gz")))) {
      Files.copy(plain, out);
    }
    Files.delete(plain);
    assertThat(TestCli.run("convert", scene.data).expect(1).err())
        .contains("incr.aof.gz", "unpacked");
    if (!hasManifest) Files.delete(scene.data.resolve(MANIFEST));
    for (String line : List.of("recover --yes", "check-aof", "check-aof --fix --yes")) {
      assertThat(TestCli.run(List.of(line.split(" ")), scene.data).expect(2).err())
          .contains("incr.aof.gz", "unpack them");
    }
  }

  @Test
  void partsThatWereCompressedOneByOneAreNotAnEmptyDirectory() throws IOException {
    scene.putLog(snapshot(0, 10), 60, latin1(sets(10, 20)));
    for (String ending : List.of(".base.rdb", ".incr.aof", ".manifest")) {
      Path plain = part(ending);
      try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(Path.of(plain + ".gz")))) {
        Files.copy(plain, out);
      }
      Files.delete(plain);
    }
    for (Path operand :
        List.of(scene.config("appendonly yes"), scene.data, scene.data.resolve(LOG)))
      assertThat(TestCli.run("recover", operand, "--yes").expect(2).err()).contains("unpack them");
  }
}
