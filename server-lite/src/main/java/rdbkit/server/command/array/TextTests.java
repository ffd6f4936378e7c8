package rdbkit.server.command.array;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.CommandException;

/** ARGREP's tests. They work on bytes, and only ASCII letters have a case. */
final class TextTests {
  private static final int MAX_EXPRESSION_BYTES = 2048;
  private static final long MAX_EXPANDED_SIZE = 100_000;

  /** Where bytes above ASCII go: characters for private use, which have no other case. */
  private static final int CASELESS_BASE = 0xe000;

  /** A counted repeat, with its upper bound; an escape; a character class; or any character. */
  private static final java.util.regex.Pattern TOKEN =
      java.util.regex.Pattern.compile(
          "(?s)\\{(?:\\d+,)?(\\d{1,9}),?}|\\\\.|\\[\\^?]?(?:\\[:\\w+:]|\\\\.|[^]])*+]|.");

  private TextTests() {}

  /** {@code kind} is EXACT, MATCH (contains), GLOB or RE. */
  static Predicate<byte[]> of(String kind, byte[] pattern, boolean ignoreCase) {
    if (kind.equals("RE")) return expression(pattern, ignoreCase);
    if (kind.equals("GLOB")) {
      // In Redis not even * matches an empty element.
      return value ->
          (value.length > 0 || pattern.length == 0)
              && Glob.matches(Slice.of(pattern), Slice.of(value), ignoreCase);
    }
    String wanted = folded(pattern, ignoreCase);
    if (kind.equals("MATCH")) return value -> folded(value, ignoreCase).contains(wanted);
    return value -> value.length == pattern.length && folded(value, ignoreCase).equals(wanted);
  }

  private static String folded(byte[] bytes, boolean ignoreCase) {
    if (!ignoreCase) return new String(bytes, ISO_8859_1);
    byte[] lower = bytes.clone();
    for (int i = 0; i < lower.length; i++) {
      if (lower[i] >= 'A' && lower[i] <= 'Z') lower[i] = (byte) (lower[i] - 'A' + 'a');
    }
    return new String(lower, ISO_8859_1);
  }

  /** RE2 matches in linear time; a backtracking engine would let one pattern stall every client. */
  private static Predicate<byte[]> expression(byte[] source, boolean ignoreCase) {
    if (source.length == 0) throw CommandException.error("regular expression is empty");
    if (source.length > MAX_EXPRESSION_BYTES) {
      throw CommandException.error(
          "regular expression is too long, maximum is " + MAX_EXPRESSION_BYTES + " bytes");
    }
    String text = characters(source, ignoreCase);
    checkCost(text);
    try {
      Pattern pattern =
          Pattern.compile(text, Pattern.DOTALL | (ignoreCase ? Pattern.CASE_INSENSITIVE : 0));
      return value -> pattern.matcher(characters(value, ignoreCase)).find();
    } catch (PatternSyntaxException e) {
      throw CommandException.error("invalid regular expression: " + e.getDescription());
    }
  }

  private static String characters(byte[] bytes, boolean ignoreCase) {
    if (!ignoreCase) return new String(bytes, ISO_8859_1);
    char[] text = new char[bytes.length];
    for (int i = 0; i < text.length; i++) {
      text[i] = (char) (bytes[i] >= 0 ? bytes[i] : CASELESS_BASE + (bytes[i] & 0xff));
    }
    return new String(text);
  }

  /** Counted repeats are compiled by copying, so a few nested ones would fill the heap. */
  private static void checkCost(String expression) {
    Deque<Long> groupStarts = new ArrayDeque<>();
    long size = 0;
    long operandSize = 0;
    for (Matcher token = TOKEN.matcher(expression); token.find(); ) {
      if (token.group().matches("\\\\[1-9]")) {
        throw CommandException.error("regular expression backreferences are not supported");
      }
      if (token.group(1) != null) {
        long copies = Math.max(1, Long.parseLong(token.group(1)));
        size += operandSize * (copies - 1);
        operandSize *= copies;
      } else {
        if (token.group().equals("(")) groupStarts.push(size);
        boolean closes = token.group().equals(")") && !groupStarts.isEmpty();
        size++;
        operandSize = closes ? size - groupStarts.pop() : 1;
      }
      if (size > MAX_EXPANDED_SIZE) {
        throw CommandException.error("invalid regular expression: its repeats make it too large");
      }
    }
  }
}
