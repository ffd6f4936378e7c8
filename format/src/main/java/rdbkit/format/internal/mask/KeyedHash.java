package rdbkit.format.internal.mask;

import java.security.GeneralSecurityException;
import java.util.HexFormat;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/**
 * Turns a text into 32 hexadecimal digits of its HMAC-SHA256. An integer becomes another, so that
 * counters and integer sets still work. 64 bits of a hash could give two members of a set one
 * value; so integers go through a Feistel network, which is a permutation.
 */
final class KeyedHash {
  private static final String ALGORITHM = "HmacSHA256";
  private static final int HASH_BYTES = 16;
  private static final int ROUNDS = 4;

  private final Mac texts;
  private final Mac rounds;
  private final ByteBuilder start = new ByteBuilder();

  KeyedHash(byte[] secret) {
    // Neither key is the secret itself, so that no stored text can be made to reveal a round.
    texts = macOf(macOf(secret).doFinal(new byte[] {0}));
    rounds = macOf(macOf(secret).doFinal(new byte[] {1}));
  }

  private static Mac macOf(byte[] key) {
    try {
      Mac mac = Mac.getInstance(ALGORITHM);
      mac.init(new SecretKeySpec(key, ALGORITHM));
      return mac;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java has " + ALGORITHM, e);
    }
  }

  Slice of(Slice text) {
    add(text);
    return finish();
  }

  void add(Slice part) {
    texts.update(part.array(), part.offset(), part.length());
    start.write(
        part.array(),
        part.offset(),
        Math.min(part.length(), Integers.MAX_LENGTH + 1 - start.length()));
  }

  Slice finish() {
    byte[] hash = texts.doFinal();
    Slice text = start.view(new Slice());
    start.setLength(0);
    if (text.length() <= Integers.MAX_LENGTH && Integers.isCanonical(text))
      return Slice.utf8(Long.toString(permute(Integers.parse(text))));
    return Slice.utf8(HexFormat.of().formatHex(hash, 0, HASH_BYTES));
  }

  /** For a JSON number, which stays a number. */
  long ofNumber(Slice text) {
    Slice hash = of(text);
    return Integers.isCanonical(hash)
        ? Integers.parse(hash)
        : HexFormat.fromHexDigitsToLong(hash.toString(), 0, 16);
  }

  private long permute(long number) {
    int high = (int) (number >> Integer.SIZE);
    int low = (int) number;
    byte[] input = new byte[1 + Integer.BYTES];
    for (int round = 0; round < ROUNDS; round++) {
      input[0] = (byte) round;
      LittleEndian.putInt(input, 1, low);
      int mixed = high ^ LittleEndian.getInt(rounds.doFinal(input), 0);
      high = low;
      low = mixed;
    }
    return (long) high << Integer.SIZE | Integer.toUnsignedLong(low);
  }
}
