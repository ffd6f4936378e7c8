package rdbkit.cli.live;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;

/** A RESP2 reply. A null has no bytes and no items. */
record Reply(Kind kind, Bytes bytes, List<Reply> items) {
  private static final Bytes NO_BYTES = Bytes.utf8("");
  private static final int MAX_LINE_BYTES = 64 * 1024;
  private static final int MAX_DEPTH = 16;
  private static final int COPY_BYTES = 64 * 1024;

  enum Kind {
    /** A status, a string or an integer. */
    VALUE,
    ERROR,
    ARRAY,
    NULL
  }

  /** What arrived is not RESP. */
  static final class GarbledException extends IOException {
    private static final long serialVersionUID = 1;

    GarbledException(String found) {
      super("it does not answer as Redis does, but with " + found);
    }
  }

  static Reply read(InputStream in) throws IOException {
    return read(in, null, 0);
  }

  /** A string goes to {@code content} and not into the reply, so it may have any length. */
  static Reply read(InputStream in, OutputStream content) throws IOException {
    return read(in, content, 0);
  }

  private static Reply read(InputStream in, @Nullable OutputStream content, int depth)
      throws IOException {
    Slice line = line(in);
    Slice rest = new Slice().set(line.array(), 1, line.length() - 1);
    byte type = line.byteAt(0);
    if (type == '+' || type == '-' || type == ':')
      return new Reply(type == '-' ? Kind.ERROR : Kind.VALUE, rest.toBytes(), List.of());
    if ((type != '$' && type != '*') || !Integers.isCanonical(rest) || depth == MAX_DEPTH)
      throw new GarbledException(Quoting.abbreviate(line));
    long length = Integers.parse(rest);
    if (length < 0) return new Reply(Kind.NULL, NO_BYTES, List.of());
    if (type == '*') {
      List<Reply> items = new ArrayList<>();
      while (items.size() < length) items.add(read(in, null, depth + 1));
      return new Reply(Kind.ARRAY, NO_BYTES, items);
    }
    ByteBuilder kept = new ByteBuilder();
    copy(in, length, content == null ? kept : content);
    if (next(in) != '\r' || next(in) != '\n')
      throw new GarbledException("a string longer than it announced");
    return new Reply(Kind.VALUE, Bytes.wrap(kept.toByteArray()), List.of());
  }

  /** The next line that is not empty: while it saves, a server sends newlines as signs of life. */
  static Slice line(InputStream in) throws IOException {
    ByteBuilder line = new ByteBuilder(16);
    for (int next = next(in); next != '\n' || line.length() == 0; next = next(in)) {
      if (line.length() == MAX_LINE_BYTES) throw new GarbledException("an endless line");
      if (next != '\r' && next != '\n') line.write(next);
    }
    return line.view(new Slice());
  }

  private static int next(InputStream in) throws IOException {
    int next = in.read();
    if (next < 0) throw new EOFException();
    return next;
  }

  static void copy(InputStream in, long byteCount, OutputStream out) throws IOException {
    byte[] buffer = new byte[(int) Math.min(byteCount, COPY_BYTES)];
    for (long left = byteCount; left > 0; ) {
      int count = in.read(buffer, 0, (int) Math.min(left, buffer.length));
      if (count < 0) throw new EOFException();
      out.write(buffer, 0, count);
      left -= count;
    }
  }

  boolean isError() {
    return kind == Kind.ERROR;
  }

  boolean isError(String start) {
    return isError() && text().startsWith(start);
  }

  String text() {
    return bytes.toString();
  }

  long number() throws GarbledException {
    if (!Integers.isCanonical(bytes.slice()))
      throw new GarbledException(Quoting.abbreviate(bytes.slice()) + " for a number");
    return Integers.parse(bytes.slice());
  }

  Reply item(int index) throws GarbledException {
    if (index >= items.size()) throw new GarbledException("too short an array");
    return items.get(index);
  }

  /** Of an array of names and values in turn; a null if the name is not there. */
  Reply field(String name) {
    for (int i = 0; i + 1 < items.size(); i += 2) {
      if (items.get(i).text().equals(name)) return items.get(i + 1);
    }
    return new Reply(Kind.NULL, NO_BYTES, List.of());
  }
}
