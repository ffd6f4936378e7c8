package rdbkit.server.command.bitmap;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Reply;

/** BITFIELD and BITFIELD_RO: integers of any width at any bit offset. */
final class BitField {
  private enum Action {
    GET,
    SET,
    INCRBY
  }

  private enum Overflow {
    WRAP,
    SAT,
    FAIL
  }

  private record Type(boolean signed, int width) {
    static Type parse(Slice text) {
      int letter = text.length() == 0 ? 0 : text.byteAt(0);
      if (letter == 'i' || letter == 'u') {
        Slice digits = withoutFirst(text);
        long width = Integers.isCanonical(digits) ? Integers.parse(digits) : 0;
        if (width >= 1 && width <= (letter == 'i' ? 64 : 63)) {
          return new Type(letter == 'i', (int) width);
        }
      }
      throw CommandException.error(
          "Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but"
              + " i64 is.");
    }

    long max() {
      return Long.MAX_VALUE >>> (signed ? 64 - width : 63 - width);
    }

    long min() {
      return signed ? ~max() : 0;
    }

    /** The number that the low bits stand for. */
    long wrap(long bits) {
      return signed ? bits << (64 - width) >> (64 - width) : bits & max();
    }
  }

  private record Step(Action action, Type type, long offset, long operand, Overflow overflow) {}

  private BitField() {}

  static void run(Call call, boolean mayWrite) {
    List<Step> steps = parse(call);
    long lastWrittenBit = -1;
    for (Step step : steps) {
      if (step.action == Action.GET) continue;
      lastWrittenBit = Math.max(lastWrittenBit, step.offset + step.type.width - 1);
    }
    Reply reply = call.reply();
    reply.array(steps.size());
    if (lastWrittenBit < 0) {
      Slice string = BitmapCommands.read(call, 1);
      for (Step step : steps) {
        reply.integer(step.type.wrap(Bits.get(string, step.offset, step.type.width)));
      }
      return;
    }
    if (!mayWrite) throw CommandException.error("BITFIELD_RO only supports the GET subcommand");
    var bitmap = new EditedBitmap(call, lastWrittenBit);
    for (Step step : steps) apply(step, bitmap, reply);
    bitmap.report();
  }

  private static void apply(Step step, EditedBitmap bitmap, Reply reply) {
    Type type = step.type;
    long old = type.wrap(bitmap.get(step.offset, type.width));
    if (step.action == Action.GET) {
      reply.integer(old);
      return;
    }
    long base = step.action == Action.SET ? 0 : old;
    long result = base + step.operand;
    boolean carried = ((base ^ result) & (step.operand ^ result)) < 0;
    if (carried || result != type.wrap(result)) {
      if (step.overflow == Overflow.FAIL) {
        reply.nil();
        return;
      }
      if (step.overflow == Overflow.WRAP) result = type.wrap(result);
      else result = isTooHigh(step) ? type.max() : type.min();
    }
    bitmap.set(step.offset, type.width, result);
    reply.integer(step.action == Action.SET ? old : result);
  }

  /**
   * The side on which a step overflowed. Redis's SET takes some negative operands for too high, and
   * logs are replayed to what it stored: any for an unsigned field, and for a signed field those
   * whose distance from the maximum does not fit 64 bits.
   */
  private static boolean isTooHigh(Step step) {
    if (step.operand > 0) return true;
    return step.action == Action.SET && (!step.type.signed || step.type.max() - step.operand < 0);
  }

  private static List<Step> parse(Call call) {
    List<Step> steps = new ArrayList<>();
    Overflow overflow = Overflow.WRAP;
    for (int at = 2; at < call.count(); ) {
      if (call.is(at, "OVERFLOW")) {
        overflow = overflow(call.keyword(at + 1));
        at += 2;
        continue;
      }
      Action action = action(call, at);
      int end = at + (action == Action.GET ? 3 : 4);
      if (end > call.count()) throw CommandException.syntax();
      Type type = Type.parse(call.arg(at + 1));
      long offset = offset(call, call.arg(at + 2), type);
      long operand = action == Action.GET ? 0 : call.longArg(at + 3);
      steps.add(new Step(action, type, offset, operand, overflow));
      at = end;
    }
    return steps;
  }

  private static Action action(Call call, int at) {
    for (Action action : Action.values()) {
      if (call.is(at, action.name())) return action;
    }
    throw CommandException.syntax();
  }

  private static Overflow overflow(String name) {
    for (Overflow overflow : Overflow.values()) {
      if (overflow.name().equals(name)) return overflow;
    }
    throw CommandException.error("Invalid OVERFLOW type specified");
  }

  /** In bits, or after {@code #} in fields of this type. */
  private static long offset(Call call, Slice text, Type type) {
    if (text.length() == 0 || text.byteAt(0) != '#') return BitmapCommands.offset(call, text, 1);
    return BitmapCommands.offset(call, withoutFirst(text), type.width);
  }

  private static Slice withoutFirst(Slice text) {
    return new Slice().set(text.array(), text.offset() + 1, text.length() - 1);
  }
}
