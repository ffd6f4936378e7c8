package rdbkit.server.keyspace;

import java.util.concurrent.locks.LockSupport;

/**
 * Decides when the old generation is collected, so that the process stays near the size of its
 * data.
 *
 * <p>The JVM can only go by how full its heap is. It would mark a loading dataset again and again
 * to find no garbage, and leave gigabytes of flushed keys alone in a heap that is large enough. We
 * know how much of the heap is data, and ask for a collection when the rest has grown by a fifth of
 * that.
 *
 * <p>The launcher makes such a collection a concurrent one, switches the JVM's own trigger off, and
 * says so with the system property {@value #PROPERTY}. Without it the JVM is left alone.
 */
public final class GarbageWatch {
  private static final String PROPERTY = "rdbkit.concurrentGc";
  private static final long PERIOD_NANOS = 100_000_000;

  /** Above the young generation's size, whose garbage goes by itself. */
  private static final long MIN_SLACK_BYTES = 48 << 20;

  private static final int CHECKS_BEFORE_REPEAT = 10;

  /**
   * An object counts as alive while it is young and as it is promoted, and one can keep a whole
   * flushed table.
   */
  private static final int REPEATS = 2;

  private final long heapBytes;

  /** The least that the heap has held beside the data since the last collection. */
  private long leastOtherBytes;

  /** A collection that does not bring the rest below this is repeated. */
  private long goalBytes;

  private int checksUntilRepeat;

  GarbageWatch(long heapBytes) {
    this.heapBytes = heapBytes;
  }

  /** Watches on a thread of its own, until the process ends. */
  public static void startIfEnabled(Keyspace keyspace) {
    if (!Boolean.getBoolean(PROPERTY)) return;
    var thread = new Thread(() -> watch(keyspace), "rdbkit-garbage-watch");
    thread.setDaemon(true);
    thread.start();
  }

  /** Reads the count without synchronizing: a stale one only shifts a collection a little. */
  private static void watch(Keyspace keyspace) {
    var watch = new GarbageWatch(Runtime.getRuntime().maxMemory());
    while (true) {
      LockSupport.parkNanos(PERIOD_NANOS);
      if (watch.isDue(HeapLimit.usedBytes(), keyspace.memoryBytes())) System.gc();
    }
  }

  boolean isDue(long usedBytes, long dataBytes) {
    long otherBytes = usedBytes - dataBytes;
    leastOtherBytes = Math.min(leastOtherBytes, otherBytes);
    long room = Math.max(heapBytes / 64, (heapBytes - dataBytes - leastOtherBytes) / 3);
    long slack = Math.min(room, Math.max(MIN_SLACK_BYTES, dataBytes / 5));
    if (otherBytes - leastOtherBytes >= slack) {
      goalBytes = leastOtherBytes + slack;
      checksUntilRepeat = REPEATS * CHECKS_BEFORE_REPEAT;
    } else if (checksUntilRepeat == 0
        || --checksUntilRepeat % CHECKS_BEFORE_REPEAT > 0
        || otherBytes < goalBytes) {
      return false;
    }
    // Counted anew once the marking is done: a request during the sweep that follows would end it.
    leastOtherBytes = Long.MAX_VALUE;
    return true;
  }
}
