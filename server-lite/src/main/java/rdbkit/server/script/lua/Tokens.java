package rdbkit.server.script.lua;

import java.util.List;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.io.Slice;

/**
 * Finds the tokens of source code, for the two things that LuaJ's lexer does not do as Lua's does.
 */
final class Tokens {
  private static final List<String> LONG_OPERATORS = List.of("...", "..", "==", "~=", "<=", ">=");

  private final String source;
  private int start;
  private int end;

  private Tokens(String source) {
    this.source = source;
  }

  /** The last token, which may be unfinished. Lua's syntax errors quote it. */
  static String last(String source) {
    var tokens = new Tokens(source);
    String last = "";
    while (tokens.advance()) last = tokens.text();
    return last.length() == 1 && last.charAt(0) < ' ' ? "char(" + (int) last.charAt(0) + ")" : last;
  }

  /**
   * Spells hexadecimal numbers in decimal, and refuses malformed ones. LuaJ would refuse {@code
   * 0XFF} and whatever overflows a long, and accept Java's {@code 1f}.
   */
  static String withPlainNumbers(String source, String shortName) {
    var tokens = new Tokens(source);
    var plain = new StringBuilder();
    int copied = 0;
    while (tokens.advance()) {
      if (!tokens.isNumber()) continue;
      String text = tokens.text();
      double value = Doubles.parse(Slice.utf8(text));
      if (Double.isNaN(value)) {
        long line = source.substring(0, tokens.end).lines().count();
        throw new LuaException(shortName + ":" + line + ": malformed number near '" + text + "'");
      }
      if (text.regionMatches(true, 0, "0x", 0, 2)) {
        // The spaces keep the digits apart from a neighbouring dot.
        plain.append(source, copied, tokens.start).append(' ');
        plain.append(Double.isInfinite(value) ? "1e999" : Double.toString(value)).append(' ');
        copied = tokens.end;
      }
    }
    return plain.append(source, copied, source.length()).toString();
  }

  private String text() {
    return source.substring(start, end);
  }

  private boolean isNumber() {
    return isDigit(at(start)) || (at(start) == '.' && isDigit(at(start + 1)));
  }

  private boolean advance() {
    skipSpaceAndComments();
    start = end;
    if (start == source.length()) return false;
    if (isNumber()) passNumber();
    else if (isInWord(at(end))) passWord();
    else if (at(end) == '"' || at(end) == '\'') passString();
    else if (!passLongBrackets()) passOperator();
    return true;
  }

  private void skipSpaceAndComments() {
    while (true) {
      while (Values.isSpace(at(end))) end++;
      if (!source.startsWith("--", end)) return;
      end += 2;
      if (passLongBrackets()) continue;
      while (!isAtLineEnd()) end++;
    }
  }

  private void passNumber() {
    while (isDigit(at(end)) || at(end) == '.') end++;
    if ((at(end) | 0x20) == 'e' && (at(end + 1) == '+' || at(end + 1) == '-')) end += 2;
    passWord();
  }

  private void passWord() {
    while (isInWord(at(end))) end++;
  }

  private void passString() {
    int quote = at(end++);
    while (!isAtLineEnd()) {
      int character = at(end++);
      if (character == quote) return;
      if (character != '\\' || end == source.length()) continue;
      end += source.startsWith("\r\n", end) || source.startsWith("\n\r", end) ? 2 : 1;
    }
  }

  private boolean passLongBrackets() {
    if (at(end) != '[') return false;
    int level = 0;
    while (at(end + 1 + level) == '=') level++;
    if (at(end + 1 + level) != '[') return false;
    String closing = "]" + "=".repeat(level) + "]";
    int found = source.indexOf(closing, end);
    end = found < 0 ? source.length() : found + closing.length();
    return true;
  }

  private void passOperator() {
    for (String operator : LONG_OPERATORS) {
      if (source.startsWith(operator, end)) {
        end += operator.length();
        return;
      }
    }
    end++;
  }

  private boolean isAtLineEnd() {
    return end == source.length() || at(end) == '\n' || at(end) == '\r';
  }

  private int at(int index) {
    return index < source.length() ? source.charAt(index) : -1;
  }

  private static boolean isDigit(int character) {
    return character >= '0' && character <= '9';
  }

  private static boolean isInWord(int character) {
    return character == '_' || (character < 0x80 && Character.isLetterOrDigit(character));
  }
}
