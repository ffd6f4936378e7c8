package rdbkit.format.internal.io;

import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;

/** What the threads that read ahead do with each block, while it is still in their cache. */
public interface BlockWork {
  /** How many blocks so many threads may be ahead of the parser. */
  static int blocksAhead(int threadCount) {
    return Math.max(8, threadCount + threadCount / 2 + 2);
  }

  /**
   * Called on several threads at once; the bytes are valid only during the call.
   *
   * @param position where the block starts in its input
   * @return what the parser's thread runs when its window reaches the block, or null
   */
  @Nullable Runnable examine(Slice block, long position);
}
