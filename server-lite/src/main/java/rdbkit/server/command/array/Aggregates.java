package rdbkit.server.command.array;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.Locale;
import java.util.function.BinaryOperator;
import java.util.function.LongBinaryOperator;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.server.command.ExtendedFloat;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Reply;
import rdbkit.server.type.array.ArrayScan;

/** AROP key start end operation. Arithmetic passes over elements that are not numbers. */
final class Aggregates {
  private static final MathContext DIGITS = new MathContext(17, RoundingMode.HALF_EVEN);
  private static final int SMALLEST_PLAIN_EXPONENT = -4;

  private final Call call;
  private final Reply reply;
  private final long from;
  private final long to;

  private Aggregates(Call call) {
    this.call = call;
    reply = call.reply();
    from = Indexes.index(call, 2);
    to = Indexes.index(call, 3);
  }

  static void arop(Call call) {
    var range = new Aggregates(call);
    switch (call.keyword(4)) {
      case "SUM" -> range.fold(Aggregates::sum);
      case "MIN" -> range.fold((least, next) -> next.isBelow(least) ? next : least);
      case "MAX" -> range.fold((most, next) -> most.isBelow(next) ? next : most);
      case "AND" -> range.foldBits((bits, next) -> bits & next);
      case "OR" -> range.foldBits((bits, next) -> bits | next);
      case "XOR" -> range.foldBits((bits, next) -> bits ^ next);
      case "USED" -> range.count(range.scan(5), value -> true);
      case "MATCH" -> {
        if (call.count() != 6) throw CommandException.error("MATCH requires a value argument");
        byte[] wanted = call.bytes(5);
        range.count(range.scan(6), value -> Arrays.equals(value, wanted));
      }
      default -> throw CommandException.unknownSyntax("unknown operation");
    }
  }

  private ArrayScan scan(int wordCount) {
    if (call.count() != wordCount) throw call.wrongArity();
    return ArrayCommands.read(call).scan(from, to);
  }

  private void count(ArrayScan scan, Predicate<byte[]> wanted) {
    long count = 0;
    while (scan.next()) {
      if (wanted.test(scan.value())) count++;
    }
    reply.integer(count);
  }

  private void fold(BinaryOperator<ExtendedFloat> combine) {
    ExtendedFloat result = null;
    for (ArrayScan scan = scan(5); scan.next(); ) {
      ExtendedFloat number = number(scan.value());
      if (number != null) result = result == null ? number : combine.apply(result, number);
    }
    if (result == null) reply.nil();
    else reply.bulk(format(result));
  }

  /** Fractions are cut off, and numbers past 64 bits are passed over. */
  private void foldBits(LongBinaryOperator combine) {
    Long result = null;
    for (ArrayScan scan = scan(5); scan.next(); ) {
      ExtendedFloat number = number(scan.value());
      if (number == null || !number.isFinite()) continue;
      BigInteger whole = new BigDecimal(Slice.of(number.toText()).toString()).toBigInteger();
      if (whole.bitLength() >= Long.SIZE) continue;
      result = result == null ? whole.longValue() : combine.applyAsLong(result, whole.longValue());
    }
    if (result == null) reply.nil();
    else reply.integer(result);
  }

  /** The first infinity decides the sum. */
  private static ExtendedFloat sum(ExtendedFloat total, ExtendedFloat next) {
    if (!total.isFinite()) return total;
    return next.isFinite() ? total.plus(next) : next;
  }

  private static @Nullable ExtendedFloat number(byte[] value) {
    Slice text = Slice.of(value);
    return Integers.isCanonical(text)
        ? ExtendedFloat.of(Integers.parse(text))
        : ExtendedFloat.parse(text);
  }

  /** As C's {@code %.17Lg}. */
  private static String format(ExtendedFloat number) {
    if (!number.isFinite()) return number.isBelow(ExtendedFloat.ZERO) ? "-inf" : "inf";
    BigDecimal rounded =
        new BigDecimal(Slice.of(number.toText()).toString()).round(DIGITS).stripTrailingZeros();
    int exponent = rounded.precision() - rounded.scale() - 1;
    if (exponent >= SMALLEST_PLAIN_EXPONENT && exponent < DIGITS.getPrecision()) {
      return rounded.toPlainString();
    }
    String digits = rounded.scaleByPowerOfTen(-exponent).toPlainString();
    return String.format(Locale.ROOT, "%se%+03d", digits, exponent);
  }
}
