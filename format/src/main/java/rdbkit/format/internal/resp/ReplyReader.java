package rdbkit.format.internal.resp;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.resp.Reply.Kind;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/**
 * Reads RESP2 and RESP3 replies, whole with {@link #read} or piece by piece with {@link #next},
 * which allocates nothing.
 *
 * <pre>
 * *2 CRLF   :7 CRLF   $2 CRLF ab CRLF      next: ARRAY of length 2, INTEGER, STRING of length 2
 * </pre>
 *
 * Empty lines before a reply are passed over: a busy primary sends them as signs of life.
 */
public final class ReplyReader {
  private static final int WINDOW_BYTES = 64 * 1024;
  private static final int MAX_DEPTH = 16;
  private static final InputStream NOTHING = InputStream.nullInputStream();

  private final InputStream in;
  private final boolean readsAhead;
  private final byte[] window;
  private final Slice text = new Slice();
  private int cursor;
  private int limit;
  private long length;

  private ReplyReader(InputStream in, boolean readsAhead, byte[] window, int cursor, int limit) {
    this.in = in;
    this.readsAhead = readsAhead;
    this.window = window;
    this.cursor = cursor;
    this.limit = limit;
  }

  /** Buffers {@code in}, so nobody else may read it. */
  public static ReplyReader of(InputStream in) {
    return new ReplyReader(in, true, new byte[WINDOW_BYTES], 0, 0);
  }

  /** Takes not a byte too many from {@code in}, which can be handed on after any reply. */
  public static ReplyReader unbuffered(InputStream in) {
    return new ReplyReader(in, false, new byte[WINDOW_BYTES], 0, 0);
  }

  /** Reads in place, and leaves the array as it is. */
  public static ReplyReader of(byte[] array, int offset, int byteCount) {
    return new ReplyReader(NOTHING, true, array, offset, offset + byteCount);
  }

  /**
   * Passes the first line of a reply or of an aggregate's next item. A STRING or VERBATIM must then
   * be taken with {@link #string} or {@link #copyString}.
   */
  public Kind next() throws IOException {
    // Most lines are a string's length, which is read here in one pass.
    if (cursor < limit && window[cursor] == '$' && passShortLength()) return Kind.STRING;
    byte type = line().byteAt(0);
    text.set(window, text.offset() + 1, text.length() - 1);
    return switch (type) {
      case '+' -> Kind.STATUS;
      case '-' -> Kind.ERROR;
      case ':' -> Kind.INTEGER;
      case '$' -> sized(Kind.STRING);
      case '*' -> sized(Kind.ARRAY);
      case '_' -> Kind.NULL;
      case '#' -> Kind.BOOLEAN;
      case ',' -> Kind.DOUBLE;
      case '(' -> Kind.BIG_NUMBER;
      case '=' -> sized(Kind.VERBATIM);
      case '%' -> sized(Kind.MAP);
      case '~' -> sized(Kind.SET);
      case '>' -> sized(Kind.PUSH);
      case '|' -> sized(Kind.ATTRIBUTE);
      default -> throw garbledLine();
    };
  }

  private boolean passShortLength() {
    int at = cursor + 1;
    int value = 0;
    for (int end = Math.min(limit - 2, at + 9); at < end; at++) {
      int digit = window[at] - '0';
      if (digit < 0 || digit > 9) break;
      value = 10 * value + digit;
    }
    if (at == cursor + 1 || window[at] != '\r' || window[at + 1] != '\n') return false;
    length = value;
    cursor = at + 2;
    return true;
  }

  /**
   * Passes an array of strings if all of it is buffered, as most commands of a replication stream
   * are. {@code words} then views them, and {@link #text} the whole frame.
   */
  public boolean passBuffered(Command words) {
    int start = cursor;
    words.clear();
    if (cursor < limit && window[cursor] == '*' && passShortLength()) {
      for (long left = length; cursor < limit && window[cursor] == '$' && left > 0; ) {
        if (!passShortLength() || length > limit - cursor - 2) break;
        words.add(window, cursor, (int) length);
        cursor += (int) length + 2;
        if (window[cursor - 2] != '\r' || window[cursor - 1] != '\n') break;
        if (--left > 0) continue;
        text.set(window, start, cursor - start);
        return true;
      }
    }
    cursor = start;
    return false;
  }

  private Kind sized(Kind kind) throws GarbledReplyException {
    if (!Integers.isCanonical(text)) throw garbledLine();
    length = Integers.parse(text);
    return length < 0 ? Kind.ABSENT : kind;
  }

