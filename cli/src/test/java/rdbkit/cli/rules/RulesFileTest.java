package rdbkit.cli.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.terminal.UsageException;
import rdbkit.testing.TestFiles;

class RulesFileTest {
  private static final Path DUMP = TestFiles.fixture("redis-7.0").rdb();
  private RuleRuns runs;

  @BeforeEach
  void start(@TempDir Path directory) {
    runs = new RuleRuns(directory);
  }

  /** A semicolon stands for a line's end. */
  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '^',
      textBlock =
          """
      file:;  min-keys: 1;  max-agee: 1d         | 3 | did you mean max-age?
      fiel:;  min-keys: 1                        | 1 | did you mean file?
      keys:;- match: a;  type: hsah              | 3 | did you mean hash?
      file:;  min-keys: 1;  min-keys: 2          | 3 | given twice
      file:;  min-keys: 1,000                    | 2 | a whole number
      file:;  min-keys: 1.000                    | 2 | a whole number
      file:;  max-age: 1 month                   | 2 | a duration
      file:;  max-memory: 1.5gb                  | 2 | is not a size
      file:;  loadable-by: redis-99              | 2 | expected a server
      file:;  checksum: maybe                    | 2 | true or false
      keys:;- type: hash                         | 2 | needs match
      keys:;- match: a                           | 2 | asks nothing
      keys:;- match: null;  exists: false        | 2 | expected a value
      keys:;- match: “a*”;  exists: false        | 2 | straight quotes
      keys:;- match: *:a;  exists: false         | 2 | in quotes
      keys:;- match: a;  value-matches: (?=a)    | 3 | RE2
      keys:;- match: a;  field: f;  type: hash   | 3 | required-fields
      keys: &a [{match: *a, exists: true}]       | 1 | expected a value
      // ours;{;"file": {"min-keys": 1}}         | 3 | line 1 is no comment
      ```yaml;file:;  min-keys: 1;```            | 1 | Markdown fence
      file:;  checksum: true;  min-keys:\u00a01;  max-keys: 2 | 4 | line 3 has a no-break space
      """)
  void aMistakeEndsTheRunWithItsLine(String lines, int line, String reason) throws IOException {
    TestCli run = runs.check(DUMP, lines.replace(';', '\n')).expect(2);
    assertThat(run.err()).contains("rules.yaml, line " + line + ": ", reason);
    assertThat(run.out()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "\ufeff---\r\nfile:\r\n  min-keys: 1_000 # at least\r\n",
        "File: {MIN-KEYS: '1000'}",
        "{\n\t\"file\": {\n\t\t\"min-keys\": 1000.0,\n\t}\n}"
      })
  void otherSpellingsMeanTheSameInUtf8AndUtf16(String rules) throws IOException {
    assertThat(runs.result(DUMP, rules)).isEqualTo("broken: there are 239");
    Path wide =
        Files.writeString(
            runs.rules(""), "\ufeff" + rules.replace("\ufeff", ""), StandardCharsets.UTF_16LE);
    assertThat(TestCli.run("check-rdb", DUMP, "--rules", wide).expect(1).out())
        .contains("there are 239");
  }

  @Test
  void whatIsNoRulesFileIsRefused() throws IOException {
    assertThat(runs.check(DUMP, "# later\n").expect(2).err()).contains("has no rules");
    assertThat(runs.check(DUMP, "#".repeat(1 << 20) + "\n").expect(2).err())
        .contains("limit of 1.0 MiB");
    assertThat(runs.check(DUMP, "[".repeat(20_000)).expect(2).err()).contains("rules.yaml");
    assertThat(TestCli.run("check-rdb", DUMP, "--rules", DUMP).expect(2).err())
        .contains("not Unicode text");
  }

  @Test
  void anyEditOfGoodRulesIsReadOrRefusedByName() throws IOException {
    String good =
        "file:\n  max-age: 1h\n  modules: [a]\nkeys:\n- match: \"a*\"\n  db: [0]\n  max-size: 1kb\n  value-matches: 'a+'\n";
    String marks = "[]{}:,-*&!|>'\"#%@`?\\ \t\n\0é19";
    Random random = new Random(3);
    int refused = 0;
    for (int round = 0; round < 400; round++) {
      StringBuilder text = new StringBuilder(good);
      for (int i = 0; i <= round % 3; i++)
        text.setCharAt(random.nextInt(text.length()), marks.charAt(random.nextInt(marks.length())));
      try {
        assertThat(Rules.read(runs.rules(text.toString())).skip("", true, true)).isNotEmpty();
      } catch (UsageException | FileSystemException e) {
        assertThat(e).hasMessageContaining("rules.yaml");
        refused++;
      }
    }
    assertThat(refused).isBetween(200, 399);
  }
}
