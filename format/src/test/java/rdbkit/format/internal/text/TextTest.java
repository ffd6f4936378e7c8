package rdbkit.format.internal.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

class TextTest {
  @ParameterizedTest
  @CsvSource({
    "0, 0",
    "1k, 1000",
    "1kb, 1024",
    "64MB, 67108864",
    "1G, 1000000000",
    "2gb, 2147483648"
  })
  void sizesAreSpeltAsInRedisConf(String text, long bytes) {
    assertThat(Sizes.parse(text)).isEqualTo(bytes);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "mb", "-1", "1 zb", "99999999999999999999", "9999999999999gb"})
  void otherSizesAreRefused(String text) {
    assertThatIllegalArgumentException().isThrownBy(() -> Sizes.parse(text));
  }

  @ParameterizedTest
  @ValueSource(strings = {"4102444800", "2100-01-01T00:00:00Z", "2100-01-01T01:00:00+01:00"})
  void timesAreUnixSecondsOrIso8601(String text) {
    assertThat(Times.parseMillis(text)).isEqualTo(4102444800000L);
  }

  @ParameterizedTest
  @CsvSource({"now, 0", "-20m, -1200", "+2d, 172800", "-1h30m, -5400", "-1H 5S, -3605"})
  void timesMayBeRelative(String text, long seconds) {
    assertThat(Times.parseMillis(text, 7)).isEqualTo(7 + 1000 * seconds);
  }

  @ParameterizedTest
  @CsvSource({
    "user:*, user:1, true",
    "u?er, user, true",
    "[a-c]x, bx, true",
    "[^a]x, ax, false",
    "a\\*, a*, true",
    "a\\*, ab, false",
    "*a*b, xaxbx, false"
  })
  void globsMatchAsInRedis(String pattern, String text, boolean matches) {
    assertThat(Glob.matches(Slice.utf8(pattern), Slice.utf8(text))).isEqualTo(matches);
  }

  @Test
  void aGlobOfManyStarsDoesNotBacktrackForEver() {
    assertThat(Glob.matches(Slice.utf8("a*".repeat(50) + "b"), Slice.utf8("a".repeat(5000))))
        .isFalse();
  }

  @Test
  void bytesFromAFileCannotDriveATerminalOrAShell() {
    assertThat(Quoting.quote(Slice.utf8("é\u001b[2J\n\"\u202e")))
        .isEqualTo("\"é\\x1b[2J\\n\\\"\\xe2\\x80\\xae\"");
    assertThat(Quoting.shellWord("a b;$(c)")).isEqualTo("'a b;$(c)'");
  }
}
