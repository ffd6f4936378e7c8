package rdbkit.format.internal.io;

import rdbkit.format.io.Slice;

/** Strict UTF-8: no overlong forms, no surrogates, nothing past U+10FFFF. */
public final class Utf8 {
  private Utf8() {}

  public static boolean isValid(Slice bytes) {
    byte[] array = bytes.array();
    int end = bytes.end();
    int index = bytes.offset();
    while (index < end) {
      if (index <= end - 8 && (LittleEndian.getLong(array, index) & 0x8080808080808080L) == 0) {
        index += 8;
        continue;
      }
      int codePoint = codePointAt(array, index, end);
      if (codePoint < 0) return false;
      index += length(codePoint);
    }
    return true;
  }

  /** The character that starts at {@code index} and is complete before {@code end}, or -1. */
  public static int codePointAt(byte[] array, int index, int end) {
    int lead = array[index];
    if (lead >= 0) return lead;
    int length = Integer.numberOfLeadingZeros(~lead << 24);
    if (length < 2 || length > 4 || length > end - index) return -1;
    int codePoint = lead & 0x7f >> length;
    for (int i = 1; i < length; i++) {
      if ((array[index + i] & 0xc0) != 0x80) return -1;
      codePoint = codePoint << 6 | (array[index + i] & 0x3f);
    }
    boolean surrogate = codePoint >= 0xd800 && codePoint <= 0xdfff;
    return length(codePoint) != length || surrogate || codePoint > 0x10ffff ? -1 : codePoint;
  }

  /** How many bytes encode the character. */
  public static int length(int codePoint) {
    if (codePoint < 0x80) return 1;
    if (codePoint < 0x800) return 2;
    return codePoint < 0x10000 ? 3 : 4;
  }
}
