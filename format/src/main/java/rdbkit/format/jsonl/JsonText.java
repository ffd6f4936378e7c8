package rdbkit.format.jsonl;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.ScoreText;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.io.TextChunks;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/**
 * Writes JSON values straight from bytes. A general generator would have to validate, copy and
 * escape in separate passes; here plain text is checked and copied eight bytes at a time.
 */
final class JsonText {
  /** Beyond it, readers that hold numbers as doubles would round. */
  private static final long LARGEST_EXACT_NUMBER = 1L << 53;

  /** An escape such as the one for a zero byte takes six bytes. */
  private static final int WORST_GROWTH = 6;

  private static final int CHUNK_BYTES = TextChunks.MAX_BYTES;
  private static final long ONES = 0x0101010101010101L;
  private static final long HIGH_BITS = 0x8080808080808080L;
  private static final int NOT_UTF8 = -1;

  private JsonText() {}

  static byte[] ascii(String text) {
    return text.getBytes(StandardCharsets.US_ASCII);
  }

  /** A string if the bytes are UTF-8, which it then says; otherwise {@code {"base64":...}}. */
  static boolean writeBytes(ByteOutput out, Slice bytes) throws IOException {
    if (bytes.length() > CHUNK_BYTES) {
      SeekableInput in = ByteInput.of(bytes.array());
      in.reset(bytes);
      return writeBytes(out, in);
    }
    byte[] target = out.reserve(WORST_GROWTH * bytes.length() + Long.BYTES + 2);
    int start = out.cursor();
    target[start] = '"';
    int end = escape(bytes, target, start + 1);
    if (end == NOT_UTF8) {
      writeBase64(out, ByteInput.of(bytes.toByteArray()));
      return false;
    }
    target[end] = '"';
    out.moveTo(end + 1);
    return true;
  }

  /** The same for any number of bytes, which it reads twice. */
  static boolean writeBytes(ByteOutput out, SeekableInput in) throws IOException {
    Slice chunk = new Slice();
    boolean valid = true;
    while (valid && !in.atEnd()) valid = Utf8.isValid(TextChunks.next(in, chunk));
    in.seek(0);
    if (!valid) {
      writeBase64(out, in);
      return false;
    }
    out.write('"');
    while (!in.atEnd()) {
      TextChunks.next(in, chunk);
      byte[] target = out.reserve(WORST_GROWTH * CHUNK_BYTES + Long.BYTES);
      out.moveTo(escape(chunk, target, out.cursor()));
    }
    out.write('"');
    return true;
  }

  static void writeBase64(ByteOutput out, ByteInput in) throws IOException {
    out.writeAscii("{\"base64\":\"");
    TextChunks.writeBase64(in, out);
    out.writeAscii("\"}");
  }

  /** A number, or its digits as a string where a number would not survive every reader. */
  static void writeNumber(ByteOutput out, long value) throws IOException {
    boolean exact = value >= -LARGEST_EXACT_NUMBER && value <= LARGEST_EXACT_NUMBER;
    if (!exact) out.write('"');
    byte[] target = out.reserve(Integers.MAX_LENGTH);
    out.moveTo(Integers.write(value, target, out.cursor()));
    if (!exact) out.write('"');
  }

  static void writeUnsigned(ByteOutput out, long value) throws IOException {
    if (value >= 0) {
      writeNumber(out, value);
    } else {
      out.writeAscii('"' + Long.toUnsignedString(value) + '"');
    }
  }

  static void writeScore(ByteOutput out, double score) throws IOException {
    if (Double.isInfinite(score)) {
      out.writeAscii(score > 0 ? "\"inf\"" : "\"-inf\"");
    } else {
      byte[] target = out.reserve(ScoreText.MAX_LENGTH);
      out.moveTo(ScoreText.write(score, target, out.cursor()));
    }
  }

