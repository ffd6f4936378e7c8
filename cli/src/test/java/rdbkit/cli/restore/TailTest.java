package rdbkit.cli.restore;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.file.Layout;

class TailTest {
  private static final byte[] COMMAND =
      ("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$100000\r\n" + "v".repeat(100_000) + "\r\n")
          .getBytes(US_ASCII);

  /** For each command that is taken in, clients write one more, until they have written so many. */
  @ParameterizedTest
  @CsvSource({"100, 150, 250, false", "100, 1000, 300, true", "10, 1000, 1010, false"})
  void givesUpOnlyOnALargeBacklogThatDoesNotShrink(
      int backlog, int moreCommands, int takenCommands, boolean isOutpaced, @TempDir Path dir)
      throws IOException {
    Path log = Files.createFile(dir.resolve("appendonly.aof"));
    for (int i = 0; i < backlog; i++) Files.write(log, COMMAND, APPEND);
    int[] taken = {0};
    Tail.Listener listener =
        (db, command, spec) -> {
          if (++taken[0] <= moreCommands) Files.write(log, COMMAND, APPEND);
        };

    try (Tail tail = new Tail(Layout.of(log), FileChannel.open(log), 0, 0)) {
      boolean hasGrown = true;
      while (hasGrown) hasGrown = tail.read(listener);

      assertThat(taken[0]).isEqualTo(takenCommands);
      assertThat(tail.isOutpaced()).isEqualTo(isOutpaced);
    }
  }
}
