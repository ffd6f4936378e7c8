package rdbkit.format.internal.encoding;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;

class LzfTest {
  private final Random random = new Random(1);

  @Test
  void aLongStringUnpacksInPiecesAsItDoesWhole() throws IOException {
    byte[] text = text(2_000_000);
    byte[] packed = new LzfCompressor().compress(Slice.of(text)).toByteArray();
    ByteArrayOutputStream pieces = new ByteArrayOutputStream();
    new Lzf().transfer(ByteInput.of(packed), packed.length, text.length, pieces);
    assertThat(Arrays.equals(pieces.toByteArray(), text)).isTrue();
  }

  @Test
  void theCheckThatUnpacksNothingAgreesWithTheDecoder() throws IOException {
    byte[] packed = new LzfCompressor().compress(Slice.of(text(300))).toByteArray();
    for (int trial = 0; trial < 5000; trial++) {
      byte[] changed = packed.clone();
      changed[random.nextInt(changed.length)] = (byte) random.nextInt();
      boolean checks =
          passes(() -> new Lzf().transfer(ByteInput.of(changed), changed.length, 300, null));
      assertThat(
              passes(() -> Lzf.decode(ByteInput.of(changed), changed.length, new byte[300], 300)))
          .isEqualTo(checks);
    }
  }

  private interface Attempt {
    void run() throws IOException;
  }

  private static boolean passes(Attempt attempt) throws IOException {
    try {
      attempt.run();
      return true;
    } catch (DamageException e) {
      return false;
    }
  }

  private byte[] text(int length) {
    byte[] text = new byte[length];
    for (int i = 0; i < length; i++)
      text[i] = i > 40 && random.nextInt(20) > 0 ? text[i - 37] : (byte) random.nextInt();
    return text;
  }
}
