package rdbkit.format.io;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.BlockWork;
import rdbkit.format.internal.io.Crc64;

/**
 * Reads a stream in large blocks and sums the CRC64 of each. After the first few, a thread of its
 * own reads, decompresses and sums ahead of the parser; a small file never starts it. With {@link
 * #share}, several threads do: at a stream they take turns, and a plain file they read at once.
 */
final class Blocks implements Closeable {
  /** Free space before a block's bytes, where the parser puts the rest of the block before. */
  static final int HEADROOM = 16 * 1024;

  private static final int FIRST_BLOCK_BYTES = 64 * 1024;
  private static final int BLOCK_BYTES = 512 * 1024;
  private static final int BLOCKS_BEFORE_THREAD = 3;

  /** Handed between the threads through the queues and {@link #done}, which publish its fields. */
  static final class Block {
    final byte[] array;
    final Semaphore done = new Semaphore(0);
    long position;
    int length;

    /** Of its own bytes alone. */
    long checksum;

    /** What ended the input after these bytes. */
    @Nullable Throwable failure;

    @Nullable Runnable arrival;

    Block(int capacity) {
      array = new byte[HEADROOM + capacity];
    }

    boolean isLast() {
      return length == 0 || failure != null;
    }
  }

  private final InputStream stream;
  private final BlockingQueue<Block> inOrder = new LinkedBlockingQueue<>();
  private final BlockingQueue<Block> free = new LinkedBlockingQueue<>();
  private final List<Thread> threads = new ArrayList<>();
  private int blockCount;
  private int blocksTaken;
  private volatile boolean summing = true;
  private volatile @Nullable BlockWork work;

  /** Held to claim the next bytes, and to read them unless they are a plain file's. */
  private final Object turn = new Object();

  private long claimedBytes;
  private boolean ended;

  Blocks(InputStream stream) {
    this.stream = stream;
  }

  /** The next block, until one {@linkplain Block#isLast is the last}. */
  Block take() throws IOException {
    if (threads.isEmpty()) {
      if (blocksTaken < BLOCKS_BEFORE_THREAD) {
        fill(new Block(blocksTaken++ == 0 ? FIRST_BLOCK_BYTES : BLOCK_BYTES));
      } else {
        startThreads(1);
      }
    }
    try {
      Block block = inOrder.take();
      block.done.acquire();
      if (block.arrival != null) block.arrival.run();
      return block;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while reading");
    }
  }

  void giveBack(Block block) {
    if (!threads.isEmpty()) free.add(block);
  }

  /** Whether the next block is one that a thread reads. */
  boolean isLong() {
    return blocksTaken == BLOCKS_BEFORE_THREAD;
  }

  void share(BlockWork blockWork, int threadCount) {
    work = blockWork;
    startThreads(threadCount);
  }

  /** From now on, blocks are only read. */
  void stopWork() {
    summing = false;
    work = null;
  }

  private void startThreads(int count) {
    for (; blockCount < BlockWork.blocksAhead(count); blockCount++)
      free.add(new Block(BLOCK_BYTES));
    while (threads.size() < count) {
      Thread thread = new ReadAhead();
      threads.add(thread);
      thread.start();
    }
  }

  /** Says whether more may follow. */
  private boolean fill(Block block) {
    block.failure = null;
    block.arrival = null;
    int capacity = block.array.length - HEADROOM;
    InputStream own = null;
    synchronized (turn) {
      if (ended) return false;
      inOrder.add(block);
      block.position = claimedBytes;
      if (stream instanceof FilePrefix file) {
        own = file.split(capacity);
        claimedBytes += capacity;
      } else {
        read(stream, block);
        claimedBytes += block.length;
        ended = block.isLast();
      }
    }
    if (own != null) read(own, block);
    boolean isLast = block.isLast();
    try {
      block.checksum = summing ? Crc64.update(0, block.array, HEADROOM, block.length) : 0;
      BlockWork current = work;
      if (current != null && block.length > 0) {
        Slice bytes = new Slice().set(block.array, HEADROOM, block.length);
        block.arrival = current.examine(bytes, block.position);
      }
    } catch (RuntimeException | Error e) {
      block.length = 0;
      block.failure = e;
    }
    block.done.release();
    return !isLast;
  }

  /** Stops early when a pipe has nothing more for now, since its writer may wait for an answer. */
  private static void read(InputStream from, Block block) {
    int capacity = block.array.length - HEADROOM;
    int length = 0;
    try {
      while (length < capacity) {
        int count = from.read(block.array, HEADROOM + length, capacity - length);
        if (count < 0) break;
        length += count;
        if (length < capacity && from.available() == 0) break;
      }
    } catch (IOException | RuntimeException | Error e) {
      block.failure = e; // Reported after the bytes that came before it.
    }
    block.length = length;
  }

  @Override
  public void close() throws IOException {
    for (Thread thread : threads) thread.interrupt();
    stream.close();
  }

  private final class ReadAhead extends Thread {
    ReadAhead() {
      super("rdbkit-read-ahead");
      setDaemon(true);
    }

    @Override
    public void run() {
      try {
        boolean more = true;
        while (more) more = fill(free.take());
      } catch (InterruptedException closed) {
        // The parser wants no more.
      }
    }
  }
}
