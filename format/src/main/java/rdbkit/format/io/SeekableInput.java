package rdbkit.format.io;

import java.io.IOException;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Crc64;

/**
 * A window that can jump, over a file or an array. It reads only when asked, on the same thread.
 */
public final class SeekableInput extends ByteInput {
  private static final int FIRST_READ_BYTES = 4 * 1024;
  private static final int LARGEST_READ_BYTES = 256 * 1024;

  private final @Nullable FileChannel channel;
  private long size;
  private long patchOffset = -1;
  private int patchMask;

  /** Starts small after a jump, which is often a mere look, and doubles while reading goes on. */
  private int readBytes = FIRST_READ_BYTES;

  SeekableInput(FileChannel channel) throws IOException {
    this.channel = channel;
    this.size = channel.size();
  }

  public SeekableInput(Slice bytes) {
    channel = null;
    reset(bytes);
  }

  /** Starts an input over an array anew on other bytes, so that one parser can serve many. */
  public void reset(Slice bytes) {
    reset(bytes, 0);
  }

  /** The same for bytes that stand at {@code position} of a larger input. */
  public void reset(Slice bytes, long position) {
    if (channel != null) throw new IllegalStateException("not an input over an array");
    buffer = bytes.array();
    start = bytes.offset();
    cursor = start;
    limit = bytes.end();
    base = position - start;
    size = position + bytes.length();
  }

  @Override
  public long size() {
    return size;
  }

  public void seek(long position) {
    if (position < 0 || position > size) {
      throw new IllegalArgumentException("position " + position + " of " + size);
    }
    if (position >= base + start && position <= base + limit) {
      cursor = (int) (position - base);
    } else {
      base = position;
      cursor = 0;
      limit = 0;
      readBytes = FIRST_READ_BYTES;
    }
  }

  /**
   * Makes a file seem to end at {@code end}, which is neither before the position nor past the real
   * end. That bounds what a parser does with a length it cannot trust.
   */
  public void endAt(long end) {
    size = end;
    limit = (int) Math.min(limit, end - base);
  }

  /**
   * Makes one byte of a file read with the bits of {@code mask} flipped. Call it before reading.
   */
  public void patch(long offset, int mask) {
    patchOffset = offset;
    patchMask = mask;
  }

  /** The bytes around {@code offset}; the position stays. */
  public @Nullable Excerpt readExcerpt(long offset) throws IOException {
    long position = position();
    seek(Math.min(size, Excerpt.startFor(offset)));
    request(Excerpt.LENGTH);
    Excerpt excerpt = excerpt(offset);
    seek(position);
    return excerpt;
  }

  /** Reads the input again from its start. */
  @Override
  public long checksum() throws IOException {
    long position = position();
    long checksum = 0;
    seek(0);
    while (position() < position) {
      require(1);
      int count = (int) Math.min(buffered(), position - position());
      checksum = Crc64.update(checksum, buffer, cursor, count);
      cursor += count;
    }
    return checksum;
  }

  @Override
  void fill(int byteCount) throws IOException {
    if (channel == null || base + limit == size) return;
    int from = Math.max(0, cursor - HISTORY_BYTES);
    long wanted = Math.min(Math.max(byteCount, readBytes), size - position());
    int end = (int) Math.min(cursor - from + wanted, ByteBuilder.MAX_LENGTH);
    byte[] target = end > buffer.length ? new byte[Math.max(end, 2 * readBytes)] : buffer;
    System.arraycopy(buffer, from, target, 0, limit - from);
    buffer = target;
    base += from;
    cursor -= from;
    limit -= from;
    while (limit < end) {
      int read = FileReads.read(channel, base + limit, buffer, limit, end - limit);
      long patched = patchOffset - base;
      if (patched >= limit && patched < limit + read) buffer[(int) patched] ^= (byte) patchMask;
      limit += read;
    }
    readBytes = Math.min(2 * readBytes, LARGEST_READ_BYTES);
  }

  @Override
  public void close() {}
}
