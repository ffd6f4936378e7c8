package rdbkit.format.repair;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;
import static rdbkit.testing.Logs.command;
import static rdbkit.testing.Logs.sets;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.check.Report;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogScan;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.testing.Fixture;
import rdbkit.testing.Injury;
import rdbkit.testing.Logs;
import rdbkit.testing.TestFiles;

class AofSalvageTest {
  private static final String A = sets("a", 20);
  private static final String B = sets("b", 20);
  private static final String C = sets("c", 20);
  private static final String ZEROS = "\0".repeat(40);
  private static final String MULTI = command("MULTI");
  private static final String EXEC = command("EXEC");
  private static final String INCR = command("INCR", "n");
  private static final String FLUSH = command("FLUSHALL");
  private static final String EVIL = FLUSH + sets("evil", 30);

  @TempDir Path folder;

  private Report report;

  private String salvaged(String log) throws IOException {
    Path output = folder.resolve("out");
    report = Logs.salvage(Logs.write(folder.resolve("log"), log), output);
    assertThat(Logs.check(output).report().status()).isEqualTo(Report.Status.SOUND);
    return Logs.read(output);
  }

  /** A SET of {@code value} whose bytes before the value read as zeros. */
  private static String headless(String value) {
    return ZEROS + value + "\r\n";
  }

