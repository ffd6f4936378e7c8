package rdbkit.format.io;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Crc64;

/**
 * Reads a stream in large blocks and sums their CRC64. After the first few, a thread of its own
 * reads, decompresses and sums ahead of the parser; a small file never starts it.
 */
final class Blocks implements Closeable {
  /** Free space before a block's bytes, where the parser puts the rest of the block before. */
  static final int HEADROOM = 16 * 1024;

  private static final int FIRST_BLOCK_BYTES = 64 * 1024;
  private static final int BLOCK_BYTES = 512 * 1024;
  private static final int BLOCKS_BEFORE_THREAD = 3;
  private static final int BLOCKS_AHEAD = 8;

  /** Handed between the threads through the queues, which makes its fields visible. */
  static final class Block {
    final byte[] array;
    int length;
    long checksumAtEnd;
    @Nullable Throwable failure;

    Block(int capacity) {
      array = new byte[HEADROOM + capacity];
    }
  }

  private final InputStream stream;
  private @Nullable ReadAhead readAhead;
  private int blocksTaken;
  private volatile boolean summing = true;

  // Owned by whichever thread reads.
  private long checksum;
  private @Nullable Throwable failure;

  Blocks(InputStream stream) {
    this.stream = stream;
  }

  /** The next block; one of no length is the last, and carries the failure if there was one. */
  Block take() throws IOException {
    if (readAhead == null) {
      if (blocksTaken < BLOCKS_BEFORE_THREAD) {
        return fill(new Block(blocksTaken++ == 0 ? FIRST_BLOCK_BYTES : BLOCK_BYTES));
      }
      readAhead = new ReadAhead();
      readAhead.start();
    }
    try {
      return readAhead.filled.take();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while reading");
    }
  }

  void giveBack(Block block) {
    if (readAhead != null) readAhead.free.offer(block);
  }

  void stopSumming() {
    summing = false;
  }

  /** Stops early when a pipe has nothing more for now, since its writer may wait for an answer. */
  private Block fill(Block block) {
    int capacity = block.array.length - HEADROOM;
    int length = 0;
    try {
      while (failure == null && length < capacity) {
        int count = stream.read(block.array, HEADROOM + length, capacity - length);
        if (count < 0) break;
        length += count;
        if (length < capacity && stream.available() == 0) break;
      }
    } catch (IOException | RuntimeException | Error e) {
      failure = e; // Reported after the bytes that came before it.
    }
    if (summing) checksum = Crc64.update(checksum, block.array, HEADROOM, length);
    block.length = length;
    block.checksumAtEnd = checksum;
    block.failure = length == 0 ? failure : null;
    return block;
  }

  @Override
  public void close() throws IOException {
    if (readAhead != null) readAhead.interrupt();
    stream.close();
  }

  private final class ReadAhead extends Thread {
    final BlockingQueue<Block> filled = new ArrayBlockingQueue<>(2 * BLOCKS_AHEAD);
    final BlockingQueue<Block> free = new ArrayBlockingQueue<>(2 * BLOCKS_AHEAD);

    ReadAhead() {
      super("rdbkit-read-ahead");
      setDaemon(true);
      for (int i = 0; i < BLOCKS_AHEAD; i++) free.add(new Block(BLOCK_BYTES));
    }

    @Override
    public void run() {
      try {
        boolean more = true;
        while (more) {
          Block block = fill(free.take());
          more = block.length > 0;
          filled.put(block);
        }
      } catch (InterruptedException closed) {
        // The parser wants no more.
      }
    }
  }
}
