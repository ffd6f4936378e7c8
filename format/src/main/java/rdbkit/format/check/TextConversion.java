package rdbkit.format.check;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Content;
import rdbkit.format.io.ByteInput;

/** What a tool did to an RDB by taking it for text, told from the file's first bytes. */
public enum TextConversion {
  REPLACED(
      "it was saved as text: an editor or a script replaced every byte that is not UTF-8",
      TextConversion.COPY_AGAIN),
  RECODED(
      "it was saved as text, recoded from Latin-1 to UTF-8",
      "copy the original again, or recode it with iconv -f UTF-8 -t LATIN1"),
  UTF_16("it was saved as text in UTF-16, as PowerShell's > does", TextConversion.COPY_AGAIN),
  CRLF("line ends were changed to CR LF, as by a text-mode transfer or docker exec -t", null);

  static final int HEAD_BYTES = 16 * 1024;

  private static final String COPY_AGAIN =
      "this cannot be undone; copy the original again, in binary mode";
  private static final String BYTE_ORDER_MARK = "\u00ef\u00bb\u00bf";
  private static final String REPLACEMENT_CHARACTER = "\u00ef\u00bf\u00bd";

  private final String cause;
  private final @Nullable String advice;

  TextConversion(String cause, @Nullable String advice) {
    this.cause = cause;
    this.advice = advice;
  }

  /** Looks at the start of a file, and consumes nothing. */
  public static @Nullable TextConversion of(ByteInput in) throws IOException {
    return of(Content.head(in, HEAD_BYTES));
  }

  /** {@code head} has a character for each byte. */
  static @Nullable TextConversion of(String head) {
    // The first record of every RDB starts with a byte that is not text.
    String records =
        head.substring(Math.min(head.length(), head.startsWith(BYTE_ORDER_MARK) ? 12 : 9));
    if (records.startsWith(REPLACEMENT_CHARACTER) || records.startsWith("?\tredis-ver"))
      return REPLACED;
    if (records.startsWith("\u00c3\u00ba") || records.startsWith("\u00c3\u00be")) return RECODED;
    if (head.startsWith("\u00ff\u00feR\0E\0") || head.startsWith("\u00ff\u00feV\0A\0"))
      return UTF_16;
    for (int i = head.indexOf('\n'); i >= 0; i = head.indexOf('\n', i + 1)) {
      if (i == 0 || head.charAt(i - 1) != '\r') return null;
    }
    // The length of these aux fields' names is that of a line feed.
    return head.contains("\u00fa\r\nredis-bits") || head.contains("\u00fa\r\nvalkey-ver")
        ? CRLF
        : null;
  }

  public String cause() {
    return cause;
  }

  /** What to do instead of a salvage; null where a salvage undoes it. */
  public @Nullable String advice() {
    return advice;
  }
}
