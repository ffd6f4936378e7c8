package rdbkit.format.internal.text;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;

/**
 * Splits a line as redis.conf, manifests and inline commands are split. Double quotes take {@code
 * \n}-style and {@code \xff} escapes, single quotes only {@code \'}, and a closing quote ends its
 * word.
 */
public final class Words {
  private Words() {}

  /** The words, or null if a quote is left open or runs into the next word. */
  public static @Nullable List<byte[]> split(Slice line) {
    List<byte[]> words = new ArrayList<>();
    ByteBuilder word = new ByteBuilder();
    int index = 0;
    while (true) {
      while (index < line.length() && isSpace(line.byteAt(index))) index++;
      if (index == line.length()) return words;
      word.setLength(0);
      while (index < line.length() && !isSpace(line.byteAt(index))) {
        byte next = line.byteAt(index++);
        if (next == '"' || next == '\'') {
          index = readQuoted(line, index, next, word);
          if (index < 0 || (index < line.length() && !isSpace(line.byteAt(index)))) return null;
        } else {
          word.write(next);
        }
      }
      words.add(word.toByteArray());
    }
  }

  /** The index after the closing quote, or -1. */
  private static int readQuoted(Slice line, int start, byte quote, ByteBuilder word) {
    int index = start;
    while (index < line.length()) {
      byte next = line.byteAt(index++);
      if (next == quote) return index;
      if (next != '\\'
          || index == line.length()
          || (quote == '\'' && line.byteAt(index) != quote)) {
        word.write(next);
      } else if (isHexEscape(line, index)) {
        word.write(
            HexFormat.fromHexDigit(line.byteAt(index + 1)) << 4
                | HexFormat.fromHexDigit(line.byteAt(index + 2)));
        index += 3;
      } else {
        byte escaped = line.byteAt(index++);
        int named = "nrtba".indexOf(escaped);
        word.write(named < 0 ? escaped : "\n\r\t\b\007".charAt(named));
      }
    }
    return -1;
  }

  private static boolean isHexEscape(Slice line, int index) {
    return index + 2 < line.length()
        && line.byteAt(index) == 'x'
        && HexFormat.isHexDigit(line.byteAt(index + 1))
        && HexFormat.isHexDigit(line.byteAt(index + 2));
  }

  private static boolean isSpace(byte value) {
    return value == ' ' || (value >= '\t' && value <= '\r');
  }
}
