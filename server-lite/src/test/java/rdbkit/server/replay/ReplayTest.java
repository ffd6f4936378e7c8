package rdbkit.server.replay;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.io.DamageException;
import rdbkit.server.ReplayedLog;
import rdbkit.server.TestEngine;
import rdbkit.testing.RespClient;

class ReplayTest {
  @TempDir Path directory;

  private final TestEngine engine = new TestEngine();
  private final List<Path> parts = new ArrayList<>();

  /** Commands and annotations, separated by semicolons. */
  private static String encode(String entries) {
    var log = new StringBuilder();
    for (String entry : entries.split("; ")) {
      byte[] command = RespClient.encode((Object[]) entry.split(" "));
      log.append(entry.startsWith("#") ? entry + "\r\n" : new String(command, ISO_8859_1));
    }
    return log.toString();
  }

  private static LogOffset after(String entries) {
    return new LogOffset(null, encode(entries).length());
  }

  private void addPart(String bytes) throws IOException {
    Path part = directory.resolve("part" + (parts.size() + 1) + ".aof");
    parts.add(Files.writeString(part, bytes, ISO_8859_1));
  }

  private ReplaySummary replay(ReplayOptions options, String... entriesOfParts) throws IOException {
    for (String entries : entriesOfParts) addPart(encode(entries));
    var replay = new Replay(engine.engine(), options);
    replay.read(log());
    return replay.summary();
  }

  private Layout log() throws IOException {
    List<Manifest.Entry> entries = new ArrayList<>();
    for (Path part : parts) {
      entries.add(
          new Manifest.Entry(
              part.getFileName().toString(), entries.size() + 1, Manifest.Type.INCREMENTAL));
    }
    return Layout.of(
        Files.write(directory.resolve("log.manifest"), new Manifest(entries).toBytes()));
  }

  private String keys() {
    return String.join(" ", engine.ok("KEYS", "*").texts().stream().sorted().toList());
  }

  @Test
  void keysDoNotExpireDuringAReplay() throws IOException {
    replay(new ReplayOptions(), "SET n 5; PEXPIREAT n 1; INCR n; PERSIST n");
    assertThat(engine.ok("GET", "n").text()).isEqualTo("6");
  }

  @Test
  void anIndexThatRedisCutTo32BitsNamesTheSameElement() throws IOException {
    replay(
        new ReplayOptions(),
        "RPUSH l a b c; LSET l 9223372036854775807 z; LSET l -9223372036854775808 y");
    assertThat(engine.ok("LRANGE", "l", 0, -1).texts()).containsExactly("y", "b", "z");
  }

  @Test
  void eachPartStartsInDatabaseZero() throws IOException {
    replay(new ReplayOptions(), "SELECT 3; SET a 1", "SET b 1");
    assertThat(keys()).isEqualTo("b");
  }

  @ParameterizedTest
  @CsvSource({
    "MULTI; SET a 1; MULTI; SET b 1; EXEC; EXEC; SET c 1, a b c",
    "MULTI; SET a 1; SELECT 1; SET b 1; EXEC; SET c 1, a",
    "PING; PUBLISH c m; CONFIG SET dir /; SHUTDOWN; OPINFO x; SET a 1, a"
  })
  void onlyWritesTakeEffect(String log, String keys) throws IOException {
    assertThat(replay(new ReplayOptions(), log).failed()).isEmpty();
    assertThat(keys()).isEqualTo(keys);
  }

  @Test
  void damageLeavesExactlyTheRecordsBeforeIt() throws IOException {
    addPart(encode("SET a 1; MULTI; SET b 1") + "*3\r\n$3\r\nSE");
    assertThatThrownBy(() -> replay(new ReplayOptions()))
        .isInstanceOfSatisfying(
            DamageException.class,
            e -> assertThat(e.recordOffset()).isEqualTo(after("SET a 1").offset()));
    assertThat(keys()).isEqualTo("a");
  }

  @ParameterizedTest
  @CsvSource({"1, false", "2, true"})
  void aLongLogOfSmallAndLargeCommandsIsRunInOrderUpToItsStopOrItsDamage(int seed, boolean stops)
      throws IOException {
    var random = new Random(seed);
    var log = new StringBuilder();
    List<String> pushed = new ArrayList<>();
    for (int i = 0; i < 40_000; i++) {
      int padding = random.nextInt(4000) == 0 ? 100_000 : random.nextInt(100);
      pushed.add(i + "x".repeat(padding));
      log.append(encode("RPUSH list " + pushed.get(i) + "; SET key:" + i % 20_000 + " " + i));
    }
    addPart(log + (stops ? encode("DEL list") : "") + "garbage");

    if (stops) {
      replay(new ReplayOptions().untilOffset(new LogOffset(null, log.length())));
    } else {
      assertThatThrownBy(() -> replay(new ReplayOptions()))
          .isInstanceOfSatisfying(
              DamageException.class, e -> assertThat(e.recordOffset()).isEqualTo(log.length()));
    }

    assertThat(engine.ok("LRANGE", "list", 0, -1).texts()).isEqualTo(pushed);
    assertThat(engine.ok("GET", "key:19999").text()).isEqualTo("39999");
  }

