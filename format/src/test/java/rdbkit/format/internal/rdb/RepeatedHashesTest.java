package rdbkit.format.internal.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.format.internal.io.Spool;

class RepeatedHashesTest {
  @Test
  void aRepeatIsFoundWhetherItsHashesAreInMemoryOrSpilled(@TempDir Path directory)
      throws IOException {
    try (Spool overflow = new Spool(directory)) {
      RepeatedHashes hashes = new RepeatedHashes(overflow, 1000);
      for (long hash = 0; hash < 10_000; hash++) hashes.add(hash);
      for (long hash : new long[] {1, 4000, 9999}) hashes.add(hash);
      assertThat(overflow.size()).isPositive();
      assertThat(hashes.repeated()).containsExactly(1, 4000, 9999);
    }
  }
}
