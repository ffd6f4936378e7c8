package rdbkit.format.internal.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.ListpackBuilder;
import rdbkit.format.internal.encoding.ListpackReader;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;

/** The fast loop may give up on anything, but may pass only what a full reading finds sound. */
class ShortEntriesTest {
  private static final List<String> SCORES =
      List.of("7", "-300", "30000", "8000000", "2000000000", "9000000000", "1.5", "1234567.125");

  private final ShortEntries entries = new ShortEntries();

  @ParameterizedTest
  @EnumSource(names = {"LIST", "SET", "ZSET", "HASH"})
  void passesNoChangedByteThatAFullReadingRefuses(ValueType type) {
    List<String> names =
        List.of("", "a", "b", "name-a", "name-b", "a longer name", "a longer nami");
    byte[] sound = listpack(type, names);
    assertThat(entries.count(type, Slice.of(sound))).isEqualTo(names.size());
    for (int offset = 4; offset < sound.length - 1; offset++) {
      for (int value = 0; value < 256; value++) {
        byte[] changed = sound.clone();
        changed[offset] = (byte) value;
        assertThat(entries.count(type, Slice.of(changed)))
            .as("byte %d as %d", offset, value)
            .isIn(ShortEntries.GIVEN_UP, fullReading(type, Slice.of(changed)));
      }
    }
  }

  @Test
  void givesUpOnARepeatOfAnyLengthWhateverSurroundsIt() {
    Random random = new Random(1);
    for (int trial = 0; trial < 2000; trial++) {
      List<String> names = new ArrayList<>();
      for (int i = random.nextInt(300); i >= 0; i--) names.add("n" + random.nextLong());
      String repeated = "r".repeat(trial % 64);
      names.add(random.nextInt(names.size()), repeated);
      assertThat(entries.count(ValueType.HASH, Slice.of(listpack(ValueType.HASH, names))))
          .isIn(names.size(), ShortEntries.GIVEN_UP);
      names.add(random.nextInt(names.size() + 1), repeated);
      assertThat(entries.count(ValueType.HASH, Slice.of(listpack(ValueType.HASH, names))))
          .isEqualTo(ShortEntries.GIVEN_UP);
    }
  }

  @Test
  void textIsANumberExactlyIfItParses() {
    Random random = new Random(1);
    String alphabet = "0123456789012345678901234567890123456789...-+e/: \u00ae\u00b0";
    byte[] bytes = new byte[40];
    int numbers = 0;
    for (int trial = 0; trial < 200_000; trial++) {
      for (int i = 0; i < bytes.length; i++) {
        bytes[i] = (byte) alphabet.charAt(random.nextInt(alphabet.length()));
      }
      Slice text = new Slice().set(bytes, random.nextInt(20), random.nextInt(20));
      boolean parses = !Double.isNaN(Doubles.parse(text));
      assertThat(Doubles.isNumber(text)).as("%s", text).isEqualTo(parses);
      if (parses) numbers++;
    }
    assertThat(numbers).isGreaterThan(20_000);
  }

  private static byte[] listpack(ValueType type, List<String> names) {
    ListpackBuilder builder = new ListpackBuilder();
    for (int i = 0; i < names.size(); i++) {
      builder.add(Slice.utf8(names.get(i)));
      if (isPaired(type)) builder.add(Slice.utf8(SCORES.get((i + 1) % SCORES.size())));
    }
    return builder.build(new Slice()).toByteArray();
  }

  private static int fullReading(ValueType type, Slice listpack) {
    ListpackReader reader = new ListpackReader();
    Set<Object> names = new HashSet<>();
    byte[] digits = new byte[Integers.MAX_LENGTH];
    int count = 0;
    try {
      for (reader.open(listpack); reader.next(); count++) {
        boolean isNew = names.add(reader.text(new Slice(), digits).toBytes());
        if (!isNew && type != ValueType.LIST) return ShortEntries.GIVEN_UP;
        if (isPaired(type)) reader.expect("a value");
        if (type == ValueType.ZSET && Double.isNaN(Doubles.parse(reader.text(new Slice(), digits))))
          return ShortEntries.GIVEN_UP;
      }
      return count;
    } catch (DamageException e) {
      return ShortEntries.GIVEN_UP;
    }
  }

  private static boolean isPaired(ValueType type) {
    return type == ValueType.ZSET || type == ValueType.HASH;
  }
}
