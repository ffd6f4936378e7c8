package rdbkit.cli.inspect;

import static org.assertj.core.api.Assertions.assertThat;
import static rdbkit.cli.inspect.Inspections.inspect;
import static rdbkit.cli.inspect.Inspections.jsonLines;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.testing.TestFiles;

/** The text is kept in {@code testdata/inspect}. Run with {@code -Dgolden.update} to rewrite it. */
class TextOutputTest {
  /** Relative, so that the checkout's place and its quoting do not show. */
  private static final Path TESTDATA =
      Path.of("").toAbsolutePath().relativize(TestFiles.testdata(""));

  private static final Pattern FIGURE =
      Pattern.compile(
          "\"(?:[^\"\\\\\\n]|\\\\.)*\"" // a key or value
              + "|\\d{4}-\\d\\d-\\d\\dT[\\d:.]+Z"
              + "|\\b[\\d.]+ (?:B|[KMG]iB)\\b"
              + "|(?<=\\s)\\d[\\d,]*(?<!,)(?=,?\\s)");

  record View(String name, int exitCode, String line) {
    TestCli run(Object... more) {
      return inspect(
              Arrays.asList((TESTDATA + "/" + line).split(" ")),
              "--now",
              "2026-12-22",
              List.of(more))
          .expect(exitCode);
    }

    @Override
    public String toString() {
      return name;
    }
  }

  static List<View> views() {
    return List.of(
        new View("rdb", 0, "fixtures/redis-8.0/dump.rdb"),
        new View("rdb-old-on-valkey", 0, "fixtures/redis-2.8/dump.rdb --target valkey-9.1"),
        new View("rdb-filtered", 0, "fixtures/valkey-9.1/dump.rdb --db 0 --type hash"),
        new View("rdb-damaged", 1, "damaged/rdb-zero-hole/dump.rdb"),
        new View("aof", 0, "damaged/accidental-flushall/appendonly.aof"),
        new View("aof-directory", 0, "fixtures/redis-7.0-scripts"),
        new View("aof-replayed", 0, "fixtures/redis-7.4/appendonlydir --replay"),
        new View("aof-damaged", 1, "damaged/zero-hole/appendonly.aof"),
        new View("key", 0, "fixtures/redis-8.0/dump.rdb --key zset:1"),
        new View(
            "log",
            0,
            "fixtures/redis-7.4/appendonlydir --log --command swapdb,lset,ltrim --match list:1*"),
        new View("history", 0, "fixtures/redis-7.4/appendonlydir --history hash:3"),
        new View("at-rdb", 0, "fixtures/redis-8.0/dump.rdb --at 20"),
        new View("at-rdb-damaged", 1, "damaged/rdb-bad-type/dump.rdb --at 2771"),
        new View("at-aof-damaged", 1, "damaged/foreign-text/appendonly.aof --at 8659"));
  }

  @ParameterizedTest
  @MethodSource("views")
  void textIsAsInItsGoldenFile(View view) throws IOException {
    Path golden = TestFiles.testdata("inspect/" + view.name + ".txt");
    String text = view.run().out().replace(TESTDATA + "/", "testdata/");
    if (System.getProperty("golden.update") != null) Files.writeString(golden, text);
    assertThat(text).isEqualTo(Files.readString(golden));
  }

  /** Each count, size, time and key of the text must be some JSON value, put into words. */
  @ParameterizedTest
  @MethodSource("views")
  void jsonHasAllThatTheTextHas(View view) {
    Set<String> known = new HashSet<>();
    // With no limit on rows, neither form sums up a rest.
    jsonLines(view.run("--top", 1000, "--json").out()).forEach(json -> collect(json, known));
    String text = view.run("--top", 1000).out();
    // Bytes in hex, and scores, are not counts.
    text =
        text.replaceAll(
            "(?m)^(.{0,22})(?: [0-9a-f]{2}(?= ))+.{0,54}",
            view.name.startsWith("at") ? "$1 " : "$0");
    List<String> figures =
        FIGURE
            .matcher(text)
            .results()
            .map(MatchResult::group)
            .filter(figure -> !figure.contains("\\"))
            .toList();
    assertThat(figures).isNotEmpty().filteredOn(figure -> !known.contains(figure)).isEmpty();
  }

  private static void collect(JsonNode node, Set<String> known) {
    node.forEach(child -> collect(child, known));
    if (node.isTextual()) {
      known.add('"' + node.asText() + '"');
      FIGURE
          .matcher(" " + node.asText() + " ")
          .results()
          .forEach(figure -> known.add(figure.group()));
    } else if (node.isArray() || node.canConvertToExactIntegral()) {
      long number = node.isArray() ? node.size() : node.asLong();
      known.addAll(
          List.of(
              Long.toString(number),
              Sizes.grouped(number),
              Sizes.format(number),
              Times.format(number)));
    }
  }

  @Test
  void onlyATerminalGetsColour() {
    Object[] line = {"inspect", TestFiles.damaged("accidental-flushall").target()};
    assertThat(TestCli.runWith(new byte[0], Set.of(Terminal.Stream.OUT), line).out())
        .contains("\033[33mFLUSHALL");
    assertThat(TestCli.run(line).out()).doesNotContain("\033");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      --log                | --log is for an AOF
      --history k          | --history is for an AOF
      --since 1            | --since is for an AOF
      --key k --at 1       | cannot be used together
      --json --html x.html | cannot be used together
      --at 99999999        | has only
      --at ten             | expected a byte offset
      --top 0              | expected a whole number from 1
      --target redis-1     | is not a known server
      --allocator libc     | expected bundled
      --full               | --full needs
      """)
  void aLineThatCannotBeCarriedOutSaysWhy(String options, String reason) {
    TestCli run =
        inspect(TestFiles.fixture("redis-7.0").rdb(), List.of(options.split(" "))).expect(2);
    assertThat(run.err()).contains(reason);
    assertThat(run.out()).isEmpty();
  }
}
