package rdbkit.cli.convert;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import rdbkit.cli.TestCli;

/** Shorthand for the tests of convert. JSON is written with apostrophes for quotes. */
final class Conversions {
  private Conversions() {}

  /** A run that must succeed. */
  static TestCli convert(Object... words) {
    return attempt(new byte[0], words).expect(0);
  }

  static TestCli attempt(byte[] input, Object... words) {
    List<Object> line = new ArrayList<>(List.of("convert"));
    line.addAll(Arrays.asList(words));
    return TestCli.runOn(input, line.toArray());
  }

  static TestCli attemptOn(String lines, Object... options) {
    return attempt(json(lines), "-", Arrays.asList(options));
  }

  static byte[] json(String lines) {
    return lines.replace('\'', '"').getBytes(StandardCharsets.UTF_8);
  }

  static Path file(Path path, String lines) throws IOException {
    return Files.write(path, json(lines));
  }

  /** The output's lines other than the format line and aux fields, with apostrophes for quotes. */
  static List<String> records(TestCli run) {
    return run.expect(0)
        .out()
        .lines()
        .filter(
            line ->
                !line.startsWith("{\"type\":\"format\"") && !line.startsWith("{\"type\":\"aux\""))
        .map(line -> line.replace('"', '\''))
        .toList();
  }

  /** The output without its closing line and the announcement of that. */
  static String unclosed(TestCli run) {
    String text = run.expect(0).out();
    return text.substring(0, text.lastIndexOf("{\"type\":\"format\""))
        .replace(",\"hasEnd\":true", "");
  }

  static String string(int db, String key, String value) {
    return "{'db':" + db + ",'key':'" + key + "','type':'string','value':'" + value + "'}";
  }

  static List<String> namesIn(Path directory) throws IOException {
    try (Stream<Path> entries = Files.list(directory)) {
      return entries.map(entry -> entry.getFileName().toString()).sorted().toList();
    }
  }
}
