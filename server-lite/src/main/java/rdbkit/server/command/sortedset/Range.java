package rdbkit.server.command.sortedset;

import java.util.function.Predicate;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.io.Slice;
import rdbkit.server.command.collection.Span;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.type.collection.SortedSetValue;

/** A range of a sorted set, as a command's two bounds give it. */
interface Range {
  Span ranksIn(SortedSetValue set);

  /** What the bounds are compared with. */
  enum Kind {
    RANK,
    SCORE,
    LEX;

    Range parse(Call call, int minIndex, int maxIndex) {
      return switch (this) {
        case RANK -> byRank(call.longArg(minIndex), call.longArg(maxIndex));
        case SCORE -> byScore(call.arg(minIndex), call.arg(maxIndex));
        case LEX -> byName(call.arg(minIndex), call.arg(maxIndex));
      };
    }
  }

  private static Range byRank(long start, long stop) {
    return set -> Span.ofIndexes(start, stop, set.size());
  }

  private static Range byScore(Slice minText, Slice maxText) {
    double min = score(minText);
    double max = score(maxText);
    return set -> {
      int from = set.countBelow(min, isOpen(minText));
      return new Span(from, Math.max(from, set.countBelow(max, !isOpen(maxText))));
    };
  }

  private static Range byName(Slice min, Slice max) {
    Predicate<Slice> belowRange = precedes(min, isOpen(min));
    Predicate<Slice> notAboveRange = precedes(max, !isOpen(max));
    return set -> {
      int from = set.skipWhile(0, belowRange);
      return new Span(from, set.skipWhile(from, notAboveRange));
    };
  }

  private static double score(Slice bound) {
    double score = Doubles.parseLeniently(isOpen(bound) ? withoutBracket(bound) : bound);
    if (Double.isNaN(score)) throw CommandException.error("min or max is not a float");
    return score;
  }

  private static Predicate<Slice> precedes(Slice bound, boolean orEquals) {
    int first = bound.length() == 0 ? 0 : bound.byteAt(0);
    if (bound.length() == 1 && (first == '-' || first == '+')) return member -> first == '+';
    if (first != '(' && first != '[') {
      throw CommandException.error("min or max not valid string range item");
    }
    Slice name = withoutBracket(bound);
    return member -> member.compareContent(name) < (orEquals ? 1 : 0);
  }

  private static boolean isOpen(Slice bound) {
    return bound.length() > 0 && bound.byteAt(0) == '(';
  }

  private static Slice withoutBracket(Slice bound) {
    return new Slice().set(bound.array(), bound.offset() + 1, bound.length() - 1);
  }
}