  @Test
  void aStopAtAnyOffsetKeepsWholeCommandsAndWholeTransactions() throws IOException {
    String whole = "SET a 1; MULTI; SET b 1; SET c 1; EXEC";
    addPart(encode(whole) + "garbage");
    for (long offset = 0; offset <= after(whole).offset(); offset++) {
      engine.ok("FLUSHALL");
      replay(new ReplayOptions().untilOffset(new LogOffset(null, offset)));
      assertThat(keys())
          .isEqualTo(
              offset == after(whole).offset()
                  ? "a b c"
                  : offset >= after("SET a 1").offset() ? "a" : "");
    }
  }

  @Test
  void aStopInAnEarlierPartLeavesOutTheLaterOnes() throws IOException {
    LogOffset place = LogOffset.parse("part1.aof:" + after("SET a 1").offset());
    replay(new ReplayOptions().untilOffset(place), "SET a 1; SET b 1", "SET c 1");
    assertThat(keys()).isEqualTo("a");
  }

  @Test
  void aStopAtATimeInsideATransactionLeavesItOut() throws IOException {
    String before = "#TS:10; SET a 1; #TS:11; SET b 1";
    ReplaySummary summary =
        replay(new ReplayOptions().untilTime(11), before + "; MULTI; SET c 1; #TS:12; EXEC");
    assertThat(keys()).isEqualTo("a b");
    assertThat(summary.cut().offset()).isEqualTo(after(before).offset());
  }

  @ParameterizedTest
  @CsvSource({"SET a 1, no timestamps", "#TS:20; SET a 1, has nothing from before"})
  void aTimeThatTheLogCannotShowIsRefused(String log, String message) {
    assertThatThrownBy(() -> replay(new ReplayOptions().untilTime(11), log))
        .isInstanceOf(NoSuchPlaceException.class)
        .hasMessageContaining(message);
  }

  @Test
  void aStopInsideASnapshotIsRefused() throws IOException {
    addPart("REDIS0004\u00ff");
    assertThatThrownBy(() -> replay(new ReplayOptions().untilOffset(LogOffset.parse("1:5"))))
        .hasMessageContaining("inside its snapshot");
  }

  @Test
  void skippingByNameKeepsLaterWritesAndTheRestOfATransaction() throws IOException {
    ReplaySummary summary =
        replay(
            new ReplayOptions().skipCommand("FlushAll"),
            "SET a 1; flushall; MULTI; FLUSHALL; SET b 1; EXEC");
    assertThat(keys()).isEqualTo("a b");
    assertThat(summary.skipped()).singleElement().matches(tally -> tally.count() == 2);
  }

  @Test
  void skippingTheOffsetOfAMultiLeavesOutItsTransaction() throws IOException {
    replay(
        new ReplayOptions().skipOffset(after("SET a 1")).skipOffset(LogOffset.parse("0")),
        "SET a 1; MULTI; SET b 1; SET c 1; EXEC; SET d 1");
    assertThat(keys()).isEqualTo("d");
  }

  @ParameterizedTest
  @CsvSource({
    "3, no command starts at byte 3",
    "30, no command starts at byte 30",
    "27, gives the log its structure",
    "other.aof:0, name one of part1.aof"
  })
  void skippingWhereNoWriteStartsIsRefused(String place, String message) {
    var options = new ReplayOptions().skipOffset(LogOffset.parse(place));
    assertThatThrownBy(() -> replay(options, "SET a 1; SELECT 1")).hasMessageContaining(message);
  }

  @ParameterizedTest
  @CsvSource({"json.set k $ 1, JSON.SET", "SET k v NEWOPTION, SET"})
  void aCommandThatIsNotUnderstoodStopsTheReplayAtItsOwnOffset(String command, String name) {
    assertThatThrownBy(() -> replay(new ReplayOptions(), "MULTI; " + command + "; EXEC"))
        .isInstanceOf(ReplayException.class)
        .hasMessageContaining("part1.aof, byte 15: cannot replay " + name + ": ");
  }

  @Test
  void aLossyReplayCountsWhatItPassesByName() throws IOException {
    ReplaySummary summary =
        replay(new ReplayOptions().lossy(true), "A.B 1; MULTI; a.b 2; SET a x; EXEC; INCR a");
    assertThat(keys()).isEqualTo("a");
    assertThat(summary.unreplayable())
        .singleElement()
        .matches(tally -> tally.first().command().equals("A.B") && tally.count() == 2);
    assertThat(summary.failed().get(0).first().reason()).contains("not an integer");
  }

  @Test
  void anOfflineReplayTakesAnyDatabaseAndKeepsExpiredKeys() throws IOException {
    addPart(encode("SELECT 700; SET old 1 PXAT 5"));
    List<String> found = new ArrayList<>();
    ReplayedLog.of(log(), new ReplayOptions(), TestEngine.START_MILLIS)
        .read((key, value) -> found.add(key.db() + " " + key.name() + " " + key.expiresAtMillis()));
    assertThat(found).containsExactly("700 old 5");
  }
}
