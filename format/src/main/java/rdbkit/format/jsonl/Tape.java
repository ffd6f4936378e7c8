package rdbkit.format.jsonl;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.Closeable;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.io.Utf8;

/**
 * One line's tokens, kept so that its members can be read in any order. A line too large for memory
 * goes to a temporary file.
 *
 * <pre>
 * token = kind (1 byte)                            brackets, true, false, null
 *       | kind, length (4 bytes), UTF-8            a name, number or string; PARTs precede a long one
 * </pre>
 */
final class Tape implements Closeable {
  static final int OBJECT = '{';
  static final int ARRAY = '[';
  static final int END = ']';
  static final int STRING = '"';
  static final int PART = '+';
  static final int NUMBER = '0';
  static final int TRUE = 't';
  static final int FALSE = 'f';
  static final int NULL = 'n';

  /** A multiple of four, so that base64 can be decoded part by part. */
  private static final int PART_BYTES = 1024 * 1024;

  private final Spool tokens;
  private final TextWriter text = new TextWriter();

  Tape(Path spoolDirectory) {
    tokens = new Spool(spoolDirectory);
  }

  /**
   * Takes the value that the parser stands at the start of. The result lasts until the next call.
   */
  Node record(JsonParser parser) throws IOException {
    tokens.clear();
    int depth = 0;
    for (JsonToken token = parser.currentToken(); ; token = parser.nextToken()) {
      switch (token) {
        case START_OBJECT -> tokens.write(OBJECT);
        case START_ARRAY -> tokens.write(ARRAY);
        case END_OBJECT, END_ARRAY -> tokens.write(END);
        case VALUE_TRUE -> tokens.write(TRUE);
        case VALUE_FALSE -> tokens.write(FALSE);
        case VALUE_NULL -> tokens.write(NULL);
        default -> {
          parser.getText(text);
          text.finish(token.isNumeric() ? NUMBER : STRING);
        }
      }
      if (token.isStructStart()) depth++;
      if (token.isStructEnd()) depth--;
      if (depth == 0) return new Node(tokens.read(), 0, "the line");
    }
  }

  @Override
  public void close() throws IOException {
    tokens.close();
  }

  /** Encodes a token's characters as UTF-8, which has no form for half a surrogate pair. */
  private final class TextWriter extends Writer {
    private final ByteBuilder bytes = new ByteBuilder();
    private char highSurrogate;

    @Override
    public void write(char[] characters, int offset, int length) throws IOException {
      byte[] target = bytes.reserve(3 * length + 1);
      int to = bytes.length();
      for (int i = offset; i < offset + length; i++) {
        char next = characters[i];
        if (next < 0x80 && highSurrogate == 0) {
          target[to++] = (byte) next;
        } else {
          to = encode(next, target, to);
        }
      }
      bytes.setLength(to);
      while (bytes.length() > PART_BYTES) emit(PART, PART_BYTES);
    }

    private int encode(char next, byte[] target, int start) throws Refusal {
      if (Character.isLowSurrogate(next) != (highSurrogate != 0)) throw loneSurrogate();
      int codePoint = highSurrogate == 0 ? next : Character.toCodePoint(highSurrogate, next);
      highSurrogate = Character.isHighSurrogate(next) ? next : 0;
      if (highSurrogate != 0) return start;
      int length = Utf8.length(codePoint);
      target[start] = (byte) (0xff00 >> length | codePoint >> 6 * (length - 1));
      for (int i = 1; i < length; i++) {
        target[start + i] = (byte) (0x80 | codePoint >> 6 * (length - 1 - i) & 0x3f);
      }
      return start + length;
    }

    void finish(int kind) throws IOException {
      if (highSurrogate != 0) throw loneSurrogate();
      emit(kind, bytes.length());
    }

    private void emit(int kind, int length) throws IOException {
      tokens.write(kind);
      LittleEndian.putInt(tokens.reserve(Integer.BYTES), tokens.cursor(), length);
      tokens.moveTo(tokens.cursor() + Integer.BYTES);
      tokens.write(bytes.array(), 0, length);
      System.arraycopy(bytes.array(), length, bytes.array(), 0, bytes.length() - length);
      bytes.setLength(bytes.length() - length);
    }

    private Refusal loneSurrogate() {
      return new Refusal(
          "a string holds bytes that are not valid text, or half of a surrogate pair;"
              + " save the file as UTF-8, and write binary data as {\"base64\":\"...\"}");
    }

    @Override
    public void flush() {}

    @Override
    public void close() {}
  }
}
