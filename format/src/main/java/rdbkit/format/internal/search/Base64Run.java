package rdbkit.format.internal.search;

import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.SeekableInput;

/**
 * A stretch that may be base64, in either alphabet. Line ends do not part it, nor do JSON's escapes
 * of them and of the slash. Nothing marks it, so any long word is one.
 */
record Base64Run(long start, long end, long digitCount) {
  /** A word before it, as in {@code token_YW5u}, may put any of these at the run's start. */
  static final int GROUP_DIGITS = 4;

  private static final int MIN_DIGITS = 8;
  private static final byte OTHER = -1;
  private static final byte FILLER = -2;
  private static final byte[] DIGITS = new byte[256];

  static {
    Arrays.fill(DIGITS, OTHER);
    String alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (byte digit = 0; digit < alphabet.length(); digit++) DIGITS[alphabet.charAt(digit)] = digit;
    DIGITS['-'] = DIGITS['+'];
    DIGITS['_'] = DIGITS['/'];
    DIGITS['\r'] = FILLER;
    DIGITS['\n'] = FILLER;
    DIGITS['\\'] = FILLER;
  }

  /** The first one that starts at {@code from} or later. */
  static @Nullable Base64Run find(SeekableInput in, long from) throws IOException {
    in.seek(from);
    long start = from;
    long count = 0;
    for (int previous = 0; !in.atEnd(); ) {
      int next = in.readUnsignedByte();
      int digit = digitOf(previous, next);
      previous = next;
      if (digit >= 0) count++;
      if (digit != OTHER) continue;
      if (count >= MIN_DIGITS) return new Base64Run(start, in.position() - 1, count);
      start = in.position();
      count = 0;
    }
    return count >= MIN_DIGITS ? new Base64Run(start, in.position(), count) : null;
  }

  private static int digitOf(int previous, int next) {
    return previous == '\\' && (next == 'n' || next == 'r') ? FILLER : DIGITS[next];
  }

  long byteCount() {
    return digitCount * 6 / Byte.SIZE;
  }

  void decode(SeekableInput in, int skippedDigits, Spool out) throws IOException {
    out.clear();
    in.seek(start);
    int bits = 0;
    int bitCount = -6 * skippedDigits;
    for (int previous = 0; in.position() < end; ) {
      int next = in.readUnsignedByte();
      int digit = digitOf(previous, next);
      previous = next;
      if (digit < 0) continue;
      bits = bits << 6 | digit;
      bitCount += 6;
      if (bitCount < Byte.SIZE) continue;
      bitCount -= Byte.SIZE;
      out.write(bits >> bitCount & 0xff);
    }
  }
}
