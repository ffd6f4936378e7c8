package rdbkit.cli;

import static rdbkit.testing.Logs.command;
import static rdbkit.testing.RdbBytes.latin1;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;
import rdbkit.testing.Logs;
import rdbkit.testing.RdbBytes;

/** Every subcommand reads an odd file in the same way, be it plain, compressed or piped. */
class OneReadingTest {
  private static final String DUMP = "dump.rdb";
  private static final String LOG = "appendonly.aof";
  private static final int SOUND = 0;
  private static final int DAMAGED = 1;
  private static final int UNKNOWN = 2;
  private static final int NO_KEYS = -1;

  private enum Delivery {
    PLAIN,
    GZIP,
    ZSTD,
    PIPED,
    PIPED_GZIP
  }

  /** {@code keys} is how many of k0, k1... it holds, or a salvage finds in it. */
  private record OddFile(String story, String name, String content, int exitCode, int keys) {
    @Override
    public String toString() {
      return story;
    }
  }

  @TempDir private Path folder;
  private final List<String> dissent = new ArrayList<>();

  private static List<OddFile> oddFiles() throws IOException {
    String dump = dump(3);
    String preamble =
        text(new RdbBytes("REDIS0010").aux("aof-base", "1").select(0, 3).keys("k", 0, 3).end());
    String mark = "a".repeat(40);
    return List.of(
        new OddFile("a dump", DUMP, dump, SOUND, 3),
        new OddFile("a dump without keys", DUMP, dump(0), SOUND, 0),
        new OddFile("a dump and CRLF", DUMP, dump + "\r\n", SOUND, 3),
        new OddFile("a dump and a banner", DUMP, dump + "Connection closed.\r\n", SOUND, 3),
        new OddFile("a dump and a starred banner", DUMP, dump + "*** done ***\r\n", SOUND, 3),
        new OddFile("a dump and a comment", DUMP, dump + "# backed up by cron\r\n", SOUND, 3),
        new OddFile("a dump and zeros", DUMP, dump + "\0".repeat(600), SOUND, 3),
        new OddFile("a dump and a second dump", DUMP, dump + dump(5), SOUND, 3),
        new OddFile("a dump and commands", DUMP, dump + sets(3, 5), SOUND, 5),
        new OddFile(
            "a dump and a torn command", DUMP, dump + sets(3, 4) + "*3\r\n$3\r\nSE", DAMAGED, 4),
        new OddFile("a checksum that ends in CRLF", DUMP, dumpEndingInCrlf(), SOUND, 3),
        new OddFile("a dump named as a log", LOG, dump, SOUND, 3),
        new OddFile("a log named as a dump", DUMP, sets(0, 3), SOUND, 3),
        new OddFile(
            "a key twice", DUMP, text(header().keys("k", 0, 3).keys("k", 2, 3).end()), DAMAGED, 3),
        new OddFile(
            "a dump framed by its length", DUMP, "$" + dump.length() + "\r\n" + dump, SOUND, 3),
        new OddFile(
            "a dump framed by a mark", DUMP, "$EOF:" + mark + "\r\n" + dump + mark, SOUND, 3),
        new OddFile("a cut dump", DUMP, dump.substring(0, dump.length() - 15), DAMAGED, 2),
        new OddFile(
            "a wrong checksum",
            DUMP,
            dump.substring(0, dump.length() - 8) + "12345678",
            DAMAGED,
            3),
        new OddFile("a lost header", DUMP, "\0".repeat(9) + dump.substring(9), DAMAGED, 3),
        new OddFile("half a header", DUMP, "RED", DAMAGED, NO_KEYS),
        new OddFile("an empty file", DUMP, "", DAMAGED, NO_KEYS),
        new OddFile("a future version", DUMP, "REDIS0099" + dump.substring(9), UNKNOWN, NO_KEYS),
        new OddFile("an encrypted dump", DUMP, "Salted__" + dump, UNKNOWN, NO_KEYS),
        new OddFile(
            "a page of text", "notes", "Dear reader,\nthis is no data.\n", UNKNOWN, NO_KEYS),
        new OddFile("a log", LOG, sets(0, 3), SOUND, 3),
        new OddFile("a log with a preamble", LOG, preamble + sets(3, 5), SOUND, 5),
        new OddFile(
            "a log that starts with a timestamp", LOG, "#TS:1700000000\r\n" + sets(0, 3), SOUND, 3),
        new OddFile(
            "a log that starts with a comment", LOG, "# restored\r\n" + sets(0, 3), SOUND, 3),
        new OddFile("a torn log", LOG, sets(0, 3) + "*3\r\n$3", DAMAGED, 3),
        new OddFile("a log and zeros", LOG, sets(0, 3) + "\0".repeat(600), DAMAGED, 3),
        new OddFile(
            "a log whose start is lost", LOG, sets(3, 4).substring(6) + sets(0, 3), DAMAGED, 3));
  }

  static Stream<Arguments> table() throws IOException {
    return oddFiles().stream()
        .flatMap(file -> Stream.of(Delivery.values()).map(way -> Arguments.of(file, way)));
  }

