package rdbkit.format.internal.io;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.LongUnaryOperator;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.io.Bytes;

/** Equal hashes are taken for equal names, so no simple relation between inputs may cause them. */
class HashingTest {
  private static final List<LongUnaryOperator> CHANGES =
      List.of(
          word -> word,
          word -> -word,
          word -> ~word,
          word -> word ^ -2,
          word -> word ^ Long.MIN_VALUE,
          word -> word ^ Long.MAX_VALUE,
          word -> word + 1,
          word -> word - 1,
          word -> word * 2,
          word -> word >> 1,
          Long::reverseBytes);

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 6})
  void relatedWordsHashApart(int wordCount) {
    Random random = new Random(wordCount);
    for (int trial = 0; trial < 200; trial++) {
      long[] words = random.longs(wordCount).map(word -> word >> random.nextInt(64)).toArray();
      Set<Bytes> inputs = new HashSet<>();
      for (int at = 0; at < wordCount; at++) addRelatives(words, at, inputs);
      assertApart(inputs, random.nextLong());
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 'a', 0x80, 0xff})
  void runsOfOneByteHashApartFromEachOtherAndFromTheirBitFlips(int value) {
    Set<Bytes> inputs = new HashSet<>();
    for (int length = 0; length <= 50; length++) {
      byte[] run = new byte[length];
      Arrays.fill(run, (byte) value);
      inputs.add(Bytes.wrap(run));
      for (int bit = 0; bit < 8 * length; bit++) {
        byte[] flipped = run.clone();
        flipped[bit / 8] ^= (byte) (1 << bit % 8);
        inputs.add(Bytes.wrap(flipped));
      }
    }
    new Random(value).longs(20).forEach(seed -> assertApart(inputs, seed));
  }

  /** Changes the word at {@code at} and the next one in every way, also swapped. */
  private static void addRelatives(long[] words, int at, Set<Bytes> inputs) {
    int next = (at + 1) % words.length;
    for (LongUnaryOperator one : CHANGES) {
      for (LongUnaryOperator other : CHANGES) {
        inputs.add(with(words, at, one.applyAsLong(words[at]), other.applyAsLong(words[next])));
        inputs.add(with(words, at, one.applyAsLong(words[next]), other.applyAsLong(words[at])));
      }
    }
  }

  private static Bytes with(long[] words, int at, long word, long following) {
    byte[] bytes = new byte[8 * words.length];
    for (int i = 0; i < words.length; i++) LittleEndian.putLong(bytes, 8 * i, words[i]);
    LittleEndian.putLong(bytes, 8 * at, word);
    LittleEndian.putLong(bytes, 8 * ((at + 1) % words.length), following);
    return Bytes.wrap(bytes);
  }

  private static void assertApart(Set<Bytes> inputs, long seed) {
    long hashes =
        inputs.stream().map(input -> Hashing.hash(input.slice(), seed)).distinct().count();
    assertThat(hashes).as("seed %d", seed).isEqualTo(inputs.size());
  }
}
