package rdbkit.format.internal.text;

import java.util.Locale;

/**
 * Byte counts as redis.conf spells them: {@code 1k} is 1000 and {@code 1kb} is 1024, in any case.
 */
public final class Sizes {
  private Sizes() {}

  /** Throws {@link IllegalArgumentException} with a message for the user. */
  public static long parse(String text) {
    int digits = 0;
    while (digits < text.length() && text.charAt(digits) >= '0' && text.charAt(digits) <= '9')
      digits++;
    long unit =
        switch (text.substring(digits).toLowerCase(Locale.ROOT)) {
          case "", "b" -> 1;
          case "k" -> 1000;
          case "kb" -> 1 << 10;
          case "m" -> 1000_000;
          case "mb" -> 1 << 20;
          case "g" -> 1000_000_000;
          case "gb" -> 1 << 30;
          default -> 0;
        };
    if (digits == 0 || unit == 0) {
      throw new IllegalArgumentException(
          "'"
              + text
              + "' is not a size: write a whole number of b, k, kb, m, mb, g or gb, as in 64mb");
    }
    try {
      return Math.multiplyExact(Long.parseLong(text, 0, digits, 10), unit);
    } catch (ArithmeticException | NumberFormatException e) {
      throw new IllegalArgumentException("the size '" + text + "' is too large", e);
    }
  }

  /** For reading: {@code 595 B}, {@code 15.4 KiB}, {@code 2.0 GiB}. */
  public static String format(long byteCount) {
    if (byteCount < 1024) return byteCount + " B";
    int unit = (63 - Long.numberOfLeadingZeros(byteCount)) / 10;
    long tenths = Math.round(10.0 * byteCount / (1L << 10 * unit));
    return tenths / 10 + "." + tenths % 10 + " " + " KMGTPE".charAt(unit) + "iB";
  }

  /** With thousands apart: {@code 1,234,567}. */
  public static String grouped(long count) {
    StringBuilder text = new StringBuilder(Long.toString(count));
    for (int i = text.length() - 3; i > (count < 0 ? 1 : 0); i -= 3) text.insert(i, ',');
    return text.toString();
  }

  /** With a noun whose plural ends in s: {@code 1 key}, {@code 1,200 keys}. */
  public static String counted(long count, String noun) {
    return grouped(count) + " " + noun + (count == 1 ? "" : "s");
  }
}
