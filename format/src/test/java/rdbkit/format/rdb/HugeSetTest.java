package rdbkit.format.rdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.IOException;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.testing.RdbBytes;

/** Past a million members, repeats are sought after the reading, with the same finding. */
class HugeSetTest {
  private static final int COUNT = 1_100_000;
  private static final int FIRST_OFFSET = 17;
  private static final int MEMBER_BYTES = 8;

  /** {@code changes} gives some places the member of another. */
  private static byte[] set(Map<Integer, Integer> changes) {
    RdbBytes dump = new RdbBytes("REDIS0011").head(2, "s").hex("80%08x".formatted(COUNT));
    for (int i = 0; i < COUNT; i++)
      dump.strings(Integer.toString(1_000_000 + changes.getOrDefault(i, i)));
    return dump.end();
  }

  private static int offsetOf(int place) {
    return FIRST_OFFSET + MEMBER_BYTES * place;
  }

  private static int countKeys(byte[] file) throws IOException {
    int[] count = {0};
    new RdbReader(ByteInput.of(file)).read((key, value) -> count[0]++);
    return count[0];
  }

  private static Damage damageIn(byte[] file) {
    return catchThrowableOfType(DamageException.class, () -> countKeys(file)).damage();
  }

  @Test
  void distinctMembersPass() throws IOException {
    assertThat(countKeys(set(Map.of()))).isEqualTo(1);
  }

  @Test
  void theFirstRepeatIsNamedAlsoBeforeOtherDamage() {
    byte[] file = set(Map.of(900_000, 3, 700_000, 500_000, 800_000, 500_000, COUNT - 1, 0));
    byte[] garbled = file.clone();
    garbled[offsetOf(1_000_000)] = (byte) 0x90;
    for (byte[] each : new byte[][] {file, garbled}) {
      Damage damage = damageIn(each);
      assertThat(damage.code()).isEqualTo("duplicate-member");
      assertThat(damage.offset()).isEqualTo(offsetOf(700_000));
      assertThat(damage.found()).isEqualTo("the member of offset " + offsetOf(500_000) + " again");
    }
  }

  @Test
  void zerosEndTheReadingAtOnce() {
    byte[] file = set(Map.of());
    Arrays.fill(file, offsetOf(10), offsetOf(5000), (byte) 0);
    Damage damage = damageIn(file);
    assertThat(damage.offset()).isEqualTo(offsetOf(10) + 1);
    assertThat(damage.found()).isEqualTo("\"\" again");
  }
}
