package rdbkit.format.csv;

import java.io.IOException;
import java.util.Locale;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.TextChunks;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;

/**
 * Writes cells as RFC 4180 has them, in UTF-8. Two marks keep every cell harmless and reversible:
 *
 * <ul>
 *   <li>{@code '} precedes text that a spreadsheet would run as a formula, or that starts with one;
 *   <li>{@code base64:} precedes bytes that are not printable UTF-8, or that start with that word.
 * </ul>
 */
final class Rows {
  private static final String BASE64 = "base64:";

  /** The fullwidth forms count too, in spreadsheets set to East Asian languages. */
  private static final String FORMULA_STARTS = "=+-@\uff1d\uff0b\uff0d\uff20";

  /** Some locales split at semicolons or tabs, where a formula could then start a cell. */
  private static final String NEEDS_QUOTES = ",\";\t\r\n";

  private enum Form {
    BARE,
    QUOTED,
    BINARY
  }

  private final ByteOutput out;
  private final SeekableInput small = ByteInput.of(new byte[0]);
  private final Slice chunk = new Slice();
  private boolean rowStarted;

  Rows(ByteOutput out) {
    this.out = out;
  }

  /** Text of rdbkit's own, which needs no care. */
  Rows word(String ascii) throws IOException {
    empty().out.writeAscii(ascii);
    return this;
  }

  Rows empty() throws IOException {
    if (rowStarted) out.write(',');
    rowStarted = true;
    return this;
  }

  Rows number(long number) throws IOException {
    byte[] target = empty().out.reserve(Integers.MAX_LENGTH);
    out.moveTo(Integers.write(number, target, out.cursor()));
    return this;
  }

  /** ISO 8601, or nothing for {@link KeyRecord#NO_EXPIRY}. A year past 9999 loses its plus sign. */
  Rows time(long millis) throws IOException {
    return millis == KeyRecord.NO_EXPIRY
        ? empty()
        : word(Times.format(Math.max(millis, 0)).replace("+", ""));
  }

  Rows bytes(Slice bytes) throws IOException {
    small.reset(bytes);
    return bytes(small);
  }

  /** Reads {@code in} twice, so that it need not fit in memory. */
  Rows bytes(SeekableInput in) throws IOException {
    empty();
    Form form = in.startsWith(BASE64) ? Form.BINARY : Form.BARE;
    boolean marked = needsMark(TextChunks.next(in, chunk));
    in.seek(0);
    while (form != Form.BINARY && !in.atEnd()) form = formOf(TextChunks.next(in, chunk), form);
    in.seek(0);
    if (form == Form.BINARY) {
      out.writeAscii(BASE64);
      TextChunks.writeBase64(in, out);
      return this;
    }
    if (form == Form.QUOTED) out.write('"');
    if (marked) out.write('\'');
    if (form == Form.BARE) {
      in.transferTo(out, in.size());
    } else {
      while (!in.atEnd()) writeDoublingQuotes(TextChunks.next(in, chunk));
      out.write('"');
    }
    return this;
  }

  void endRow() throws IOException {
    out.write('\n');
    rowStarted = false;
  }

  private void writeDoublingQuotes(Slice text) throws IOException {
    for (int i = 0; i < text.length(); i++) {
      if (text.byteAt(i) == '"') out.write('"');
      out.write(text.byteAt(i));
    }
  }

  private static Form formOf(Slice text, Form soFar) {
    Form form = soFar;
    for (int at = text.offset(); at < text.end(); ) {
      int next = Utf8.codePointAt(text.array(), at, text.end());
      if (next < 0) return Form.BINARY;
      if (next <= ';' && NEEDS_QUOTES.indexOf(next) >= 0) {
        form = Form.QUOTED;
      } else if (Character.isISOControl(next)) {
        return Form.BINARY;
      }
      at += Utf8.length(next);
    }
    return form;
  }

  private static boolean needsMark(Slice start) {
    if (start.length() == 0) return false;
    if ("'\t\r\n".indexOf(start.byteAt(0)) >= 0) return true;
    int at = start.offset();
    while (at < start.end() && start.array()[at] >= 0 && start.array()[at] <= ' ') at++;
    if (at == start.end()) return start.length() > TextChunks.MAX_BYTES / 2;
    int first = Utf8.codePointAt(start.array(), at, start.end());
    return first > 0 && FORMULA_STARTS.indexOf(first) >= 0 && !isNegativeNumber(start);
  }

  private static boolean isNegativeNumber(Slice text) {
    return text.byteAt(0) == '-'
        && text.length() < TextChunks.MAX_BYTES / 2
        && Double.isFinite(Doubles.parse(text))
        && text.toString().toLowerCase(Locale.ROOT).indexOf('x') < 0;
  }
}
