package rdbkit.cli.analysis;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.Slice;
import rdbkit.testing.RdbBytes;

class KeyAppraisalTest {
  @Test
  void aFamilyIsTextAndDoesNotDependOnTheNameBefore() {
    String[] pieces = {"user", ":", ":", "7", "42", "-", "_", "\u00c3", "\0", "deadbeef"};
    Random random = new Random(5);
    KeyAppraisal appraisal = new KeyAppraisal(null, null);
    for (int i = 0; i < 20_000; i++) {
      StringBuilder text = new StringBuilder(random.nextBoolean() ? "user:" : "");
      for (int left = random.nextInt(4); left > 0; left--)
        text.append(pieces[random.nextInt(pieces.length)]);
      Slice name = Slice.of(RdbBytes.latin1(text.toString()));
      Slice family = appraisal.family(name);
      assertThat(family.toBytes()).isEqualTo(new KeyShape().family(name).toBytes());
      assertThat(Utf8.isValid(family)).isTrue();
    }
  }
}
