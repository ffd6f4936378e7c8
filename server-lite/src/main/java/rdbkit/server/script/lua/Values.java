package rdbkit.server.script.lua;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.LuaDouble;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;

/**
 * Conversions between Lua's strings and numbers, as C Lua makes them. A Java string here holds one
 * char for each byte. LuaJ's own conversions decode UTF-8 and remember every string for ever.
 */
public final class Values {
  /** First, so that LuaJ's classes, which refer to each other, load in one order on any thread. */
  public static final LuaString EMPTY = LuaValue.EMPTYSTRING;

  private static final LuaValue NEGATIVE_ZERO = new NegativeZero();
  private static final int SIGNIFICANT_DIGITS = 14;

  private Values() {}

  public static LuaValue number(double value) {
    if (Double.doubleToRawLongBits(value) == Long.MIN_VALUE) return NEGATIVE_ZERO;
    return LuaDouble.valueOf(value);
  }

  /** For names and messages. What a script can make long goes through {@link Machine#string}. */
  public static LuaString string(String text) {
    return LuaString.valueOf(text.getBytes(ISO_8859_1));
  }

  public static String text(LuaString string) {
    return new String(string.m_bytes, string.m_offset, string.m_length, ISO_8859_1);
  }

  /** The text up to the first zero byte, which is all that C functions see of it. */
  public static String textBeforeZero(LuaString string) {
    String text = text(string);
    int zero = text.indexOf(0);
    return zero < 0 ? text : text.substring(0, zero);
  }

  public static Slice slice(LuaString string) {
    return new Slice().set(string.m_bytes, string.m_offset, string.m_length);
  }

  /** A string, or the text of a number; otherwise null. */
  public static @Nullable LuaString asString(LuaValue value) {
    if (value instanceof LuaString string) return string;
    return value instanceof LuaNumber ? string(format(value.todouble())) : null;
  }

  /** A number, or a string that spells one; otherwise null. */
  public static @Nullable LuaValue asNumber(LuaValue value) {
    if (value instanceof LuaNumber) return value;
    if (!(value instanceof LuaString string)) return null;
    double plain = Doubles.parse(slice(string));
    return Double.isNaN(plain) ? parseUnusual(textBeforeZero(string)) : number(plain);
  }

  private static @Nullable LuaValue parseUnusual(String text) {
    String bare = trim(text);
    if (bare.equalsIgnoreCase("nan") || bare.equalsIgnoreCase("+nan")) return number(Double.NaN);
    if (bare.equalsIgnoreCase("-nan")) return number(Math.copySign(Double.NaN, -1));
    double value = Doubles.parse(slice(string(bare)));
    return Double.isNaN(value) ? null : number(value);
  }

  /** Without what C counts as space at either end. */
  public static String trim(String text) {
    int start = 0;
    int end = text.length();
    while (start < end && isSpace(text.charAt(start))) start++;
    while (start < end && isSpace(text.charAt(end - 1))) end--;
    return text.substring(start, end);
  }

  public static boolean isSpace(int character) {
    return character == ' ' || (character >= '\t' && character <= '\r');
  }

  /** As {@code tostring} prints a number. */
  public static String format(double value) {
    return format(value, SIGNIFICANT_DIGITS);
  }

  /** C's {@code %.14g} and its like. */
  public static String format(double value, int digits) {
    boolean negative = Double.doubleToRawLongBits(value) < 0;
    if (Double.isNaN(value)) return negative ? "-nan" : "nan";
    long whole = (long) value;
    if ((double) whole == value && whole != 0 && Integers.length(whole) <= Math.min(digits, 18)) {
      return Long.toString(whole);
    }
    if (digits <= SIGNIFICANT_DIGITS && Math.abs(value) >= 1e-3 && Math.abs(value) < 1e4) {
      // Rounding the exact value is slow, and gives the shortest text if that is short enough.
      String shortest = Doubles.format(value);
      if (shortest.length() <= digits) return shortest;
    }
    return Doubles.formatSignificant(value, digits);
  }

  /** C's cast as x86 makes it: whatever does not fit becomes the smallest long. */
  public static long truncate(double value) {
    return Math.abs(value) < 0x1p63 ? (long) value : Long.MIN_VALUE;
  }

  /** The cast to an unsigned long, in which a negative number wraps round. */
  public static long truncateUnsigned(double value) {
    return value >= 0x1p63 ? truncate(value - 0x1p63) ^ Long.MIN_VALUE : truncate(value);
  }

  public static LuaValue unsigned(long bits) {
    return number(bits >= 0 ? (double) bits : 2.0 * (bits >>> 1 | (bits & 1)));
  }

  /** The low 64 bits of an unsigned integer in a string. */
  public static long readInteger(LuaString data, int offset, int byteCount, boolean bigEndian) {
    long bits = 0;
    for (int i = 0; i < byteCount; i++) {
      bits = bits << 8 | data.luaByte(offset + (bigEndian ? i : byteCount - 1 - i));
    }
    return bits;
  }

  /** As {@code tostring} prints a value that has no {@code __tostring}. */
  public static LuaString describe(LuaValue value) {
    LuaString string = asString(value);
    if (string != null) return string;
    if (value.isnil() || value.isboolean()) return string(value.tojstring());
    if (value.type() == LuaValue.TLIGHTUSERDATA) return string("userdata: (nil)");
    return string("%s: 0x%012x".formatted(value.typename(), System.identityHashCode(value)));
  }

  /** Equality without metamethods. */
  public static boolean same(LuaValue a, LuaValue b) {
    if (a instanceof LuaNumber) return b instanceof LuaNumber && a.todouble() == b.todouble();
    return identical(a, b)
        || (a instanceof LuaString x
            && b instanceof LuaString y
            && x.m_length == y.m_length
            && compare(x, y) == 0);
  }

  @SuppressWarnings("ReferenceEquality") // Tables, functions and threads are their identity.
  static boolean identical(Object a, Object b) {
    return a == b;
  }

  /** By unsigned bytes, as in the C locale. */
  public static int compare(LuaString a, LuaString b) {
    return Arrays.compareUnsigned(
        a.m_bytes,
        a.m_offset,
        a.m_offset + a.m_length,
        b.m_bytes,
        b.m_offset,
        b.m_offset + b.m_length);
  }

  static LuaValue[] nils(int count) {
    var values = new LuaValue[count];
    Arrays.fill(values, LuaValue.NIL);
    return values;
  }

  /** LuaJ turns every whole number into an int, which has no such value. */
  private static final class NegativeZero extends LuaNumber {
    @Override
    public double todouble() {
      return -0.0;
    }
  }
}
