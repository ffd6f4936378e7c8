package rdbkit.format.internal.encoding;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ScoreTextTest {
  @Test
  void theShortcutWritesWhatTheGeneralWayDoes() {
    Random random = new Random(1);
    byte[] text = new byte[ScoreText.MAX_LENGTH];
    for (int i = 0; i < 20_000; i++) {
      long digits = random.nextLong() >> random.nextInt(64);
      double score =
          i % 4 == 0
              ? Double.longBitsToDouble(random.nextLong())
              : digits / Math.pow(10, random.nextInt(9));
      String written =
          new String(text, 0, ScoreText.write(score, text, 0), StandardCharsets.US_ASCII);
      assertThat(written).isEqualTo(Doubles.format(score));
    }
  }
}
