package rdbkit.format.internal.encoding;

import com.fasterxml.jackson.core.io.schubfach.DoubleToDecimal;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.regex.Pattern;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/** Scores and other doubles as servers read and print them, which is not as Java does. */
public final class Doubles {
  /** Up to here both the digits and the power of ten are exact, so one division rounds right. */
  private static final int EXACT_DIGITS = 15;

  private static final double[] POWERS_OF_TEN = {
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15
  };

  private static final long ONES = 0x0101010101010101L;
  private static final long POINTS = '.' * ONES;

  private Doubles() {}

  /** Reads what C's {@code strtod} reads whole, without leading space. Anything else is NaN. */
  public static double parse(Slice text) {
    int length = text.length();
    boolean negative = length > 0 && text.byteAt(0) == '-';
    long digits = 0;
    int digitCount = 0;
    int point = -1;
    for (int i = negative ? 1 : 0; i < length; i++) {
      int next = text.byteAt(i);
      if (next >= '0' && next <= '9') {
        digits = digits * 10 + (next - '0');
        digitCount++;
      } else if (next == '.' && point < 0) {
        point = digitCount;
      } else {
        return General.parse(latin1(text));
      }
    }
    if (digitCount == 0) return Double.NaN;
    if (digitCount > EXACT_DIGITS) return Double.parseDouble(latin1(text));
    double value = point < 0 ? (double) digits : digits / POWERS_OF_TEN[digitCount - point];
    return negative ? -value : value;
  }

  /** Whether {@link #parse} gives a number. Short decimals are judged eight bytes at a time. */
  public static boolean isNumber(Slice text) {
    int length = text.length();
    if (length >= 2 && length <= 2 * Long.BYTES && text.end() >= Long.BYTES) {
      // Two words that overlap in a short text, and in a very short one start before it.
      int inFirst = Math.max(0, length - Long.BYTES);
      long last = LittleEndian.getLong(text.array(), text.end() - Long.BYTES);
      long first = LittleEndian.getLong(text.array(), text.end() - Long.BYTES - inFirst);
      long lastMask = -1L << Byte.SIZE * (Long.BYTES - length + inFirst);
      long firstMask = ~(-1L << 4 * inFirst << 4 * inFirst);
      long firstOthers = nonDigits(first) & firstMask;
      long lastOthers = nonDigits(last) & lastMask;
      long strays = (first ^ POINTS) & 0xff * firstOthers | (last ^ POINTS) & 0xff * lastOthers;
      if (strays == 0 && Long.bitCount(firstOthers | lastOthers << 1) <= 1) return true;
    }
    return !Double.isNaN(parse(text));
  }

  /** A one in each byte that is no ASCII digit. */
  private static long nonDigits(long word) {
    long values = word ^ '0' * ONES;
    return ((values & 0x7f * ONES) + (0x80 - 10) * ONES | values) >>> 7 & ONES;
  }

  /** As {@link #parse}, but as score ranges and SORT read: space may lead, and no text is 0. */
  public static double parseLeniently(Slice text) {
    if (text.length() == 0) return 0;
    int start = text.offset();
    while (start < text.end() && " \t\n\013\f\r".indexOf(text.array()[start]) >= 0) start++;
    return parse(new Slice().set(text.array(), start, text.end() - start));
  }

  /** The shortest text that reads back the same, laid out as Redis 7.2 and later lay it out. */
  public static String format(double value) {
    if (!Double.isFinite(value) || value == 0) return special(value);
    if (Math.abs(value) <= 0x1p62 && value == Math.rint(value)) return Long.toString((long) value);
    String shortest = DoubleToDecimal.toString(value);
    if (shortest.indexOf('E') < 0 && Math.abs(value) < 1e4) return shortest;
    BigDecimal decimal = new BigDecimal(shortest).stripTrailingZeros();
    int exponent = Math.abs(decimal.precision() - decimal.scale() - 1);
    boolean plain =
        decimal.scale() <= 0
            ? exponent < decimal.precision() + 7
            : decimal.scale() < 7 || exponent < 4;
    return plain ? decimal.toPlainString() : scientific(decimal, 1);
  }

  /** C's {@code %.17g} and its like, which Redis up to 7.0 prints scores with. */
  public static String formatSignificant(double value, int digits) {
    if (!Double.isFinite(value) || value == 0) return special(value);
    BigDecimal decimal =
        new BigDecimal(value)
            .round(new MathContext(digits, RoundingMode.HALF_EVEN))
            .stripTrailingZeros();
    int exponent = decimal.precision() - decimal.scale() - 1;
    return exponent < -4 || exponent >= digits ? scientific(decimal, 2) : decimal.toPlainString();
  }

  private static String special(double value) {
    if (Double.isNaN(value)) return "nan";
    String sign = Math.copySign(1, value) < 0 ? "-" : "";
    return sign + (value == 0 ? "0" : "inf");
  }

  private static String scientific(BigDecimal decimal, int exponentDigits) {
    int exponent = decimal.precision() - decimal.scale() - 1;
    String magnitude = Integer.toString(Math.abs(exponent));
    return decimal.scaleByPowerOfTen(-exponent).toPlainString()
        + (exponent < 0 ? "e-" : "e+")
        + (magnitude.length() < exponentDigits ? "0" : "")
        + magnitude;
  }

  private static String latin1(Slice text) {
    return new String(text.array(), text.offset(), text.length(), StandardCharsets.ISO_8859_1);
  }

  /** Exponents, infinities and hexadecimal; Java alone would also take spaces and suffixes. */
  private static final class General {
    private static final Pattern DECIMAL =
        Pattern.compile("[+-]?(\\d++\\.?\\d*+|\\.\\d++)(e[+-]?\\d++)?");
    private static final Pattern HEXADECIMAL =
        Pattern.compile("[+-]?0x([0-9a-f]++\\.?[0-9a-f]*+|\\.[0-9a-f]++)(p[+-]?\\d++)?");

    static double parse(String typed) {
      String text = typed.toLowerCase(Locale.ROOT);
      return switch (text) {
        case "inf", "+inf", "infinity", "+infinity" -> Double.POSITIVE_INFINITY;
        case "-inf", "-infinity" -> Double.NEGATIVE_INFINITY;
        default -> {
          if (DECIMAL.matcher(text).matches()) yield Double.parseDouble(text);
          if (!HEXADECIMAL.matcher(text).matches()) yield Double.NaN;
          yield Double.parseDouble(text.indexOf('p') < 0 ? text + "p0" : text);
        }
      };
    }
  }
}
