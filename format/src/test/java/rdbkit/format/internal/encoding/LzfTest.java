package rdbkit.format.internal.encoding;

import static org.assertj.core.api.Assertions.assertThat;

import com.ning.compress.lzf.impl.VanillaChunkDecoder;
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

  @Test
  void everyPeriodAndLengthUnpacksWithAnyRoomToSpare() throws IOException {
    for (int period = 1; period <= 70; period++) {
      for (int length = 60; length < 400; length += 7) {
        byte[] text = new byte[period + length];
        random.nextBytes(text);
        for (int i = period; i < text.length; i++) text[i] = text[i - period];
        byte[] packed = new LzfCompressor().compress(Slice.of(text)).toByteArray();
        byte[] target = new byte[text.length + random.nextInt(50)];
        Lzf.decode(ByteInput.of(packed), packed.length, target, text.length);
        assertThat(Arrays.copyOf(target, text.length)).isEqualTo(text);
      }
    }
  }

  @Test
  void changedDataUnpacksAsInCompressLzf() throws IOException {
    byte[] packed = new LzfCompressor().compress(Slice.of(text(300))).toByteArray();
    int compared = 0;
    for (int trial = 0; trial < 5000; trial++) {
      byte[] changed = packed.clone();
      changed[random.nextInt(changed.length)] = (byte) random.nextInt();
      byte[] ours = new byte[340];
      if (!Lzf.unpack(changed, 0, changed.length, ours, 0, 300)) continue;
      byte[] theirs = new byte[300];
      new VanillaChunkDecoder().decodeChunk(changed, 0, changed.length, theirs, 0, 300);
      assertThat(Arrays.copyOf(ours, 300)).isEqualTo(theirs);
      compared++;
    }
    assertThat(compared).isGreaterThan(1000);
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
