package rdbkit.format.internal.aof;

import java.io.IOException;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.resp.Command;

/**
 * The framing of a log. A command that lies whole in the window is viewed in place. Any other is
 * read word by word and copied, and that path alone describes damage.
 */
public final class FrameReader {
  private static final String BAD_FRAMING = "bad-framing";
  private static final String BAD_ANNOTATION = "bad-annotation";

  /** A server reads an annotation into a buffer of 1,024 bytes, one of them for the final zero. */
  public static final int MAX_ANNOTATION_BYTES = 1023;

  private static final int MAX_DIGITS = 18;
  private static final int ABRIDGED_WORDS = 16;
  public static final int ABRIDGED_WORD_BYTES = 1024;
  private static final int SHOWN_BYTES = 12;

  public final Command command = new Command();
  public long wordCount;

  private final ByteInput in;
  private final boolean wholeCommands;
  private boolean holdsCopies;

  public FrameReader(ByteInput in, boolean wholeCommands) {
    this.in = in;
    this.wholeCommands = wholeCommands;
  }

  public void readCommand() throws IOException {
    if (holdsCopies) command.release();
    holdsCopies = false;
    if (viewInPlace()) return;
    holdsCopies = true;
    command.clear();
    long start = in.position();
    wordCount = readHeader('*', "'*' to start a command");
    if (wordCount == 0 || wordCount > Integer.MAX_VALUE) {
      throw new DamageException(
          BAD_FRAMING, start, "a count of 1 to 2147483647 words", Long.toString(wordCount));
    }
    for (long i = 0; i < wordCount; i++) readWord(i);
  }

  private boolean viewInPlace() {
    byte[] bytes = in.buffer();
    int at = in.cursor();
    int safe = in.limit() - Frames.HEADER_REACH;
    long header = at <= safe ? Frames.header(bytes, at, '*') : -1;
    if (header < 0 || Frames.number(header) == 0) return false;
    wordCount = Frames.number(header);
    at += Frames.size(header);
    for (int i = 0; i < wordCount; i++) {
      header = at <= safe ? Frames.header(bytes, at, '$') : -1;
      if (header < 0) return false;
      int length = Frames.number(header);
      at += Frames.size(header);
      if (length > in.limit() - at - 2 || !Frames.isLineEnd(bytes, at + length)) return false;
      if (wholeCommands || i < ABRIDGED_WORDS) command.add(bytes, at, length);
      at += length + 2;
    }
    in.advance(at - in.cursor());
    return true;
  }

  private void readWord(long index) throws IOException {
    long length = readHeader('$', "'$' and the length of the next word");
    long start = in.position();
    byte[] kept = null;
    try {
      in.checkRemaining(length);
      if (wholeCommands) kept = copy(length);
      else if (index < ABRIDGED_WORDS) kept = copy(Math.min(length, ABRIDGED_WORD_BYTES));
      in.skip(start + length - in.position());
    } catch (DamageException e) {
      if (!e.damage().code().equals(Damage.TRUNCATED)) throw e;
      long left = in.size() - start;
      String found = left == 0 ? "" : "only " + Sizes.counted(left, "byte") + " before ";
      throw new DamageException(
          Damage.TRUNCATED,
          start,
          "a word of " + Sizes.counted(length, "byte"),
          found + "the end of the file");
    }
    if (in.peek() != '\r') {
      throw unexpected(BAD_FRAMING, "CR LF after a word of " + Sizes.counted(length, "byte"));
    }
    passLineEnd();
    if (kept != null) command.add(kept);
  }

  private byte[] copy(long length) throws IOException {
    if (length > ByteBuilder.MAX_LENGTH) {
      long start = in.position();
      in.skip(length); // A stream that is too short for it is damaged, not unsupported.
      throw new UnsupportedFormatException(
          "word-too-large", start, "a word of 2 GB or more can be checked but not read");
    }
    // A stream's length is not known, so memory follows the bytes that really arrive.
    boolean vouched = in.size() != ByteInput.UNKNOWN_SIZE || length <= in.buffered();
    ByteBuilder word = new ByteBuilder(vouched ? (int) length : 0);
    in.transferTo(word, length);
    return word.array().length == length ? word.array() : word.toByteArray();
  }

  private long readHeader(char marker, String expected) throws IOException {
    if (in.peek() != marker) throw unexpected(BAD_FRAMING, expected);
    in.advance(1);
    long number = 0;
    int digits = 0;
    for (int next = in.peek(); next >= '0' && next <= '9' && digits < MAX_DIGITS; digits++) {
      number = number * 10 + (next - '0');
      in.advance(1);
      next = in.peek();
    }
    if (digits == 0) throw unexpected(BAD_FRAMING, "a number after '" + marker + "'");
    if (in.peek() != '\r') throw unexpected(BAD_FRAMING, "CR LF after the number");
    passLineEnd();
    return number;
  }

  private void passLineEnd() throws IOException {
    in.advance(1);
    if (in.peek() != '\n') throw unexpected(BAD_FRAMING, "LF after CR");
    in.advance(1);
  }

  /** Passes a line that starts with {@code #}, and returns its time if it is a timestamp. */
  public long readAnnotation() throws IOException {
    long start = in.position();
    int length = 0;
    while (length < MAX_ANNOTATION_BYTES && in.request(length + 1)) {
      byte next = in.buffer()[in.cursor() + length];
      if (next == '\n') return timestamp(in.read(new Slice(), length + 1), start);
      if (next == 0) break;
      length++;
    }
    in.advance(length);
    throw unexpected(BAD_ANNOTATION, "the line end of an annotation");
  }

  /** A torn timestamp takes in the first line of what is appended next: {@code #TS:17*3}. */
  private static long timestamp(Slice line, long start) throws DamageException {
    if (!line.toString().startsWith("#TS:")) return LogReader.NONE;
    int lineEnd = line.byteAt(line.length() - 2) == '\r' ? 2 : 1;
    Slice time = new Slice().set(line.array(), line.offset() + 4, line.length() - 4 - lineEnd);
    if (seconds(time) >= 0) return seconds(time);
    throw new DamageException(BAD_ANNOTATION, start + 4, "Unix seconds", Quoting.abbreviate(time));
  }

  /** Negative if the text is no time, or too large a one to count in milliseconds. */
  public static long seconds(Slice text) {
    long seconds = Integers.isCanonical(text) ? Integers.parse(text) : -1;
    return seconds <= Long.MAX_VALUE / 1000 ? seconds : -1;
  }

  private DamageException unexpected(String code, String expected) throws IOException {
    if (in.atEnd()) {
      return new DamageException(Damage.TRUNCATED, in.position(), expected, "the end of the file");
    }
    Slice next = new Slice().set(in.buffer(), in.cursor(), Math.min(in.buffered(), SHOWN_BYTES));
    return new DamageException(code, in.position(), expected, Quoting.quote(next));
  }
}
