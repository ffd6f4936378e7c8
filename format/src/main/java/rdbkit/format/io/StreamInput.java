package rdbkit.format.io;

import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.BlockWork;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.io.Blocks.Block;

/**
 * A window over {@link Blocks}: usually a block itself, joined only for a request across several.
 */
final class StreamInput extends ByteInput {
  private final Blocks blocks;
  private long size;
  private @Nullable Block current;
  private byte[] joined = {};
  private long checksumAtLimit;
  private boolean ended;
  private @Nullable Throwable failure;

  StreamInput(InputStream stream, long size) {
    this.blocks = new Blocks(stream);
    this.size = size;
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public long checksum() {
    return Crc64.unwind(checksumAtLimit, buffer, cursor, limit - cursor);
  }

  @Override
  public void stopChecksum() {
    blocks.stopWork();
  }

  @Override
  public boolean isLong() {
    return blocks.isLong();
  }

  @Override
  public void share(BlockWork work, int threadCount) {
    blocks.share(work, threadCount);
  }

  @Override
  void fill(int byteCount) throws IOException {
    while (limit - cursor < byteCount && !ended) {
      Block next = blocks.take();
      ended = next.isLast();
      failure = next.failure;
      if (next.length > 0) append(next, byteCount);
      else if (failure == null) size = base + limit;
    }
    if (limit - cursor >= byteCount || failure == null) return;
    if (failure instanceof IOException e) throw e;
    if (failure instanceof RuntimeException e) throw e;
    throw (Error) failure;
  }

  private void append(Block next, int wanted) {
    int from = Math.max(start, cursor - HISTORY_BYTES);
    int kept = limit - from;
    Block previous = current;
    checksumAtLimit = Crc64.appendZeros(checksumAtLimit, next.length) ^ next.checksum;
    if (kept <= Blocks.HEADROOM) {
      moveTo(next.array, from, Blocks.HEADROOM - kept);
      limit += next.length;
      current = next;
    } else {
      if (buffer != joined || next.length > joined.length - limit) {
        long needed = (long) kept + next.length;
        if (needed > joined.length) {
          // Growth follows the bytes that really arrive, since a damaged length can claim anything.
          long enough = (long) wanted + HISTORY_BYTES + next.array.length;
          long capacity =
              Math.max(needed, size == UNKNOWN_SIZE ? Math.min(2 * needed, enough) : enough);
          joined = new byte[(int) Math.min(capacity, ByteBuilder.MAX_LENGTH)];
        }
        moveTo(joined, from, 0);
      }
      System.arraycopy(next.array, Blocks.HEADROOM, joined, limit, next.length);
      limit += next.length;
      current = null;
      blocks.giveBack(next);
    }
    if (previous != null) blocks.giveBack(previous);
  }

  /** Moves the bytes from index {@code from} on to index {@code to} of the new buffer. */
  private void moveTo(byte[] target, int from, int to) {
    System.arraycopy(buffer, from, target, to, limit - from);
    buffer = target;
    base += from - to;
    cursor += to - from;
    limit += to - from;
    start = to;
  }

  @Override
  public void close() throws IOException {
    blocks.close();
  }
}
