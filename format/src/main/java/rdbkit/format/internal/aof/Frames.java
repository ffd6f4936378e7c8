package rdbkit.format.internal.aof;

/** The header lines of RESP, {@code *3\r\n} and {@code $12\r\n}, read straight from an array. */
final class Frames {
  /** {@link #header} looks at no more than this many bytes. */
  static final int HEADER_REACH = 11;

  // The usual headers, little-endian, so that one load matches each: "*0\r\n$0\r\n", "\r\n$0\r\n"
  // and "\r\n$00\r\n". A mask leaves out the lower half of each digit.
  static final long SHORT_START = 0x0a0d_30_24_0a0d_30_2aL;
  static final long SHORT_START_MASK = 0xffff_f0_ff_ffff_f0_ffL;
  static final long ONE_DIGIT = 0x0a0d_30_24_0a0dL;
  static final long ONE_DIGIT_MASK = 0xffff_f0_ff_ffffL;
  static final long TWO_DIGITS = 0x0a0d_3030_24_0a0dL;
  static final long TWO_DIGITS_MASK = 0xffff_f0f0_ff_ffffL;

  private Frames() {}

  /** Number and size packed for {@link #number} and {@link #size}, or -1. Up to eight digits. */
  static long header(byte[] bytes, int at, char marker) {
    int number = bytes[at + 1] - '0';
    if (bytes[at] != marker || number < 0 || number > 9) return -1;
    int size = 2;
    for (int digit = bytes[at + 2] - '0'; digit >= 0; digit = bytes[at + size] - '0') {
      if (digit > 9 || size == HEADER_REACH - 2) return -1;
      number = number * 10 + digit;
      size++;
    }
    return isLineEnd(bytes, at + size) ? (long) number << 32 | (size + 2) : -1;
  }

  static int number(long header) {
    return (int) (header >>> 32);
  }

  static int size(long header) {
    return (int) header;
  }

  static boolean isLineEnd(byte[] bytes, int at) {
    return bytes[at] == '\r' && bytes[at + 1] == '\n';
  }
}