  /** Returns the index after the text in {@code target}, which needs eight bytes to spare. */
  private static int escape(Slice bytes, byte[] target, int start) {
    return copyIfPlain(bytes, target, start)
        ? start + bytes.length()
        : escapeEach(bytes, target, start);
  }

  /** The text's last word overlaps the one before it; a shorter text's reaches past its end. */
  private static boolean copyIfPlain(Slice bytes, byte[] target, int start) {
    byte[] array = bytes.array();
    int from = bytes.offset();
    int last = bytes.length() - Long.BYTES;
    if (last < 0) {
      if (from > array.length - Long.BYTES) return false;
      return Long.numberOfTrailingZeros(copyWord(array, from, target, start)) >>> 3
          >= bytes.length();
    }
    for (int done = 0; done < last; done += Long.BYTES) {
      if (copyWord(array, from + done, target, start + done) != 0) return false;
    }
    return copyWord(array, from + last, target, start + last) == 0;
  }

  /** Returns its {@link #specialBytes}. */
  private static long copyWord(byte[] array, int from, byte[] target, int to) {
    long word = LittleEndian.getLong(array, from);
    LittleEndian.putLong(target, to, word);
    return specialBytes(word);
  }

  private static int escapeEach(Slice bytes, byte[] target, int start) {
    byte[] array = bytes.array();
    int end = bytes.end();
    int from = bytes.offset();
    int to = start;
    while (true) {
      for (; from < end - 1; from += 2) {
        int spelling = Pairs.SPELLINGS[LittleEndian.getUnsignedShort(array, from)];
        if (spelling == 0) break;
        LittleEndian.putInt(target, to, spelling);
        to += Integer.BYTES - (Integer.numberOfLeadingZeros(spelling) >>> 3);
      }
      if (from == end) return to;
      int codePoint = Utf8.codePointAt(array, from, end);
      if (codePoint < 0) return NOT_UTF8;
      int length = Utf8.length(codePoint);
      if (needsEscape(codePoint)) {
        to = writeEscape(codePoint, target, to);
      } else {
        if (codePoint == '"' || codePoint == '\\') target[to++] = '\\';
        System.arraycopy(array, from, target, to, length);
        to += length;
      }
      from += length;
    }
  }

  /** Sets the high bit of the first byte that is a quote, a backslash or not printable ASCII. */
  private static long specialBytes(long word) {
    long quotes = (word ^ '"' * ONES) - ONES;
    long backslashes = (word ^ '\\' * ONES) - ONES;
    return (word | word + ONES | word - ' ' * ONES | quotes | backslashes) & HIGH_BITS;
  }

  /** JSON demands only the first 32; the rest would steer a terminal or split a line. */
  private static boolean needsEscape(int codePoint) {
    return Character.isISOControl(codePoint) || codePoint == 0x2028 || codePoint == 0x2029;
  }

  private static int writeEscape(int codePoint, byte[] target, int start) {
    int to = start;
    target[to++] = '\\';
    int named = "\n\r\t".indexOf(codePoint);
    target[to++] = (byte) (named < 0 ? 'u' : "nrt".charAt(named));
    for (int shift = 12; named < 0 && shift >= 0; shift -= 4) {
      target[to++] = (byte) Character.forDigit(codePoint >> shift & 15, 16);
    }
    return to;
  }

  /**
   * The JSON for any two printable ASCII bytes, and zero for other pairs. In stored JSON, quotes
   * come too often and too unevenly for a branch on them to be predicted.
   */
  private static final class Pairs {
    static final int[] SPELLINGS = new int[1 << 16];

    static {
      for (int first = ' '; first <= '~'; first++) {
        int head = spelling(first);
        for (int second = ' '; second <= '~'; second++) {
          SPELLINGS[second << 8 | first] = spelling(second) << (head == first ? 8 : 16) | head;
        }
      }
    }

    private static int spelling(int character) {
      return character == '"' || character == '\\' ? character << 8 | '\\' : character;
    }
  }
}
