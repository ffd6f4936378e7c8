package rdbkit.format.internal.encoding;

import rdbkit.format.io.Slice;

/** Integers as decimal text, in the one spelling that servers treat as an integer. */
public final class Integers {
  /** The longest text: that of {@link Long#MIN_VALUE}. */
  public static final int MAX_LENGTH = 20;

  private Integers() {}

  /** Whether the text fits 64 bits and has no plus sign, leading zero, space or {@code -0}. */
  public static boolean isCanonical(Slice text) {
    int length = text.length();
    if (length == 0 || length > MAX_LENGTH) return false;
    boolean negative = text.byteAt(0) == '-';
    int first = negative ? 1 : 0;
    int digits = length - first;
    if (digits == 0 || digits > 19) return false;
    for (int i = first; i < length; i++) {
      if (text.byteAt(i) < '0' || text.byteAt(i) > '9') return false;
    }
    if (text.byteAt(first) == '0') return length == 1;
    // Nineteen digits stay below 2^64, so an overflow shows as the wrong sign.
    return digits < 19 || parse(text) < 0 == negative;
  }

  /** The value of text that {@link #isCanonical}. */
  public static long parse(Slice text) {
    boolean negative = text.byteAt(0) == '-';
    long value = 0;
    for (int i = negative ? 1 : 0; i < text.length(); i++)
      value = value * 10 + (text.byteAt(i) - '0');
    return negative ? -value : value;
  }

  /** How many bytes the text of {@code value} has. */
  public static int length(long value) {
    long negated = value < 0 ? value : -value;
    int digits = 1;
    for (long bound = -10; digits < 19 && negated <= bound; bound *= 10) digits++;
    return value < 0 ? digits + 1 : digits;
  }

  /** Writes the text at {@code offset} and returns the index after it. */
  public static int write(long value, byte[] target, int offset) {
    int end = offset + length(value);
    int index = end;
    long rest = value < 0 ? value : -value;
    do {
      long higher = rest / 10;
      target[--index] = (byte) ('0' + higher * 10 - rest);
      rest = higher;
    } while (rest != 0);
    if (value < 0) target[offset] = '-';
    return end;
  }

  /** Writes the text into {@code scratch}, of {@link #MAX_LENGTH} bytes, and views it. */
  public static Slice text(long value, byte[] scratch, Slice view) {
    return view.set(scratch, 0, write(value, scratch, 0));
  }
}
