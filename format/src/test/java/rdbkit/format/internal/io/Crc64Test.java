package rdbkit.format.internal.io;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;
import rdbkit.testing.Injury;
import rdbkit.testing.RdbBytes;

class Crc64Test {
  private final Random random = new Random(1);

  @Test
  void theCheckValueIsJoness() {
    assertThat(sum(RdbBytes.latin1("123456789"))).isEqualTo(0xe9c6d914c4b8d9caL);
  }

  @Test
  void aLongStretchSumsAsItsBytesDoOneByOne() {
    for (int length : new int[] {0, 7, 8, 1001, 48_359, 48_360, 48_368, 64_480, 100_003, 1 << 20}) {
      byte[] bytes = Injury.noise(length, random);
      long slowly = 5;
      for (int i = 0; i < length; i++) slowly = Crc64.update(slowly, bytes, i, 1);
      assertThat(Crc64.update(5, bytes, 0, length)).isEqualTo(slowly);
      int half = length / 2 | Math.min(length, 1);
      long ofFirstHalf = Crc64.update(5, bytes, 0, half);
      assertThat(Crc64.update(ofFirstHalf, bytes, half, length - half)).isEqualTo(slowly);
      assertThat(Crc64.unwind(slowly, bytes, 0, length)).isEqualTo(5);
    }
  }

  @Test
  void oneChangedByteIsLocatedAtEveryOffsetAndTwoAreNot() {
    byte[] bytes = Injury.noise(100, random);
    for (int offset = 0; offset < bytes.length; offset++) {
      byte[] changed = bytes.clone();
      int mask = 1 + random.nextInt(255);
      changed[offset] ^= (byte) mask;
      assertThat(Crc64.locateChangedByte(sum(bytes) ^ sum(changed), bytes.length))
          .isEqualTo(new Crc64.ChangedByte(offset, mask));
      changed[(offset + 1) % bytes.length] ^= 1;
      assertThat(Crc64.locateChangedByte(sum(bytes) ^ sum(changed), bytes.length)).isNull();
    }
  }

  private static long sum(byte[] bytes) {
    return Crc64.update(0, bytes, 0, bytes.length);
  }
}