  private GarbledReplyException garbledLine() {
    return new GarbledReplyException(
        Quoting.abbreviate(text.set(window, text.offset() - 1, text.length() + 1)));
  }

  /** The content of a reply of one line, after {@link #next}. Valid until more is read. */
  public Slice text() {
    return text;
  }

  /** The bytes of a string, the items of an aggregate, or the pairs of a map. */
  public long length() {
    return length;
  }

  /** The bytes of the string that was announced. Valid until more is read. */
  public Slice string() throws IOException {
    if (length > limit - cursor - 2) return longString();
    text.set(window, cursor, (int) length);
    cursor += (int) length;
    passLineEnd();
    return text;
  }

  /** It grows with what arrives, since the announced length may be anything. */
  private Slice longString() throws IOException {
    if (length > ByteBuilder.MAX_LENGTH) throw new GarbledReplyException("a string over 2 GB");
    ByteBuilder whole = new ByteBuilder((int) Math.min(length, WINDOW_BYTES));
    copyString(whole);
    return whole.view(text);
  }

  /** Copies the string that was announced, in bounded memory. */
  public void copyString(OutputStream out) throws IOException {
    copy(length, out);
    passLineEnd();
  }

  private void passLineEnd() throws IOException {
    while (limit - cursor < 2) fill(1);
    if (window[cursor++] != '\r' || window[cursor++] != '\n')
      throw new GarbledReplyException("a string longer than it announced");
  }

  public Reply read() throws IOException {
    return rest(next());
  }

  /** The whole of a reply that {@link #next} has begun. */
  public Reply rest(Kind kind) throws IOException {
    return rest(kind, 0);
  }

  private Reply rest(Kind kind, int depth) throws IOException {
    if (depth == MAX_DEPTH) throw new GarbledReplyException("too deeply nested a reply");
    return switch (kind) {
      case STATUS, ERROR, INTEGER, BOOLEAN, DOUBLE, BIG_NUMBER -> scalar(kind, text.toBytes());
      case STRING, VERBATIM -> scalar(kind, string().toBytes());
      case ABSENT, NULL -> scalar(kind, Reply.NO_BYTES);
      case ARRAY, SET, PUSH -> aggregate(kind, 1, depth);
      case MAP -> aggregate(kind, 2, depth);
      case ATTRIBUTE -> {
        aggregate(kind, 2, depth);
        yield rest(next(), depth + 1);
      }
    };
  }

  private static Reply scalar(Kind kind, Bytes bytes) {
    return new Reply(kind, bytes, List.of());
  }

  private Reply aggregate(Kind kind, int itemsPerEntry, int depth) throws IOException {
    List<Reply> items = new ArrayList<>();
    for (long entries = length; items.size() / itemsPerEntry < entries; )
      items.add(rest(next(), depth + 1));
    return new Reply(kind, Reply.NO_BYTES, items);
  }

  /** The next line that is not empty, without its end. Valid until more is read. */
  public Slice line() throws IOException {
    for (int end = cursor; ; ) {
      while (end < limit && window[end] != '\n') end++;
      if (end == limit) {
        int scanned = end - cursor;
        fill(1);
        end = cursor + scanned;
        continue;
      }
      int start = cursor;
      int stop = end > start && window[end - 1] == '\r' ? end - 1 : end;
      cursor = ++end;
      if (stop > start) return text.set(window, start, stop - start);
    }
  }

  /** From one to {@code maxBytes} of what follows, whatever it is. Valid until more is read. */
  public Slice some(long maxBytes) throws IOException {
    if (cursor == limit) fill(maxBytes);
    text.set(window, cursor, (int) Math.min(maxBytes, limit - cursor));
    cursor += text.length();
    return text;
  }

  /** How many bytes have been taken from the stream but not yet passed. */
  public int buffered() {
    return limit - cursor;
  }

  void copy(long byteCount, OutputStream out) throws IOException {
    for (long left = byteCount; left > 0; left -= text.length()) {
      some(left);
      out.write(window, text.offset(), text.length());
    }
  }

  /** Reads at least a byte; {@code dueBytes} are known to be the caller's. */
  private void fill(long dueBytes) throws IOException {
    if (in == NOTHING) throw new EOFException("the reply is cut short");
    if (cursor > 0) {
      System.arraycopy(window, cursor, window, 0, limit - cursor);
      limit -= cursor;
      cursor = 0;
    }
    int room = window.length - limit;
    if (room == 0) throw new GarbledReplyException("an endless line");
    int count = in.read(window, limit, readsAhead ? room : (int) Math.min(room, dueBytes));
    if (count < 0) throw new EOFException("it closed the connection");
    limit += count;
  }
}
