package rdbkit.server.keyspace;

import java.lang.ref.SoftReference;
import org.jspecify.annotations.Nullable;

/**
 * How large the dataset may grow before the Java heap runs out.
 *
 * <p>The limit starts as a share of the heap. But our count of the dataset leaves out client
 * buffers and what the collector wastes, so a large dataset also keeps a softly held reserve. The
 * JVM frees that just before it would fail, which both leaves room to go on and tells us that the
 * present size is all that fits.
 */
final class HeapLimit {
  private static final long HEAP_BYTES = Runtime.getRuntime().maxMemory();
  private static final long HEADROOM_BYTES = HEAP_BYTES / 8 + Math.min(HEAP_BYTES / 4, 32 << 20);
  private static final long RESERVE_FROM_BYTES = HEAP_BYTES / 8;
  private static final long PLENTY_BYTES = HEAP_BYTES / 4;
  private static final int RESERVE_BYTES = (int) Math.min(HEAP_BYTES / 8, 32 << 20);

  /** The collector cannot move a large array, which would then split the free space. */
  private static final int PIECE_BYTES = 32 << 10;

  private long limitBytes = HEAP_BYTES - HEADROOM_BYTES;
  private @Nullable SoftReference<byte[][]> reserve;

  /**
   * The last write that a server accepts takes it past the limit, and it must still start again. So
   * a load is given up only where hardly any heap is left, and needs no reserve.
   */
  static boolean isTooLargeToLoad(long datasetBytes) {
    return datasetBytes > HEAP_BYTES - HEAP_BYTES / 16;
  }

  long limitBytes() {
    return limitBytes;
  }

  boolean isExceededBy(long datasetBytes) {
    if (datasetBytes < RESERVE_FROM_BYTES) return false;
    if (reserve != null && reserve.get() == null) {
      reserve = null;
      // What one large command needed and has dropped again does not make the heap full.
      if (freeBytes() < PLENTY_BYTES) System.gc();
      if (freeBytes() < PLENTY_BYTES) limitBytes = datasetBytes - datasetBytes / 32;
    }
    if (reserve == null && freeBytes() > PLENTY_BYTES) {
      reserve = new SoftReference<>(new byte[RESERVE_BYTES / PIECE_BYTES][PIECE_BYTES]);
      limitBytes = HEAP_BYTES - HEADROOM_BYTES;
    }
    return datasetBytes > limitBytes;
  }

  static long usedBytes() {
    Runtime runtime = Runtime.getRuntime();
    return runtime.totalMemory() - runtime.freeMemory();
  }

  private static long freeBytes() {
    return HEAP_BYTES - usedBytes();
  }
}