  @ParameterizedTest(name = "{0}, {1}")
  @MethodSource("table")
  void allSubcommandsAgree(OddFile odd, Delivery delivery) throws IOException {
    byte[] bytes = packed(latin1(odd.content), delivery);
    boolean isPiped = delivery == Delivery.PIPED || delivery == Delivery.PIPED_GZIP;
    String ending = delivery == Delivery.GZIP ? ".gz" : delivery == Delivery.ZSTD ? ".zst" : "";
    Object source = isPiped ? "-" : Files.write(folder.resolve(odd.name + ending), bytes);
    Path expected = Logs.write(folder.resolve("expected.rdb"), dump(Math.max(0, odd.keys)));
    int count = Math.max(0, odd.keys);
    Path rules =
        Logs.write(
            folder.resolve("rules.yaml"),
            "file: {min-keys: " + count + ", max-keys: " + count + "}");
    Path converted = folder.resolve("converted.jsonl");
    Path rewritten = folder.resolve("rewritten.rdb");

    Map<String, TestCli> runs = new LinkedHashMap<>();
    runs.put("check-rdb", TestCli.runOn(bytes, "check-rdb", source));
    runs.put("check-aof", TestCli.runOn(bytes, "check-aof", source));
    runs.put("rules", TestCli.runOn(bytes, "check-rdb", source, "--rules", rules));
    runs.put("convert", TestCli.runOn(bytes, "convert", source, "-o", converted));
    runs.put("rewrite", TestCli.runOn(bytes, "rewrite", source, "-o", rewritten));
    runs.put("diff", TestCli.runOn(bytes, "diff", source, expected));
    TestCli inspect = TestCli.runOn(bytes, "inspect", source, "--replay", "--json");
    runs.put("inspect", inspect);

    // A stream is not read twice, so its keys are gone by the time that unannounced commands show.
    boolean isTooLate = odd.story.equals("a dump and commands") && delivery != Delivery.PLAIN;
    boolean isRead = odd.exitCode == SOUND && !isTooLate;
    runs.forEach(
        (name, run) -> {
          if (isTooLate && !name.startsWith("check") && !name.equals("rules")) {
            expect(run.exitCode() == UNKNOWN && run.err().contains("commands follow"), name, run);
          } else {
            expect(run.exitCode() == odd.exitCode, name, run);
          }
        });
    for (Path output : List.of(converted, rewritten)) {
      if (isRead) expectSame(output, expected);
      else expect(Files.notExists(output), output + " was written", inspect);
    }
    if (isRead) expect(inspect.out().contains("\"keys\":" + count + ","), "inspect", inspect);
    for (String check : List.of("check-rdb", "check-aof")) {
      Path salvaged = folder.resolve("salvaged-by-" + check);
      TestCli salvage = TestCli.runOn(bytes, check, source, "--salvage", "-o", salvaged);
      boolean isWritten = odd.keys != NO_KEYS;
      expect(
          salvage.exitCode() == (isWritten ? SOUND : odd.exitCode), check + " --salvage", salvage);
      if (isWritten) expectSame(salvaged, expected);
    }
    if (!dissent.isEmpty()) throw new AssertionError(String.join("\n", dissent));
  }

  private void expectSame(Path output, Path expected) {
    TestCli diff = TestCli.run("diff", output, expected);
    expect(diff.exitCode() == 0, String.valueOf(output.getFileName()), diff);
  }

  private void expect(boolean holds, String who, TestCli run) {
    if (!holds)
      dissent.add(
          who
              + " exits "
              + run.exitCode()
              + ": "
              + (run.err() + run.out()).replace(folder + "/", "").replaceAll("\\s+", " "));
  }

  private byte[] packed(byte[] content, Delivery delivery) throws IOException {
    if (delivery == Delivery.PLAIN || delivery == Delivery.PIPED) return content;
    Path path = folder.resolve("packed");
    Compression compression = delivery == Delivery.ZSTD ? Compression.ZSTD : Compression.GZIP;
    try (OutputFile file = OutputFile.create(path, false, compression, FileAccess.UMASK)) {
      file.stream().write(content);
      file.commit();
    }
    return Files.readAllBytes(path);
  }

  private static RdbBytes header() {
    return new RdbBytes("REDIS0010").select(0, 3);
  }

  private static String dump(int keys) {
    return text(header().keys("k", 0, keys).end());
  }

  private static String dumpEndingInCrlf() {
    for (int salt = 0; ; salt++) {
      RdbBytes start = new RdbBytes("REDIS0010").aux("salt", Integer.toString(salt));
      String dump = text(start.select(0, 3).keys("k", 0, 3).end());
      if (dump.endsWith("\r\n")) return dump;
    }
  }

  private static String sets(int from, int to) {
    StringBuilder log = new StringBuilder();
    for (int i = from; i < to; i++)
      log.append(command("SET", "k" + i, "the value of key number " + i));
    return log.toString();
  }

  private static String text(byte[] bytes) {
    return new String(bytes, StandardCharsets.ISO_8859_1);
  }
}
