package rdbkit.format.io;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.EnumSource.Mode.EXCLUDE;

import com.github.luben.zstd.ZstdOutputStreamNoFinalizer;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import rdbkit.testing.TestFiles;
import rdbkit.testing.Threads;

class CompressionTest {
  private static final int ZSTD_BLOCK_BYTES = 128 * 1024;

  private record Unpacked(byte[] bytes, boolean isDamaged) {}

  private static byte[] text(int length) {
    Random random = new Random(length);
    StringBuilder text = new StringBuilder();
    while (text.length() < length)
      text.append("SET user:").append(random.nextInt(9999)).append('\n');
    return text.substring(0, length).getBytes(StandardCharsets.US_ASCII);
  }

  private static byte[] pack(Compression compression, byte[] bytes) throws IOException {
    var packed = new ByteArrayOutputStream();
    try (OutputStream out = compression.compress(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }

  private static byte[] join(byte[] first, byte[] second) {
    byte[] both = Arrays.copyOf(first, first.length + second.length);
    System.arraycopy(second, 0, both, first.length, second.length);
    return both;
  }

  private static Unpacked unpack(byte[] packed) throws IOException {
    return unpack(new ByteArrayInputStream(packed));
  }

  private static Unpacked unpack(InputStream packed) throws IOException {
    var out = new ByteArrayOutputStream();
    try (InputFile file = InputFile.of("packed", packed)) {
      ByteInput in = file.bytes();
      while (!in.atEnd()) in.transferTo(out, in.buffered());
      return new Unpacked(out.toByteArray(), false);
    } catch (DamageException e) {
      assertThat(e.damage().code()).isEqualTo(Damage.BAD_COMPRESSION);
      return new Unpacked(out.toByteArray(), true);
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "NONE")
  void everyCutOfASecondMemberIsDamageAndKeepsTheFirst(Compression compression) throws IOException {
    byte[] text = text(90);
    byte[] member = pack(compression, text);
    byte[] both = join(member, member);
    for (int length = member.length + 1; length <= both.length; length++) {
      Unpacked found = unpack(Arrays.copyOf(both, length));
      assertThat(found.isDamaged)
          .as("%d of %d", length, both.length)
          .isEqualTo(length < both.length);
      assertThat(found.bytes)
          .startsWith(text)
          .isEqualTo(Arrays.copyOf(join(text, text), found.bytes.length));
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "NONE")
  void twoMissingBytesCostNothing(Compression compression) throws IOException {
    byte[] text = text(300_000);
    byte[] packed = pack(compression, text);
    Unpacked found = unpack(Arrays.copyOf(packed, packed.length - 2));
    assertThat(found.isDamaged).isTrue();
    assertThat(found.bytes).isEqualTo(text);
  }

  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "NONE")
  void aChangedByteNeverPassesForOtherContent(Compression compression) throws IOException {
    byte[] text = text(400);
    byte[] packed = pack(compression, text);
    Random random = new Random(1);
    for (int trial = 0; trial < 150; trial++) {
      byte[] changed = packed.clone();
      changed[4 + random.nextInt(packed.length - 4)] ^= (byte) (1 + random.nextInt(255));
      try {
        Unpacked found = unpack(changed);
        if (!found.isDamaged) assertThat(found.bytes).isEqualTo(text);
      } catch (UnsupportedFormatException e) {
        assertThat(e.code()).isEqualTo("compression-window");
      }
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "NONE")
  void aFailingDiskIsNotDamage(Compression compression) throws IOException {
    InputStream failing =
        new InputStream() {
          @Override
          public int read() throws IOException {
            throw new IOException("Input/output error");
          }

          @Override
          public int read(byte[] array, int offset, int length) throws IOException {
            return read();
          }
        };
    InputStream head = new ByteArrayInputStream(pack(compression, text(90)));
    assertThatThrownBy(() -> unpack(new SequenceInputStream(head, failing)))
        .hasMessage("Input/output error");
  }

  @ParameterizedTest
  @CsvSource({"GZIP, 2200000", "ZSTD, 9000000", "LZ4, 2200000", "XZ, 4300000", "BZIP2, 900000"})
  void piecesMakeOneFileWhateverTheCores(Compression compression, int length) throws Exception {
    byte[] text = text(length);
    byte[] packed = Threads.with(3, () -> pack(compression, text));
    assertThat(Threads.with(1, () -> pack(compression, text))).isEqualTo(packed);
    Unpacked found = unpack(packed);
    assertThat(found.isDamaged).isFalse();
    assertThat(found.bytes).isEqualTo(text);
    assertThat(unpack(pack(compression, new byte[0])).isDamaged).isFalse();
  }

  @Test
  void zstdLosesOnlyTheBlockThatIsCut() throws IOException {
    byte[] text = text(5 * ZSTD_BLOCK_BYTES + 1000);
    byte[] packed = pack(Compression.ZSTD, text);
    assertThat(unpack(Arrays.copyOf(packed, packed.length - 5)).bytes)
        .isEqualTo(Arrays.copyOf(text, 5 * ZSTD_BLOCK_BYTES));
    packed[packed.length - 1] ^= 1;
    assertThat(unpack(packed).bytes).isEqualTo(text);
  }

  @Test
  void onlyZerosMayFollowGzip() throws IOException {
    byte[] padded = join(pack(Compression.GZIP, text(90)), new byte[100_000]);
    assertThat(unpack(padded).isDamaged).isFalse();
    assertThat(unpack(join(padded, new byte[] {1})).isDamaged).isTrue();
    byte[] cut =
        Files.readAllBytes(TestFiles.testdata("faults/gzip-second-member-cut/appendonly.aof.gz"));
    assertThat(unpack(cut).isDamaged).isTrue();
  }

  @Test
  void aZstdWindowMayBeTwoGibibytes() throws IOException {
    byte[] text = text(1000);
    var out = new ByteArrayOutputStream();
    try (var zstd = new ZstdOutputStreamNoFinalizer(out)) {
      zstd.write(text);
      zstd.flush();
    }
    byte[] packed = out.toByteArray();
    packed[5] = (byte) ((31 - 10) << 3);
    assertThat(unpack(packed).bytes).isEqualTo(text);
    packed[5] = (byte) ((32 - 10) << 3);
    assertThatThrownBy(() -> unpack(packed))
        .isInstanceOf(UnsupportedFormatException.class)
        .hasMessageContaining("2 GiB");
  }
}
