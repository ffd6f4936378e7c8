package rdbkit.server.script.library;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Locale;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.Varargs;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.server.script.lua.Arguments;
import rdbkit.server.script.lua.Values;

/**
 * {@code string.format}: C's {@code printf}, which rounds the exact binary value, and {@code %q}.
 */
final class Formatting {
  private static final String FLAGS = "-+ #0";
  private static final int ABSENT = -1;
  private static final int DEFAULT_PRECISION = 6;

  /** From this length on, a plain {@code %s} keeps zero bytes. */
  private static final int LONG_STRING = 100;

  private final Arguments in;
  private final String template;
  private final Output result;
  private int at;
  private int argument = 1;
  private String flags = "";
  private int width;
  private int precision;

  private Formatting(Arguments in) {
    this.in = in;
    template = Values.text(in.string(1));
    result = new Output(in.machine());
  }

  static Varargs format(Arguments in) {
    return new Formatting(in).run();
  }

  private LuaString run() {
    while (at < template.length()) {
      char next = template.charAt(at++);
      if (next != '%' || accept('%')) result.add(next);
      else convert();
    }
    return result.finish();
  }

  private void convert() {
    in.check(++argument <= in.count(), argument, "no value");
    int start = at;
    while (FLAGS.indexOf(peek()) >= 0) at++;
    flags = template.substring(start, at);
    if (flags.length() > FLAGS.length()) throw in.error("invalid format (repeated flags)");
    width = smallNumber();
    precision = accept('.') ? smallNumber() : ABSENT;
    char conversion = peek();
    at++;
    switch (conversion) {
      case 'd', 'i' -> addSigned(in.whole(argument));
      case 'o', 'u', 'x', 'X' -> addUnsigned(in.number(argument), conversion);
      case 'e', 'E', 'f', 'g', 'G' -> addFloat(in.number(argument), conversion);
      case 'c' -> addCharacter(in.integer(argument) & 0xff);
      case 's' -> addString(in.string(argument));
      case 'q' -> addQuoted(in.string(argument));
      default ->
          throw in.error(
              "invalid option '%" + (conversion == 0 ? "" : conversion) + "' to 'format'");
    }
  }

  private int smallNumber() {
    int value = 0;
    for (int digits = 0; peek() >= '0' && peek() <= '9'; digits++) {
      if (digits == 2) throw in.error("invalid format (width or precision too long)");
      value = 10 * value + template.charAt(at++) - '0';
    }
    return value;
  }

  private void addSigned(long value) {
    String digits = Long.toUnsignedString(value < 0 ? -value : value);
    addPadded(sign(value < 0), withPrecision(digits), precision == ABSENT);
  }

  private void addUnsigned(double number, char conversion) {
    long value = Values.truncateUnsigned(number);
    int radix = conversion == 'o' ? 8 : conversion == 'u' ? 10 : 16;
    String digits = withPrecision(Long.toUnsignedString(value, radix));
    if (has('#') && radix == 8 && !digits.startsWith("0")) digits = "0" + digits;
    String prefix = has('#') && radix == 16 && value != 0 ? "0" + conversion : "";
    addPadded(prefix, inCaseOf(conversion, digits), precision == ABSENT);
  }

  private String withPrecision(String digits) {
    if (precision == 0 && digits.equals("0")) return "";
    return "0".repeat(Math.max(0, precision - digits.length())) + digits;
  }

  private void addFloat(double value, char conversion) {
    String text = Double.isNaN(value) ? "nan" : "inf";
    if (Double.isFinite(value)) {
      var exact = new BigDecimal(Math.abs(value));
      int digits = precision == ABSENT ? DEFAULT_PRECISION : precision;
      text =
          switch (conversion) {
            case 'f' -> fixed(exact, digits);
            case 'e', 'E' -> scientific(exact, digits);
            default -> general(exact, Math.max(1, digits));
          };
    }
    addPadded(
        sign(Double.doubleToRawLongBits(value) < 0),
        inCaseOf(conversion, text),
        Double.isFinite(value));
  }

  private String fixed(BigDecimal value, int decimals) {
    String text = value.setScale(decimals, RoundingMode.HALF_EVEN).toPlainString();
    return decimals == 0 && has('#') ? text + "." : text;
  }

  private String scientific(BigDecimal value, int decimals) {
    int exponent = exponent(value, decimals + 1);
    String suffix =
        (exponent < 0 ? "e-" : "e+") + (Math.abs(exponent) < 10 ? "0" : "") + Math.abs(exponent);
    return fixed(value.scaleByPowerOfTen(-exponent), decimals) + suffix;
  }

  private String general(BigDecimal value, int digits) {
    if (!has('#')) return Doubles.formatSignificant(value.doubleValue(), digits);
    int exponent = exponent(value, digits);
    return exponent < -4 || exponent >= digits
        ? scientific(value, digits - 1)
        : fixed(value, digits - 1 - exponent);
  }

  private static int exponent(BigDecimal value, int digits) {
    BigDecimal rounded = value.round(new MathContext(digits, RoundingMode.HALF_EVEN));
    return rounded.precision() - rounded.scale() - 1;
  }

  /** Lua takes the formatted text only up to a zero byte. */
  private void addCharacter(int code) {
    if (code != 0) addPadded("", Character.toString(code), false);
    else if (!has('-')) result.add(" ".repeat(Math.max(0, width - 1)));
  }

  private void addString(LuaString string) {
    if (precision == ABSENT && string.m_length >= LONG_STRING) {
      result.add(string);
      return;
    }
    String text = Values.textBeforeZero(string);
    addPadded(
        "",
        precision == ABSENT ? text : text.substring(0, Math.min(precision, text.length())),
        false);
  }

  private void addQuoted(LuaString string) {
    result.add('"');
    for (int i = 0; i < string.m_length; i++) {
      int code = string.luaByte(i);
      switch (code) {
        case '"', '\\', '\n' -> result.add('\\').add(code);
        case '\r' -> result.add("\\r");
        case 0 -> result.add("\\000");
        default -> result.add(code);
      }
    }
    result.add('"');
  }

  private void addPadded(String prefix, String body, boolean mayUseZeros) {
    int missing = Math.max(0, width - prefix.length() - body.length());
    if (has('-')) result.add(prefix + body + " ".repeat(missing));
    else if (has('0') && mayUseZeros) result.add(prefix + "0".repeat(missing) + body);
    else result.add(" ".repeat(missing) + prefix + body);
  }

  private String sign(boolean negative) {
    if (negative) return "-";
    return has('+') ? "+" : has(' ') ? " " : "";
  }

  private static String inCaseOf(char conversion, String text) {
    return Character.isUpperCase(conversion) ? text.toUpperCase(Locale.ROOT) : text;
  }

  private boolean has(char flag) {
    return flags.indexOf(flag) >= 0;
  }

  private char peek() {
    return at < template.length() ? template.charAt(at) : 0;
  }

  private boolean accept(char wanted) {
    boolean found = peek() == wanted;
    if (found) at++;
    return found;
  }
}
