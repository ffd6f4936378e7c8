package rdbkit.server.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.ScoreText;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;

/**
 * A session's unsent replies, encoded as RESP2 or RESP3 as they are written. A handler names the
 * RESP3 type, and under RESP2 gets its stand-in.
 */
public final class Reply {
  private static final int ALL_DIGITS = 17;
  private static final int INITIAL_BYTES = 256;
  private static final int MAX_IDLE_BYTES = 64 << 10;
  private static final int MAX_HEADER_BYTES = 24;

  private final byte[] scoreText = new byte[ScoreText.MAX_LENGTH];
  private byte[] buffer = new byte[INITIAL_BYTES];
  private int start;
  private int end;
  private boolean resp3;
  private boolean allDigits;
  private @Nullable String error;

  public boolean isResp3() {
    return resp3;
  }

  public void setResp3(boolean resp3) {
    this.resp3 = resp3;
  }

  /** Whether doubles have 17 digits, as before Redis 7.2, and not the fewest that read back. */
  public boolean hasAllDigits() {
    return allDigits;
  }

  public void setAllDigits(boolean allDigits) {
    this.allDigits = allDigits;
  }

  public void ok() {
    reserve(5);
    buffer[end++] = '+';
    buffer[end++] = 'O';
    buffer[end++] = 'K';
    endLine();
  }

  /** Each char is one byte, as {@link Call#text} gives them. */
  public void status(String text) {
    line('+', text);
  }

  /** {@code text} starts with the code. Each char is one byte, as {@link Call#text} gives them. */
  public void error(String text) {
    line('-', text);
    if (error == null) error = text;
  }

  public void integer(long value) {
    header(':', value);
  }

  /** The integer 1 or 0, in both protocols. */
  public void integer(boolean value) {
    header(':', value ? 1 : 0);
  }

  public void bool(boolean value) {
    if (resp3) line('#', value ? "t" : "f");
    else integer(value);
  }

  public void bulk(byte[] array, int offset, int length) {
    reserve(MAX_HEADER_BYTES + 2L + length);
    int at = writeHeader('$', length);
    System.arraycopy(array, offset, buffer, at, length);
    end = endLine(at + length);
  }

  /** Null is the nil reply. */
  public void bulk(@Nullable Slice value) {
    if (value == null) nil();
    else bulk(value.array(), value.offset(), value.length());
  }

  /** Null is the nil reply. */
  public void bulk(byte @Nullable [] value) {
    if (value == null) nil();
    else bulk(value, 0, value.length);
  }

  /** As UTF-8. */
  public void bulk(String text) {
    bulk(text.getBytes(UTF_8));
  }

  /** A string of decimal digits. */
  public void bulk(long value) {
    reserve(2 * MAX_HEADER_BYTES);
    end = endLine(Integers.write(value, buffer, writeHeader('$', Integers.length(value))));
  }

  public void doubleValue(double value) {
    if (allDigits && Double.isFinite(value)) {
      doubleText(Doubles.formatSignificant(value, ALL_DIGITS));
      return;
    }
    if (!resp3 && ScoreText.isWhole(value)) {
      bulk((long) value);
      return;
    }
    int length = ScoreText.write(value, scoreText, 0);
    if (!resp3) {
      bulk(scoreText, 0, length);
      return;
    }
    reserve(length + 3L);
    buffer[end++] = ',';
    raw(scoreText, 0, length);
    endLine();
  }

  /** A double that is already text. */
  public void doubleText(String text) {
    if (resp3) line(',', text);
    else bulk(text);
  }

  /** An integer of any size. */
  public void bigNumber(String digits) {
    if (resp3) line('(', digits);
    else bulk(digits);
  }

  /** Text for people, as INFO gives. */
  public void verbatim(String text) {
    if (!resp3) {
      bulk(text);
      return;
    }
    int mark = length();
    bulk("txt:" + text);
    buffer[start + mark] = '=';
  }

  public void nil() {
    nilOr('$');
  }

  public void nilArray() {
    nilOr('*');
  }

  public void array(long count) {
    header('*', count);
  }

  public void map(long pairCount) {
    header(resp3 ? '%' : '*', resp3 ? pairCount : 2 * pairCount);
  }

  public void set(long count) {
    header(resp3 ? '~' : '*', count);
  }

  public void push(long count) {
    header(resp3 ? '>' : '*', count);
  }

