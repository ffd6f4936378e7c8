package rdbkit.format.repair;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;
import static rdbkit.testing.Logs.command;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Compression;
import rdbkit.format.io.InputFile;
import rdbkit.testing.Logs;
import rdbkit.testing.TestFiles;

/** Stretches that are repeated, swapped or stale, in the check and in the salvage. */
class LogOrderTest {
  private static final String SELECT = command("SELECT", "0");
  private static final String INCR = command("INCR", "n");
  private static final String PLAIN = SELECT + writes(1, 600);

  @TempDir Path folder;

  private Losses losses;

  /** Commands of varied lengths, which a server could log again. */
  private static String writes(long seed, int count) {
    Random random = new Random(seed);
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < count; i++) {
      text.append(
          command(
              "RPUSH",
              "list:" + random.nextInt(50),
              Long.toString(random.nextLong() >>> random.nextInt(60))));
    }
    return text.toString();
  }

  private static String seconds(int from, int to) {
    StringBuilder text = new StringBuilder();
    for (int second = from; second < to; second++)
      text.append("#TS:" + second + "\r\n" + writes(second, 10));
    return text.toString();
  }

  /** What a server writes from its start on. */
  private static String started(int from, int to) {
    return seconds(from, to).replaceFirst("\r\n", Matcher.quoteReplacement("\r\n" + SELECT));
  }

  private static String swapped(String log, int one, int other, int length) {
    return log.substring(0, one)
        + log.substring(other, other + length)
        + log.substring(one + length, other)
        + log.substring(one, one + length)
        + log.substring(other + length);
  }

  private String salvaged(String log) throws IOException {
    AofSalvage salvage = new AofSalvage(folder.resolve("out"), true, false);
    try (InputFile file = InputFile.open(Logs.write(folder.resolve("log"), log))) {
      salvage.ofFile(file, "log");
    }
    losses = salvage.losses();
    return Logs.read(folder.resolve("out"));
  }

  private Report checked(String log) throws IOException {
    return Logs.check(Logs.write(folder.resolve("log"), log)).report();
  }

  static List<Arguments> disorders() {
    String timed = started(100, 160);
    String added = SELECT + command("SADD", "s", "m") + INCR;
    String expiring =
        SELECT
            + command("SET", "a", "1", "PXAT", "1790000000123")
            + command("SET", "b", "1", "PXAT", "1790000000456");
    String repeated = "repeated-stretch";
    return List.of(
        arguments("appended to itself", timed + timed, repeated, timed),
        arguments("appended twice", timed.repeat(3), repeated, timed),
        arguments(
            "appended, then written on",
            timed + timed + seconds(160, 162),
            repeated,
            timed + seconds(160, 162)),
        arguments("second copy cut short", timed + started(100, 103), repeated, timed),
        arguments("some seconds again", started(100, 130) + seconds(120, 160), repeated, timed),
        arguments(
            "copy restarted in a command",
            timed.substring(0, 9_001) + timed.substring(2_003),
            null,
            timed),
        arguments(
            "the same without timestamps",
            PLAIN.substring(0, 9_001) + PLAIN.substring(2_003),
            null,
            PLAIN),
        arguments("copy restarted from the start", PLAIN.substring(0, 25_001) + PLAIN, null, PLAIN),
        arguments("a member added twice", added + added, repeated, added),
        arguments("the same clock readings", expiring + expiring + INCR, repeated, expiring + INCR),
        arguments(
            "seconds swapped",
            started(100, 110) + seconds(120, 130) + seconds(110, 120) + seconds(130, 160),
            "swapped-stretch",
            timed),
        arguments(
            "seconds swapped far apart",
            started(100, 110)
                + seconds(140, 145)
                + seconds(115, 140)
                + seconds(110, 115)
                + seconds(145, 160),
            "swapped-stretch",
            timed),
        arguments("blocks swapped", swapped(PLAIN, 4096, 16_384, 4096), null, PLAIN),
        arguments("neighbouring blocks swapped", swapped(PLAIN, 4096, 8192, 4096), null, PLAIN),
        arguments("an old tail", timed + seconds(10, 20).substring(31), null, timed));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("disorders")
  void theCheckFailsAndTheSalvageRestoresTheLog(
      String name, String log, String code, String original) throws IOException {
    Report report = checked(log);
    assertThat(report.status()).isEqualTo(Report.Status.DAMAGED);
    if (code != null) assertThat(Logs.codes(report)).containsOnly(code);
    assertThat(salvaged(log)).isEqualTo(original);
  }

  static List<Arguments> soundLogs() {
    String turn = SELECT + INCR + command("SELECT", "1") + INCR;
    String beats =
        IntStream.range(100, 110)
            .mapToObj(second -> "#TS:" + second + "\r\n" + INCR)
            .collect(Collectors.joining());
    String sameAgain =
        beats
            .substring(beats.indexOf("#TS:105"))
            .replaceFirst("\r\n", Matcher.quoteReplacement("\r\n" + SELECT));
    return List.of(
        arguments("clock set back a little", started(100, 130) + started(120, 140)),
        arguments("clock set back far", started(100, 130) + started(10, 20)),
        arguments("clock set back under a steady beat", beats + sameAgain),
        arguments("restart within the second", started(100, 101) + "#TS:100\r\n" + SELECT + INCR),
        arguments("one command again and again", INCR.repeat(1000)),
        arguments("a batch again and again", SELECT + writes(1, 20).repeat(50)),
        arguments("turns in two databases", turn.repeat(8)));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("soundLogs")
  void whatServersWriteIsNoDamage(String name, String log) throws IOException {
    assertThat(checked(log).findings()).isEmpty();
    assertThat(salvaged(log)).isEqualTo(log);
    assertThat(losses.isExact()).isTrue();
  }

  @Test
  void aLogThatMayBeTheSameWritesTwiceIsKeptWithItsKeysListed() throws IOException {
    assertThat(checked(PLAIN + PLAIN).findings())
        .singleElement()
        .matches(finding -> finding.severity() == Finding.Severity.WARNING);
    assertThat(salvaged(PLAIN + PLAIN)).isEqualTo(PLAIN + PLAIN);
    assertThat(losses.keys(Losses.Fate.SUSPECT)).hasSize(50);
  }

  @Test
  void aStepBackThatNothingExplainsIsKeptWithItsKeysListed() throws IOException {
    String log = started(100, 110) + "#TS:50\r\n" + INCR;
    assertThat(Logs.codes(checked(log))).containsExactly("possibly-misplaced");
    assertThat(salvaged(log)).isEqualTo(started(100, 110) + INCR);
    assertThat(losses.keys()).extracting(Losses.ListedKey::name).contains(Bytes.utf8("n"));
  }

  @Test
  void bytesMissingAmongLikeCommandsAreNoRepeat() throws IOException {
    String log =
        SELECT + INCR.repeat(300) + INCR.substring(0, 5) + INCR.substring(9) + INCR.repeat(300);
    assertThat(salvaged(log)).isEqualTo(SELECT + INCR.repeat(600));
    assertThat(losses.has(Doubt.Kind.LOST_WRITES)).isTrue();
  }

  @Test
  void aBlockWrittenOverAnotherIsLeftOut() throws IOException {
    String log = PLAIN.substring(0, 4096) + PLAIN.substring(16_384, 20_480) + PLAIN.substring(8192);
    List<String> kept = Logs.units(salvaged(log)).stream().map(Logs.Unit::text).toList();
    assertThat(Logs.units(PLAIN).stream().map(Logs.Unit::text)).containsSubsequence(kept);
    assertThat(losses.gaps()).extracting(Losses.Gap::code).containsExactly("stale-stretch");
  }

  @Test
  void aRepeatIsNoLossAndIsFoundInACompressedFileToo() throws IOException {
    String twice = Logs.read(TestFiles.testdata("faults/log-twice").resolve("appendonly.aof"));
    assertThat(salvaged(twice)).isEqualTo(twice.substring(twice.length() / 2));
    assertThat(losses.isExact()).isTrue();
    Path packed = folder.resolve("log.gz");
    try (OutputStream out = Compression.GZIP.compress(Files.newOutputStream(packed))) {
      out.write(twice.getBytes(StandardCharsets.ISO_8859_1));
    }
    assertThat(Logs.codes(Logs.check(packed).report())).contains("repeated-stretch");
  }

  @Test
  void anyRestartOfACopyIsUndone() throws IOException {
    String log = started(100, 120);
    Random random = new Random(1);
    for (int trial = 0; trial < 60; trial++) {
      int stop = 2000 + random.nextInt(log.length() - 2000);
      int again = random.nextInt(stop - 1500);
      assertThat(salvaged(log.substring(0, stop) + log.substring(again)))
          .as("%d %d", stop, again)
          .isEqualTo(log);
    }
  }

  @Test
  void whateverPiecesAreJoinedTheSalvageIsSound() throws IOException {
    String log = started(100, 112);
    Random random = new Random(1);
    for (int trial = 0; trial < 60; trial++) {
      StringBuilder joined = new StringBuilder(log.substring(0, 100 + random.nextInt(2000)));
      for (int pieces = 1 + random.nextInt(5); pieces > 0; pieces--) {
        int from =
            log.indexOf(random.nextBoolean() ? "#" : "$", random.nextInt(log.length() - 600));
        joined.append(
            log,
            from,
            random.nextBoolean() ? log.length() : from + random.nextInt(log.length() - from));
      }
      String kept = salvaged(joined.toString());
      Report report = checked(kept);
      assertThat(report.status()).as("trial %d: %s", trial, report).isEqualTo(Report.Status.SOUND);
    }
  }
}
