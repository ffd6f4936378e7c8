package rdbkit.format.internal.resp;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/**
 * Writes commands as a log and a server read them. It keeps nothing back, so give it a buffered
 * stream.
 *
 * <pre>
 * *2\r\n $3\r\n DEL\r\n $1\r\n k\r\n      writer.begin(2).word("DEL").word("k")
 * </pre>
 */
public final class CommandWriter {
  /** A marker, a number and a line end. */
  private static final int MAX_HEADER_BYTES = 1 + Integers.MAX_LENGTH + 2;

  /** Words up to this length reach the stream in one call, with their framing. */
  private static final int SHORT_WORD_BYTES = 256;

  private final OutputStream out;
  private final byte[] frame = new byte[MAX_HEADER_BYTES + SHORT_WORD_BYTES + 2];
  private final byte[] digits = new byte[Integers.MAX_LENGTH];

  public CommandWriter(OutputStream out) {
    this.out = out;
  }

  /** Appends a whole command to a buffer, which cannot fail. */
  public static void append(Command command, ByteBuilder buffer) {
    buffer.setLength(header('*', command.count(), buffer.reserve(16), buffer.length()));
    for (int i = 0; i < command.count(); i++) {
      int length = command.length(i);
      byte[] target = buffer.reserve(length + 16);
      buffer.setLength(bulk(command.array(i), command.offset(i), length, target, buffer.length()));
    }
  }

  public static byte[] encode(Command command) {
    ByteBuilder buffer = new ByteBuilder();
    append(command, buffer);
    return buffer.toByteArray();
  }

  public void write(Command command) throws IOException {
    begin(command.count());
    for (int i = 0; i < command.count(); i++) {
      word(command.array(i), command.offset(i), command.length(i));
    }
  }

  /** Starts a command; exactly {@code wordCount} words must follow, the name first. */
  public CommandWriter begin(long wordCount) throws IOException {
    out.write(frame, 0, header('*', wordCount, frame, 0));
    return this;
  }

  public CommandWriter word(byte[] array, int offset, int length) throws IOException {
    if (length <= SHORT_WORD_BYTES) {
      out.write(frame, 0, bulk(array, offset, length, frame, 0));
      return this;
    }
    beginWord(length).write(array, offset, length);
    return endWord();
  }

  public CommandWriter word(byte[] word) throws IOException {
    return word(word, 0, word.length);
  }

  public CommandWriter word(Slice word) throws IOException {
    return word(word.array(), word.offset(), word.length());
  }

  public CommandWriter word(String word) throws IOException {
    return word(word.getBytes(StandardCharsets.UTF_8));
  }

  public CommandWriter word(long number) throws IOException {
    return word(digits, 0, Integers.write(number, digits, 0));
  }

  /** Starts a word that comes in pieces: write its bytes to the result, then {@link #endWord}. */
  public OutputStream beginWord(long byteCount) throws IOException {
    out.write(frame, 0, header('$', byteCount, frame, 0));
    return out;
  }

  public CommandWriter endWord() throws IOException {
    out.write(frame, 0, lineEnd(frame, 0));
    return this;
  }

  public void select(int db) throws IOException {
    begin(2).word("SELECT").word(db);
  }

  /** The annotation {@code #TS:seconds}, which logs may hold since Redis 7.0. */
  public void timestamp(long unixSeconds) throws IOException {
    out.write(("#TS:" + unixSeconds + "\r\n").getBytes(StandardCharsets.US_ASCII));
  }

  private static int bulk(byte[] array, int offset, int length, byte[] target, int at) {
    int start = header('$', length, target, at);
    System.arraycopy(array, offset, target, start, length);
    return lineEnd(target, start + length);
  }

  private static int header(char marker, long number, byte[] target, int at) {
    target[at] = (byte) marker;
    return lineEnd(target, Integers.write(number, target, at + 1));
  }

  private static int lineEnd(byte[] target, int at) {
    target[at] = '\r';
    target[at + 1] = '\n';
    return at + 2;
  }
}
