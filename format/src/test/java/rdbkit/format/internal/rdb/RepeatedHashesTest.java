package rdbkit.format.internal.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import rdbkit.format.internal.io.Hashing;

class RepeatedHashesTest {
  @ParameterizedTest
  @ValueSource(longs = {8000, Long.MAX_VALUE})
  void aRepeatIsFoundWhetherItsHashesAreInMemoryOrSpilled(long memoryBytes) throws IOException {
    try (RepeatedHashes hashes = new RepeatedHashes(memoryBytes)) {
      for (long i = 0; i < 800_000; i++) hashes.add(Hashing.mix(i));
      long[] again = LongStream.of(1, 400_000, 799_999).map(Hashing::mix).sorted().toArray();
      for (long hash : again) hashes.add(hash);
      assertThat(hashes.repeated()).containsExactly(again);
    }
  }
}
