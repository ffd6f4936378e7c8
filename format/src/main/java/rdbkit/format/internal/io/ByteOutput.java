package rdbkit.format.internal.io;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.io.Slice;

/**
 * A buffered stream for one thread whose buffer encoders write into directly: {@link #reserve},
 * store from {@link #cursor} on, then {@link #moveTo} the end.
 */
public abstract class ByteOutput extends OutputStream {
  /** The most that one call of {@link #reserve} may ask for. */
  public static final int MAX_RESERVE = 64 * 1024;

  byte[] buffer;
  int cursor;

  /** The bytes that have left the buffer. */
  long drained;

  ByteOutput(int capacity) {
    buffer = new byte[capacity];
  }

  /** Buffers for {@code out}, which {@link #flush} flushes and nothing here closes. */
  public static ByteOutput of(OutputStream out) {
    return new Draining(out);
  }

  /** Frees at least {@code byteCount} bytes after the cursor. */
  abstract void makeRoom(int byteCount) throws IOException;

  /** Returns the buffer, with room for {@code byteCount} bytes at the cursor. */
  public final byte[] reserve(int byteCount) throws IOException {
    if (byteCount > buffer.length - cursor) makeRoom(byteCount);
    return buffer;
  }

  public final int cursor() {
    return cursor;
  }

  public final void moveTo(int index) {
    cursor = index;
  }

  /** How many bytes have been written. */
  public final long size() {
    return drained + cursor;
  }

  @Override
  public final void write(int value) throws IOException {
    reserve(1)[cursor++] = (byte) value;
  }

  @Override
  public final void write(byte[] bytes) throws IOException {
    write(bytes, 0, bytes.length);
  }

  @Override
  public final void write(byte[] bytes, int offset, int byteCount) throws IOException {
    int from = offset;
    int end = offset + byteCount;
    while (end - from > buffer.length - cursor) {
      int count = buffer.length - cursor;
      System.arraycopy(bytes, from, buffer, cursor, count);
      cursor += count;
      from += count;
      makeRoom(Math.min(end - from, MAX_RESERVE));
    }
    System.arraycopy(bytes, from, buffer, cursor, end - from);
    cursor += end - from;
  }

  public final void write(Slice bytes) throws IOException {
    write(bytes.array(), bytes.offset(), bytes.length());
  }

  /** As {@link #write(Slice)}, for so many bytes that a copy into the buffer would be waste. */
  public void writeThrough(Slice bytes) throws IOException {
    write(bytes);
  }

  public final void writeLongLe(long value) throws IOException {
    LittleEndian.putLong(reserve(Long.BYTES), cursor, value);
    cursor += Long.BYTES;
  }

  /** Writes text that is known to be ASCII. */
  public final void writeAscii(String text) throws IOException {
    for (int i = 0; i < text.length(); i++) write(text.charAt(i));
  }

  private static final class Draining extends ByteOutput {
    private final OutputStream out;

    Draining(OutputStream out) {
      super(2 * MAX_RESERVE);
      this.out = out;
    }

    @Override
    void makeRoom(int byteCount) throws IOException {
      int count = cursor;
      drained += count;
      cursor = 0;
      out.write(buffer, 0, count);
    }

    @Override
    public void writeThrough(Slice bytes) throws IOException {
      if (bytes.length() < MAX_RESERVE) {
        write(bytes);
        return;
      }
      makeRoom(0);
      drained += bytes.length();
      out.write(bytes.array(), bytes.offset(), bytes.length());
    }

    @Override
    public void flush() throws IOException {
      makeRoom(0);
      out.flush();
    }
  }
}
