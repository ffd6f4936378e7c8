package rdbkit.format.file;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.format.internal.file.Manifest;

class ServerSettingsTest {
  private static final List<String> NAMES =
      List.of("dump.rdb", "my dump", "#1", "it's", "say \"x\"", "café", "a\tb");

  @TempDir private Path folder;
  private final Random random = new Random(12);

  @Test
  void theLastLineWinsHoweverItIsTypedAndWhereverItIsIncluded() throws IOException {
    for (int round = 0; round < 200; round++) {
      Map<String, String> expected =
          new HashMap<>(Map.of("dbfilename", "dump.rdb", "appendonly", "no", "databases", "16"));
      ServerSettings settings = ServerSettings.read(writeFile("0", expected));
      assertThat(settings.dumpName()).isEqualTo(expected.get("dbfilename"));
      assertThat(settings.appendOnly())
          .isEqualTo(expected.get("appendonly").equalsIgnoreCase("yes"));
      assertThat(settings.databases()).hasToString(expected.get("databases"));
    }
  }

  private Path writeFile(String name, Map<String, String> expected) throws IOException {
    String end = pick("\n", "\r\n");
    StringBuilder text = new StringBuilder(pick("", "", "\ufeff"));
    for (int line = random.nextInt(6); line > 0; line--) {
      String directive = pick("dbfilename", "appendonly", "databases", "include", "#");
      if (directive.equals("#") || (directive.equals("include") && name.length() > 2)) {
        text.append(pick("", "# appendonly yes", " \t# it's \"odd", "save 900 1")).append(end);
        continue;
      }
      String value =
          switch (directive) {
            case "dbfilename" -> NAMES.get(random.nextInt(NAMES.size()));
            case "appendonly" -> pick("yes", "no", "YES", "No");
            case "databases" -> Integer.toString(1 + random.nextInt(999));
            default -> writeFile(name + line, expected).toString();
          };
      expected.put(directive, value);
      text.append(pick("", "  ", "\t")).append(pick(directive, directive.toUpperCase(Locale.ROOT)));
      text.append(pick(" ", "\t", "   ")).append(typed(value)).append(pick("", " ")).append(end);
    }
    return Files.writeString(folder.resolve(name + ".conf"), text);
  }

  private String typed(String value) {
    String quoted = '"' + value.replace("\"", "\\\"") + '"';
    String single = "'" + value.replace("'", "\\'") + "'";
    return value.matches("[^\\s'\"]+") ? pick(value, quoted, single) : pick(quoted, single);
  }

  @Test
  void anyLinesAreReadOrRefusedWithTheirFile() throws IOException {
    Path file = folder.resolve("redis.conf");
    for (int round = 0; round < 1500; round++) {
      StringBuilder text = new StringBuilder();
      for (int line = random.nextInt(3); line >= 0; line--) {
        text.append(
            pick(
                "dir",
                "dbfilename",
                "appendfilename",
                "include",
                "databases",
                "rename-command",
                "loadmodule",
                "appendonly"));
        for (int word = random.nextInt(3); word > 0; word--) {
          text.append(' ')
              .append(
                  pick(
                      "\"\"",
                      "\"\\x00\"",
                      "\"\\xff\"",
                      "\"",
                      "..",
                      "a/b",
                      "[",
                      "x*",
                      "0",
                      "99999999999",
                      "yes",
                      "redis.conf",
                      "#"));
        }
        text.append('\n');
      }
      Files.writeString(file, text);
      try {
        assertThat(Manifest.isBareName(ServerSettings.read(file).dumpName())).isTrue();
      } catch (IOException e) {
        assertThat(e).as("%s", text).hasMessageContaining("redis.conf, line ");
      }
    }
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
