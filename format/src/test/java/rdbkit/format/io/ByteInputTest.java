package rdbkit.format.io;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.rdb.RdbReader;
import rdbkit.testing.Injury;
import rdbkit.testing.TestFiles;

class ByteInputTest {
  private final Random random = new Random(1);
  private final byte[] content = Injury.noise(5_000_000, random);

  @Test
  void aStreamGivesItsBytesAndTheirChecksumAcrossBlocks() throws IOException {
    try (ByteInput in = ByteInput.of(new ByteArrayInputStream(content), ByteInput.UNKNOWN_SIZE)) {
      readInRandomSteps(in);
    }
  }

  @Test
  void aFileGivesTheSame(@TempDir Path folder) throws IOException {
    try (FileChannel channel = FileChannel.open(Files.write(folder.resolve("file"), content))) {
      readInRandomSteps(ByteInput.of(channel));
    }
  }

  private void readInRandomSteps(ByteInput in) throws IOException {
    ByteArrayOutputStream tapped = new ByteArrayOutputStream();
    in.tap(tapped);
    for (int position = 0; position < content.length; position = (int) in.position()) {
      int count = Math.min(content.length - position, random.nextInt(1 << random.nextInt(21)));
      if (random.nextBoolean()) {
        in.skip(count);
      } else {
        assertThat(
                in.read(new Slice(), count)
                    .contentEquals(new Slice().set(content, position, count)))
            .isTrue();
      }
    }
    in.tap(null);
    assertThat(Arrays.equals(tapped.toByteArray(), content)).isTrue();
    assertThat(in.checksum()).isEqualTo(Crc64.update(0, content, 0, content.length));
    assertThatThrownBy(() -> in.require(Integer.MAX_VALUE - 100))
        .isInstanceOf(DamageException.class);
  }

  @Test
  void aSnapshotThatArrivesByteByByteReadsTheSame() throws IOException {
    InputStream trickle =
        new ByteArrayInputStream(Files.readAllBytes(TestFiles.fixture("redis-7.0-scripts").rdb())) {
          @Override
          public int read(byte[] target, int offset, int length) {
            return super.read(target, offset, Math.min(1, length));
          }

          @Override
          public int available() {
            return 0;
          }
        };
    int[] keys = {0};
    try (ByteInput in = ByteInput.of(trickle, ByteInput.UNKNOWN_SIZE)) {
      new RdbReader(in).read((key, value) -> keys[0]++);
    }
    assertThat(keys[0]).isEqualTo(TestFiles.fixture("redis-7.0-scripts").expected().size());
  }
}
