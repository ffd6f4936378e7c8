package rdbkit.format.io;

import java.util.HexFormat;
import rdbkit.format.internal.io.Utf8;

/** Shows bytes as redis-cli does, except that readable UTF-8 stays readable. */
public final class Quoting {
  private static final int ABBREVIATED_BYTES = 100;

  private Quoting() {}

  /** In double quotes, as redis-cli and redis.conf read it back. */
  public static String quote(Slice bytes) {
    return '"' + escape(bytes, true) + '"';
  }

  /** As {@link #quote}, with a long string cut short and its length given. */
  public static String abbreviate(Slice bytes) {
    if (bytes.length() <= ABBREVIATED_BYTES) return quote(bytes);
    Slice start = new Slice().set(bytes.array(), bytes.offset(), ABBREVIATED_BYTES);
    return quote(start) + "... (" + bytes.length() + " bytes)";
  }

  /** As {@link #quote}, without the quotes around it. */
  public static String escape(Slice bytes) {
    return escape(bytes, true);
  }

  /** Makes one line of text safe for a terminal; what {@link #quote} returned stays as it is. */
  public static String printable(String text) {
    return escape(Slice.utf8(text), false);
  }

  /** One word for a POSIX shell, for commands that a report suggests. */
  public static String shellWord(String word) {
    boolean plain = !word.isEmpty();
    for (int i = 0; i < word.length(); i++) {
      char c = word.charAt(i);
      plain &= Character.isLetterOrDigit(c) || "_-./:+@%,=".indexOf(c) >= 0;
    }
    if (plain) return word;
    if (printable(word).equals(word)) return "'" + word.replace("'", "'\\''") + "'";
    return "$'" + escape(Slice.utf8(word)).replace("'", "\\'") + "'";
  }

  private static String escape(Slice bytes, boolean insideQuotes) {
    StringBuilder text = new StringBuilder(bytes.length() + 2);
    byte[] array = bytes.array();
    int index = bytes.offset();
    while (index < bytes.end()) {
      int codePoint = Utf8.codePointAt(array, index, bytes.end());
      int named = codePoint < 0 ? -1 : "\n\r\t\007\b".indexOf(codePoint);
      if (named >= 0) {
        text.append('\\').append("nrtab".charAt(named));
      } else if (codePoint < 0 || !isVisible(codePoint)) {
        text.append("\\x").append(HexFormat.of().toHexDigits(array[index]));
        index++;
        continue;
      } else {
        if (insideQuotes && (codePoint == '"' || codePoint == '\\')) text.append('\\');
        text.appendCodePoint(codePoint);
      }
      index += Utf8.length(codePoint);
    }
    return text.toString();
  }

  /** Format characters are hidden too: they can reorder or conceal the text around them. */
  private static boolean isVisible(int codePoint) {
    return switch (Character.getType(codePoint)) {
      case Character.CONTROL,
          Character.FORMAT,
          Character.LINE_SEPARATOR,
          Character.PARAGRAPH_SEPARATOR,
          Character.PRIVATE_USE,
          Character.UNASSIGNED ->
          false;
      default -> true;
    };
  }
}
