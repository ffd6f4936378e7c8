package rdbkit.cli.convert;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.cli.TestCli;
import rdbkit.cli.live.Urls;
import rdbkit.testing.TestFiles;

class RenamingTest {
  private static final byte[] KEYS =
      Urls.keys("0 a:1 string '1'", "0 a:b:1 string '2'", "0 b:1 string '3'", "0 x=1 string '4'");

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      --rename-prefix a:=b: --rename-prefix b:=a:     | b:1 b:b:1 a:1 x=1
      --rename-prefix a:=c: --rename-prefix a:b:=     | c:1 1 b:1 x=1
      --rename-prefix =p: --match a:*                 | p:a:1 p:a:b:1
      --rename-prefix x\\==y\\=                       | a:1 a:b:1 b:1 y=1
      --rename-prefix a:=b: --on-conflict first       | b:1 b:b:1 x=1
      """)
  void theLongestPrefixRenamesOnce(String options, String names) {
    String out = TestCli.runOn(KEYS, "convert", "-", List.of(options.split(" "))).expect(0).out();
    assertThat(
            Pattern.compile("\"key\":\"([^\"]*)")
                .matcher(out)
                .results()
                .map(found -> found.group(1)))
        .containsExactly(names.split(" "));
  }

  @ParameterizedTest
  @CsvSource({
    "a:=b:, 1, a second time",
    "a:, 2, FROM=TO",
    "a=b=c, 2, FROM=TO",
    "a:*=b:*, 2, not a pattern"
  })
  void aCollisionOrAnUnclearRuleIsRefused(String rule, int exitCode, String message) {
    assertThat(TestCli.runOn(KEYS, "convert", "-", "--rename-prefix", rule).expect(exitCode).err())
        .contains(message);
  }

  @ParameterizedTest
  @CsvSource({
    "--map-db *:3 --rename-prefix s=u: --db 0",
    "--rename-prefix =p: --match s*",
    "'--map-db 0:1,1:0 --shift-expiry 1d --exclude s*'",
    "--no-expiry"
  })
  void diffProvesAConversionWithTheSameOptions(String line) {
    List<String> options = List.of(line.split(" "));
    Path source = TestFiles.fixture("redis-7.4").rdb();
    Path result = directory.resolve("result.rdb");
    TestCli.run("convert", source, "-o", result, options).expect(0);
    assertThat(TestCli.run("diff", source, result, options).expect(0).out())
        .doesNotContain(" 0 keys");
    TestCli.run("diff", source, result).expect(1);
  }

  @Test
  void diffHidesOnlyWhatTheFiltersLeaveOut() throws IOException {
    Path result =
        Files.write(
            directory.resolve("b"),
            Urls.keys("0 p:a:1 string '1'", "0 p:a:9 string '9'", "0 a:1 string '7'"));
    assertThat(
            TestCli.runOn(KEYS, "diff", "-", result, "--rename-prefix", "=p:", "--match", "a:?")
                .expect(1)
                .out())
        .contains("+ db 0 \"p:a:9\"", "1 key added, 0 removed, 0 changed, 1 the same");
    assertThat(TestCli.runOn(KEYS, "diff", "-", result, "--rename-prefix", "=p:").expect(1).out())
        .contains("2 keys added");
    assertThat(TestCli.runOn(KEYS, "diff", "-", result, "--rename-prefix", "a:=b:").expect(1).err())
        .contains("twice");
  }
}
