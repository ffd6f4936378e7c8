package rdbkit.format.io;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.BlockWork;
import rdbkit.format.internal.io.LittleEndian;

/**
 * A window that moves over a file, a stream or an array. Parsers ask for the bytes they need with
 * {@link #request}, then work on {@link #buffer} between {@link #cursor} and {@link #limit}. Any
 * later request may move or replace the buffer, which ends the life of every slice into it.
 */
public abstract sealed class ByteInput implements Closeable permits StreamInput, SeekableInput {
  /** The {@link #size} of a stream that has not ended yet. */
  public static final long UNKNOWN_SIZE = -1;

  /** Bytes kept before the cursor when the window moves, for {@link #excerpt}. */
  static final int HISTORY_BYTES = 64;

  byte[] buffer = {};
  int cursor;
  int limit;

  /** The position in the input of {@code buffer[0]}. */
  long base;

  /** The first index of the buffer that holds input. */
  int start;

  private @Nullable OutputStream tap;
  private int tapped;

  ByteInput() {}

  /** Reads once through, ahead of the parser; closing the input closes the stream. */
  public static ByteInput of(InputStream stream, long size) {
    return new StreamInput(stream, size);
  }

  /** Reads from any position; the channel stays open and its own position is not used. */
  public static SeekableInput of(FileChannel channel) throws IOException {
    return new SeekableInput(channel);
  }

  public static SeekableInput of(byte[] bytes) {
    return new SeekableInput(Slice.of(bytes));
  }

  /** The length of the whole input, or {@link #UNKNOWN_SIZE}. */
  public abstract long size();

  /** The CRC64 of every byte before the cursor. */
  public abstract long checksum() throws IOException;

  /** Saves the work of summing when {@link #checksum} will not be asked for again. */
  public void stopChecksum() {}

  /** Whether the input has proved large enough for a thread that reads ahead. */
  public boolean isLong() {
    return false;
  }

  /**
   * Has several threads read ahead, and do {@code work} on each block until {@link #stopChecksum}.
   */
  public void share(BlockWork work, int threadCount) {}

  /** Brings at least {@code byteCount} bytes after the cursor into the buffer, or all there are. */
  abstract void fill(int byteCount) throws IOException;

  public final long position() {
    return base + cursor;
  }

  public final byte[] buffer() {
    return buffer;
  }

  public final int cursor() {
    return cursor;
  }

  public final int limit() {
    return limit;
  }

  /** How many bytes can be read without moving the window. */
  public final int buffered() {
    return limit - cursor;
  }

  /** Moves the cursor over bytes that are {@link #buffered}. */
  public final void advance(int byteCount) {
    cursor += byteCount;
  }

  /** Buffers {@code byteCount} bytes. If the input ends first, buffers the rest and says false. */
  public final boolean request(int byteCount) throws IOException {
    if (limit - cursor >= byteCount) return true;
    flushTap();
    try {
      fill(byteCount);
    } finally {
      tapped = cursor;
    }
    return limit - cursor >= byteCount;
  }

  /** Buffers {@code byteCount} bytes, or reports the input as truncated. */
  public final void require(int byteCount) throws IOException {
    if (limit - cursor >= byteCount) return;
    checkRemaining(byteCount);
    if (!request(byteCount)) throw truncated(position(), byteCount, buffered());
  }

  /** Refuses a length, taken as unsigned, that the input is known to be too short for. */
  public final void checkRemaining(long byteCount) throws DamageException {
    long size = size();
    if (size != UNKNOWN_SIZE && Long.compareUnsigned(byteCount, size - position()) > 0) {
      throw truncated(position(), byteCount, size - position());
    }
  }

  public final boolean atEnd() throws IOException {
    return !request(1);
  }

  /** The next byte without passing it, or -1 at the end. */
  public final int peek() throws IOException {
    return request(1) ? buffer[cursor] & 0xff : -1;
  }

  /** Whether the given ASCII text comes next; nothing is consumed. */
  public final boolean startsWith(String text) throws IOException {
    for (int i = 0; i < text.length(); i++) {
      if (!request(i + 1) || buffer[cursor + i] != (byte) text.charAt(i)) return false;
    }
    return true;
  }

  public final int readUnsignedByte() throws IOException {
    if (cursor == limit) require(1);
    return buffer[cursor++] & 0xff;
  }

  public final int readIntLe() throws IOException {
    require(4);
    cursor += 4;
    return LittleEndian.getInt(buffer, cursor - 4);
  }

  public final long readLongLe() throws IOException {
    require(8);
    cursor += 8;
    return LittleEndian.getLong(buffer, cursor - 8);
  }

  public final int readIntBe() throws IOException {
    return Integer.reverseBytes(readIntLe());
  }

  public final long readLongBe() throws IOException {
    return Long.reverseBytes(readLongLe());
  }

  /** Points {@code view} at the next bytes and passes them. */
  public final Slice read(Slice view, int byteCount) throws IOException {
    require(byteCount);
    cursor += byteCount;
    return view.set(buffer, cursor - byteCount, byteCount);
  }

  /** Passes any number of bytes in bounded memory. */
  public final void skip(long byteCount) throws IOException {
    if (byteCount >= 0 && byteCount <= limit - cursor) {
      cursor += (int) byteCount;
    } else if (tap == null && this instanceof SeekableInput seekable) {
      checkRemaining(byteCount);
      seekable.seek(position() + byteCount);
    } else {
      transferTo(OutputStream.nullOutputStream(), byteCount);
    }
  }

  /** Copies any number of bytes in bounded memory. */
  public final void transferTo(OutputStream out, long byteCount) throws IOException {
    checkRemaining(byteCount);
    long from = position();
    for (long left = byteCount; left != 0; ) {
      if (!request(1)) throw truncated(from, byteCount, byteCount - left);
      int count = left < 0 ? buffered() : (int) Math.min(left, buffered());
      cursor += count;
      out.write(buffer, cursor - count, count);
      left -= count;
    }
  }

  /** The rest as a stream, which takes no byte that it is not asked for and closes nothing. */
  public final InputStream asStream() {
    return new InputStream() {
      @Override
      public int read() throws IOException {
        return atEnd() ? -1 : readUnsignedByte();
      }

      @Override
      public int read(byte[] array, int offset, int length) throws IOException {
        if (length > 0 && atEnd()) return -1;
        int count = Math.min(length, buffered());
        System.arraycopy(buffer, cursor, array, offset, count);
        cursor += count;
        return count;
      }
    };
  }

  /** Copies every byte passed from now on to {@code out}, until it is called with null. */
  public final void tap(@Nullable OutputStream out) throws IOException {
    try {
      flushTap();
    } finally {
      tap = out;
    }
  }

  private void flushTap() throws IOException {
    int from = tapped;
    tapped = cursor;
    if (tap != null && cursor > from) tap.write(buffer, from, cursor - from);
  }

  /** The bytes around {@code offset} that the window still holds, or null. */
  public final @Nullable Excerpt excerpt(long offset) {
    if (offset < base + start || offset > base + limit) return null;
    long from = Math.max(base + start, Excerpt.startFor(offset));
    long to = Math.min(base + limit, from + Excerpt.LENGTH);
    return new Excerpt(
        from, Bytes.wrap(Arrays.copyOfRange(buffer, (int) (from - base), (int) (to - base))));
  }

  private static DamageException truncated(long offset, long wanted, long left) {
    String expected = wanted == 1 ? "another byte" : Long.toUnsignedString(wanted) + " more bytes";
    String found = left == 0 ? "the end of the file" : "the end of the file after " + left;
    return new DamageException(Damage.TRUNCATED, offset, expected, found);
  }
}
