package rdbkit.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Value;

class StringValueTest {
  private static final int MEBIBYTE = 1 << 20;

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void behavesAsOneArrayAndLeavesSnapshotsAlone(long seed) throws IOException {
    var random = new Random(seed);
    byte[] model = new byte[32 * MEBIBYTE];
    int length = 4 * MEBIBYTE + 1;
    var string = new StringValue(new byte[length]);
    Value frozen = string.freeze();
    byte[] whenFrozen = new byte[length];
    for (int step = 1; step <= 60; step++) {
      byte[] bytes = new byte[random.nextInt(300_000)];
      random.nextBytes(bytes);
      int offset =
          random.nextInt(4) == 0
              ? random.nextInt(length)
              : length - 50_000 + random.nextInt(200_000);
      string.write(offset, Slice.of(bytes));
      System.arraycopy(bytes, 0, model, offset, bytes.length);
      length = Math.max(length, offset + bytes.length);
      int from = length - random.nextInt(MEBIBYTE);
      assertSame(string.view(from, length), model, from, length);
      if (step % 7 == 0) {
        assertSame(
            new StringCollector().readWhole(frozen).view(), whenFrozen, 0, whenFrozen.length);
        frozen = string.freeze();
        whenFrozen = Arrays.copyOf(model, length);
      }
      if (step % 20 == 0) assertSame(string.view(), model, 0, length);
    }
  }

  private static void assertSame(Slice found, byte[] model, int from, int to) {
    assertThat(Arrays.mismatch(found.array(), found.offset(), found.end(), model, from, to))
        .isEqualTo(-1);
  }
}
