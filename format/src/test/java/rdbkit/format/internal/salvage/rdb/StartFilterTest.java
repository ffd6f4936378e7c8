package rdbkit.format.internal.salvage.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import rdbkit.format.record.RdbVersion;
import rdbkit.testing.RdbBytes;

class StartFilterTest {
  /** Opcodes, types, lengths and text, so that chance makes every kind of start often. */
  private static final byte[] ALPHABET =
      RdbBytes.parseHex("00000000 01020303 0481c0c3 f5f7f8f9 fafbfcfd feff 2a232161 616161");

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource({"2, false", "4, true", "9, false", "12, true"})
  void letsThroughEveryOffsetThatIsWorthATry(int version, boolean isPreamble) throws IOException {
    Random random = new Random(version);
    byte[] bytes = new byte[200_000];
    for (int i = 0; i < bytes.length; i++) bytes[i] = ALPHABET[random.nextInt(ALPHABET.length)];
    try (FileChannel channel = FileChannel.open(Files.write(directory.resolve("noise"), bytes))) {
      var file =
          new DamagedFile(channel, "noise", bytes.length, isPreamble, RdbVersion.of(version), null);
      var starts = new RecordStarts(file, new KeyShapes());
      List<Long> filtered = new ArrayList<>();
      for (long at = starts.next(0, bytes.length); at >= 0; at = starts.next(at + 1, bytes.length))
        filtered.add(at);
      List<Long> oneByOne = new ArrayList<>();
      for (long at = 0; at < bytes.length; at++) {
        if (starts.next(at, at + 1) == at) oneByOne.add(at);
      }

      assertThat(filtered).hasSizeGreaterThan(1000).isEqualTo(oneByOne);
    }
  }
}
