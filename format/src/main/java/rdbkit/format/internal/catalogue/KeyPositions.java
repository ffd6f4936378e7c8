package rdbkit.format.internal.catalogue;

import java.util.Arrays;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/** Finds the keys of a command by the rules in the catalogue's {@code keys} column. */
final class KeyPositions {
  private static final int[] NONE = {};

  enum Rule {
    RANGE,
    COUNTED,
    STREAMS,
    STORE,
    MIGRATE
  }

  final int first;
  final int last;
  final int step;
  final Rule rule;
  final int ruleIndex;
  final int ruleStep;

  /** Reads {@code first,last,step}, which {@code ,rule,index,step} may follow; or {@code -}. */
  KeyPositions(String column) {
    String[] parts = (column.equals("-") ? "0,0,0" : column).split(",", -1);
    first = Integer.parseInt(parts[0]);
    last = Integer.parseInt(parts[1]);
    step = Integer.parseInt(parts[2]);
    rule = parts.length > 3 ? rule(parts[3]) : Rule.RANGE;
    ruleIndex = parts.length > 4 ? Integer.parseInt(parts[4]) : 0;
    ruleStep = parts.length > 5 ? Integer.parseInt(parts[5]) : 1;
  }

  private static Rule rule(String name) {
    return switch (name) {
      case "counted" -> Rule.COUNTED;
      case "streams" -> Rule.STREAMS;
      case "store" -> Rule.STORE;
      case "migrate" -> Rule.MIGRATE;
      default -> throw new IllegalArgumentException(name);
    };
  }

  int[] find(Command command) {
    int count = command.count();
    int[] fixed = range(first, last < 0 ? count + last : last, step, count);
    if (rule == Rule.RANGE) return fixed;
    if (rule == Rule.COUNTED) return join(fixed, counted(command));
    if (rule == Rule.STORE) return join(fixed, destination(command));
    return rule == Rule.STREAMS ? streams(command) : migrated(command, fixed);
  }

  private int[] counted(Command command) {
    if (ruleIndex >= command.count()) return NONE;
    Slice text = command.arg(ruleIndex);
    long keys = Integers.isCanonical(text) ? Integers.parse(text) : 0;
    if (keys <= 0 || keys > (command.count() - ruleIndex - 1) / ruleStep) return NONE;
    return range(ruleIndex + 1, ruleIndex + (int) keys * ruleStep, ruleStep, command.count());
  }

  /** The last STORE wins. A pattern after BY or GET may itself read "store". */
  private int[] destination(Command command) {
    int found = 0;
    for (int i = ruleIndex; i + 1 < command.count(); i++) {
      if (command.is(i, "store") || command.is(i, "storedist")) found = ++i;
      else if (command.is(i, "by") || command.is(i, "get")) i++;
    }
    return found == 0 ? NONE : new int[] {found};
  }

  private int[] streams(Command command) {
    for (int i = ruleIndex; i < command.count(); i++) {
      if (!command.is(i, "streams")) continue;
      return range(i + 1, i + (command.count() - i - 1) / 2, 1, command.count());
    }
    return NONE;
  }

  private int[] migrated(Command command, int[] single) {
    for (int i = ruleIndex; i < command.count(); i++) {
      if (command.is(i, "keys")) return range(i + 1, command.count() - 1, 1, command.count());
      if (command.is(i, "auth")) i++;
      else if (command.is(i, "auth2")) i += 2;
    }
    return single;
  }

  private static int[] range(int from, int to, int step, int count) {
    int end = Math.min(to, count - 1);
    if (from == 0 || from > end) return NONE;
    int[] positions = new int[(end - from) / step + 1];
    for (int i = 0; i < positions.length; i++) positions[i] = from + i * step;
    return positions;
  }

  private static int[] join(int[] head, int[] tail) {
    int[] all = Arrays.copyOf(head, head.length + tail.length);
    System.arraycopy(tail, 0, all, head.length, tail.length);
    return all;
  }
}