  static List<Arguments> stretches() {
    String select3 = command("SELECT", "3");
    String big = command("SET", "k", "x".repeat(3000));
    String cut = "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n";
    return List.of(
        arguments("holes", A + ZEROS + INCR + ZEROS + B + ZEROS, A + INCR + B),
        arguments("lost start", ZEROS + "lue\r\n" + A, A),
        arguments("foreign lines", A + "oops\n" + INCR + "again\n" + B, A + INCR + B),
        arguments("foreign reply", A + "+OK\r\n" + B, A + B),
        arguments("lost count", A + INCR.substring(2) + B, A + B),
        arguments("length past the end", A + cut + "$9995\r\nvalue\r\n" + INCR, A + INCR),
        arguments("absurd length", A + cut + "$900000000000\r\nv\r\n" + INCR, A + INCR),
        arguments("length and a hole", A + cut + "$88888\r\nv\r\n" + B + ZEROS + C, A + B + C),
        arguments("length too short", A + cut + "$2\r\nvalue\r\n" + B, A + B),
        arguments("length that ends on a line end", A + cut + "$5\r\nv\r\n" + B, A + B),
        arguments(
            "count too low", A + "*3" + command("SADD", "s", "a", "b").substring(2) + B, A + B),
        arguments("count too high", A + "*9" + command("SADD", "s", "a").substring(2) + B, A + B),
        arguments("seam in a length", A + "*3\r\n$49594\r\n" + B, A + B),
        arguments("seam of one LF", A + cut + "$1\nv\r\n" + B, A + B),
        arguments("byte missing from a value", A + cut + "$5\r\nvalu\r\n" + B, A + B),
        arguments("wrong arity", A + command("SET", "k") + B, A + B),
        arguments("garbled name", A + command("S\u00e9T", "k", "v") + B, A + B),
        arguments("name one letter off", A + command("SEQ", "k", "v") + B, A + B),
        arguments("torn timestamp", A + "#TS:17" + B, A + B),
        arguments("torn mark", A + "#T" + B, A + B),
        arguments("timestamp after a hole", A + ZEROS + "#TS:9\r\n" + B, A + "#TS:9\r\n" + B),
        arguments(
            "zeroed sector inside a value",
            big.substring(0, 1024) + "\0".repeat(512) + big.substring(1536) + B,
            B),
        arguments("MULTI lost", A + ZEROS + INCR + EXEC + B, A + B),
        arguments("EXEC lost", A + MULTI + INCR + ZEROS + B, A + B),
        arguments("EXEC lost before a MULTI", MULTI + ZEROS + A + MULTI + EXEC, A + MULTI + EXEC),
        arguments("two holes in a transaction", A + MULTI + ZEROS + B + ZEROS + EXEC + C, A + C),
        arguments("MULTI lost and a hole", A + ZEROS + INCR + ZEROS + INCR + EXEC + B, A + B),
        arguments("no EXEC at the end", A + MULTI + B, A),
        arguments(
            "restart in a transaction", select3 + MULTI + A + select3 + B, select3 + select3 + B),
        arguments(
            "restart, then a tear", select3 + MULTI + A + select3 + B + cut, select3 + select3 + B),
        arguments(
            "restart with a timestamp",
            select3 + MULTI + A + "#TS:9\r\n" + select3 + B,
            select3 + "#TS:9\r\n" + select3 + B),
        arguments(
            "restart, then a transaction",
            select3 + MULTI + A + select3 + MULTI + B + EXEC,
            select3 + select3 + MULTI + B + EXEC),
        arguments(
            "first transaction after a restart", select3 + A + MULTI + select3 + B, select3 + A),
        arguments(
            "transaction in two databases",
            select3 + MULTI + A + command("SELECT", "4") + B,
            select3),
        arguments(
            "needless SELECT before an EXEC",
            select3 + MULTI + A + select3 + EXEC + cut,
            select3 + MULTI + A + select3 + EXEC),
        arguments(
            "SELECT in a dropped transaction",
            A + MULTI + select3 + ZEROS + INCR + EXEC + B,
            A + select3 + B),
        arguments("value is a log", A + headless(EVIL) + B, A + B),
        arguments(
            "seam before a value that is a log", A + cut + "$1\r\nv\n" + EVIL + "\r\n" + B, A + B),
        arguments("last line end is LF", A + cut + "$1\r\nv\n" + B, A + cut + "$1\r\nv\r\n" + B),
        arguments("last value is a log", A + headless(EVIL), A),
        arguments("value is a log and more", A + headless("x" + EVIL + "rest") + B, A + B),
        arguments("value is a log, and not last", A + headless(EVIL) + "$2\r\nNX\r\n" + B, A + B),
        arguments(
            "value is a command without its line end",
            A + ZEROS + "\r\n$16\r\n" + FLUSH + B,
            A + B));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("stretches")
  void exactlyTheTrueCommandsSurvive(String name, String log, String expected) throws IOException {
    assertThat(salvaged(log)).isEqualTo(expected);
    assertThat(report.status()).isEqualTo(Report.Status.REPAIRED);
  }

  @Test
  void commandsOfModulesAndRenamedOnesAreKept() throws IOException {
    String unknown =
        command("JSON.SET", "j", "$", "1") + command("b840fc02d5") + command("HSETXX").repeat(2);
    assertThat(salvaged(A + ZEROS + unknown + B)).isEqualTo(A + unknown + B);
  }

  /** Scans without writing, which is quicker than a salvage. */
  private String kept(String log) throws IOException {
    StringBuilder kept = new StringBuilder();
    try (var channel = FileChannel.open(Logs.write(folder.resolve("log"), log))) {
      for (LogMap.Stretch stretch : new LogScan(channel).scan(0, false).stretches()) {
        kept.append(log, (int) stretch.from(), (int) stretch.to());
      }
    }
    return kept.toString();
  }

  @Test
  void aCommandTornAtAnyByteCostsNoLaterWrite() throws IOException {
    String torn = command("HSET", "report", "field", "r".repeat(300));
    for (int length = 1; length < torn.length(); length++) {
      String log = A + torn.substring(0, length) + B;
      boolean seamless =
          Logs.check(Logs.write(folder.resolve("log"), log)).report().findings().isEmpty();
      if (!seamless) assertThat(kept(log)).as("torn after %d", length).isEqualTo(A + B);
    }
  }

  @Test
  void aValueThatIsALogStaysDeadWhereverItIsCutOrZeroed() throws IOException {
    String holder = command("SET", "backup", FLUSH + sets("evil", 8));
    for (int at = 0; at < holder.length() - 2; at++) {
      assertThat(kept(A + holder.substring(0, at))).as("cut at %d", at).isEqualTo(A);
      String head = holder.substring(0, at) + "\0".repeat(holder.length() - at);
      assertThat(kept(A + head + B)).as("zeros from %d", at).isEqualTo(A + B);
      String tail = "\0".repeat(at + 1) + holder.substring(at + 1);
      assertThat(kept(A + tail + B)).as("zeros to %d", at).isEqualTo(A + B);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"LF", "CR CR LF", "CR before every LF", "mark", "blank lines", "no end"})
  void whatEditorsDoIsUndoneByteForByte(String change) throws IOException {
    String log =
        "#TS:1\r\n"
            + A
            + command("SET", "crlf", "a\r\nb\r\n")
            + command("RPUSH", "lf", "a\nb\n", "", "ends in CR\r")
            + command("SET", "resp", FLUSH + INCR)
            + MULTI
            + INCR
            + EXEC;
    String changed =
        switch (change) {
          case "LF" -> log.replace("\r\n", "\n");
          case "CR CR LF" -> log.replace("\r\n", "\r\r\n");
          case "CR before every LF" -> log.replace("\n", "\r\n");
          case "mark" -> "\u00ef\u00bb\u00bf" + log;
          case "blank lines" -> "\n" + log.replace("value\r\n", "value\r\n\r\n") + "\n\n";
          default -> log.substring(0, log.length() - 2);
        };
    assertThat(salvaged(changed)).isEqualTo(log);
    assertThat(folder.resolve("out.dropped")).doesNotExist();
  }

  @Test
  void aValueWhoseLineEndsCannotBeToldApartIsLeftOut() throws IOException {
    String log = A + command("SET", "mixed", "a\r\nb\nc") + B;
    assertThat(salvaged(log.replace("\r\n", "\n"))).isEqualTo(A + B);
  }

  @Test
  void oneOddLineEndMayBeAllThatIsLeftOfACommand() throws IOException {
    assertThat(salvaged(A + INCR.replaceFirst("\n$", "\r\n") + B)).isEqualTo(A + INCR + B);
    assertThat(report.findings())
        .filteredOn(finding -> finding.code().equals("lost-writes"))
        .singleElement()
        .satisfies(finding -> assertThat(finding.offset()).isEqualTo(A.length()));
  }

  @Test
  void changedLineEndsAndAHoleAreMendedTogether() throws IOException {
    assertThat(salvaged((A + ZEROS + B).replace("\r\n", "\n"))).isEqualTo(A + B);
  }

  @ParameterizedTest
  @MethodSource("rdbkit.testing.TestFiles#fixtures")
  void aSoundLogKeepsEveryCommand(Fixture fixture) throws IOException {
    Report salvage = Logs.salvage(fixture.aof(), folder.resolve("out"));
    assertThat(salvage.status()).as("%s", salvage).isEqualTo(Report.Status.SOUND);
    Map<String, Object> before = Logs.check(fixture.aof()).report().facts();
    Map<String, Object> after = Logs.check(folder.resolve("out")).report().facts();
    assertThat(after.get("commands")).isEqualTo(before.get("commands"));
    assertThat(after.get("keys")).isEqualTo(before.get("keys"));
  }

  @Test
  void theReportNamesWhatEachRangeHeldAndWhen() throws IOException {
    String broken = MULTI + command("MSET", "x", "1", "y", "2") + ZEROS + EXEC;
    salvaged("#TS:100\r\n" + A + broken + B + "#TS:200\r\n" + C);
    Map<?, ?> facts = (Map<?, ?>) report.facts().get("salvage");
    Map<?, ?> range = (Map<?, ?>) ((List<?>) facts.get("dropped")).get(0);
    assertThat(range.get("offset")).isEqualTo(9L + A.length());
    assertThat(range.get("length")).isEqualTo((long) broken.length());
    assertThat(range.get("code")).isEqualTo("zero-hole");
    assertThat(range.get("keys")).isEqualTo(List.of(Bytes.utf8("x"), Bytes.utf8("y")));
    assertThat(range.get("commands")).isEqualTo(Map.of("MULTI", 1L, "MSET", 1L, "EXEC", 1L));
    assertThat(range.get("writtenAfterMs")).isEqualTo(100_000L);
    assertThat(range.get("writtenBeforeMs")).isEqualTo(200_000L);
    assertThat((List<?>) facts.get("suspect"))
        .map(key -> (Object) ((Map<?, ?>) key).get("key"))
        .startsWith(Bytes.utf8("x"), Bytes.utf8("y"));
    assertThat(Logs.read(folder.resolve("out.dropped"))).contains(broken);
  }

  @ParameterizedTest
  @ValueSource(strings = {"header", "middle", "end"})
  void theCommandsAfterADamagedPreambleAreKept(String place) throws IOException {
    String log = Logs.read(TestFiles.fixture("redis-6.2").aof());
    int end = Logs.units(log).get(0).start();
    int from = place.equals("header") ? 0 : place.equals("middle") ? end / 2 : end - 40;
    String output = salvaged(log.substring(0, from) + ZEROS + log.substring(from + 40));
    assertThat(output).startsWith("REDIS").endsWith(log.substring(end));
    assertThat((Long) Logs.check(folder.resolve("out")).report().facts().get("keys"))
        .isGreaterThan(100);
  }

  @ParameterizedTest
  @ValueSource(strings = {"CR before every LF", "mark", "LF after the preamble"})
  void aLogWithAPreambleSurvivesATransferAsText(String change) throws IOException {
    String log = Logs.read(TestFiles.fixture("redis-6.2").aof());
    String preamble = log.substring(0, Logs.units(log).get(0).start());
    String changed =
        switch (change) {
          case "CR before every LF" -> (preamble + A).replace("\n", "\r\n");
          case "mark" -> "\u00ef\u00bb\u00bf" + preamble + A;
          default -> preamble + A.replace("\r", "");
        };
    assertThat(salvaged(changed)).endsWith(A);
    assertThat(Logs.check(folder.resolve("out")).report().facts().get("keys"))
        .isEqualTo(Logs.check(TestFiles.fixture("redis-6.2").aof()).report().facts().get("keys"));
  }

  @Test
  void partsAreSalvagedWithoutTheirManifestOrOneOfThem() throws IOException {
    Path log = TestFiles.damaged("torn-earlier-part").copyTargetInto(folder);
    Files.delete(log.resolve("appendonly.aof.10.incr.aof"));
    assertThat(Logs.codes(Logs.salvage(log, folder.resolve("out")))).contains("missing-part");
    Files.delete(log.resolve("appendonly.aof.manifest"));
    Map<String, String> before = Logs.contents(log);
    assertThat(Logs.codes(Logs.salvage(log, folder.resolve("out")))).contains("missing-manifest");
    assertThat(Logs.check(folder.resolve("out")).report().findings()).isEmpty();
    assertThat(Logs.contents(log)).isEqualTo(before);
  }

  @Test
  void noiseAndZerosYieldNoOutput() throws IOException {
    byte[] noise = Injury.noise(200_000, new Random(1));
    for (String text : List.of(new String(noise, StandardCharsets.ISO_8859_1), ZEROS)) {
      Report hopeless =
          Logs.salvage(Logs.write(folder.resolve("log"), text), folder.resolve("out"));
      assertThat(Logs.codes(hopeless)).containsExactly("nothing-to-salvage");
      assertThat(Logs.contents(folder)).containsOnlyKeys("log");
    }
  }

  @Test
  void anUnknownVersionIsNotSalvaged() throws IOException {
    Path log = Logs.write(folder.resolve("log"), "REDIS0099 new things" + A);
    assertThatThrownBy(() -> Logs.salvage(log, folder.resolve("out")))
        .isInstanceOf(UnsupportedFormatException.class);
    assertThat(Logs.contents(folder)).containsOnlyKeys("log");
  }

  @Test
  void whatIsWrittenIsAsPrivateAsTheLog() throws IOException {
    Path log = Logs.write(folder.resolve("log"), A + "oops\n" + B);
    Files.setPosixFilePermissions(log, PosixFilePermissions.fromString("r--------"));
    Logs.salvage(log, folder.resolve("out"));
    for (String name : List.of("out", "out.dropped")) {
      assertThat(Files.getPosixFilePermissions(folder.resolve(name)))
          .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    }
  }
}