  /** Pairs that describe the reply which follows them. RESP2 has no stand-in. */
  public void attributes(long pairCount) {
    header('|', pairCount);
  }

  /** The reply of a HELP subcommand, to which this adds the lines for HELP itself. */
  public void help(String commandName, String lines) {
    String all =
        commandName
            + " <subcommand> [<arg> [value] [opt] ...]. Subcommands are:\n"
            + lines
            + "HELP\n    Print this help.";
    array(all.lines().count());
    all.lines().forEach(this::status);
  }

  /** Bytes that are RESP already. */
  public void raw(byte[] array, int offset, int length) {
    reserve(length);
    System.arraycopy(array, offset, buffer, end, length);
    end += length;
  }

  /** Where the next reply will start: for {@link #arrayFrom} and its kin, or {@link #truncate}. */
  public int mark() {
    return length();
  }

  /** Makes an array of the {@code count} replies written since {@code mark}. */
  public void arrayFrom(int mark, long count) {
    int bodyEnd = length();
    array(count);
    moveHeader(mark, bodyEnd);
  }

  public void mapFrom(int mark, long pairCount) {
    int bodyEnd = length();
    map(pairCount);
    moveHeader(mark, bodyEnd);
  }

  /** Takes back what was written since {@code mark}. */
  public void truncate(int mark) {
    end = start + Math.min(mark, length());
  }

  /** The unsent bytes are {@link #length} bytes of this array, from {@link #offset}. */
  public byte[] buffer() {
    return buffer;
  }

  public int offset() {
    return start;
  }

  public int length() {
    return end - start;
  }

  /** Drops bytes that have been sent. Not while one of this session's commands is running. */
  public void consume(int byteCount) {
    start += byteCount;
    if (start < end) return;
    start = 0;
    end = 0;
    if (buffer.length > MAX_IDLE_BYTES) buffer = new byte[INITIAL_BYTES];
  }

  /** Removes and returns all the unsent bytes. */
  public byte[] take() {
    byte[] bytes = Arrays.copyOfRange(buffer, start, end);
    consume(length());
    return bytes;
  }

  /** The first error written since the last call. */
  @Nullable String takeError() {
    String first = error;
    if (first != null) error = null;
    return first;
  }

  private void moveHeader(int mark, int bodyEnd) {
    byte[] header = Arrays.copyOfRange(buffer, start + bodyEnd, end);
    System.arraycopy(buffer, start + mark, buffer, start + mark + header.length, bodyEnd - mark);
    System.arraycopy(header, 0, buffer, start + mark, header.length);
  }

  private void nilOr(char resp2Type) {
    if (resp3) line('_', "");
    else header(resp2Type, -1);
  }

  private void header(char type, long number) {
    reserve(MAX_HEADER_BYTES);
    end = writeHeader(type, number);
  }

  /** Writes at the end, into room that is reserved, and returns the new end without setting it. */
  private int writeHeader(char type, long number) {
    byte[] out = buffer;
    int at = end;
    out[at++] = (byte) type;
    if (number < 0 || number >= 100) return endLine(Integers.write(number, out, at));
    int small = (int) number;
    if (small >= 10) out[at++] = (byte) ('0' + small / 10);
    out[at++] = (byte) ('0' + small % 10);
    return endLine(at);
  }

  private void line(char type, String text) {
    byte[] bytes = text.getBytes(ISO_8859_1);
    reserve(bytes.length + 3L);
    buffer[end++] = (byte) type;
    for (byte b : bytes) buffer[end++] = b == '\r' || b == '\n' ? (byte) ' ' : b;
    endLine();
  }

  private void endLine() {
    end = endLine(end);
  }

  private int endLine(int at) {
    buffer[at] = '\r';
    buffer[at + 1] = '\n';
    return at + 2;
  }

  private void reserve(long byteCount) {
    if (byteCount > buffer.length - end) grow(length() + byteCount);
  }

  private void grow(long needed) {
    if (needed > ByteBuilder.MAX_LENGTH) throw new OutOfMemoryError("replies would pass 2 GB");
    long capacity = Math.min(ByteBuilder.MAX_LENGTH, Math.max(needed + 64, 2L * length()));
    byte[] target = capacity <= buffer.length ? buffer : new byte[(int) capacity];
    System.arraycopy(buffer, start, target, 0, length());
    buffer = target;
    end -= start;
    start = 0;
  }
}
