package rdbkit.cli.live;

import java.io.Flushable;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Holds all threads together to a number of bytes a second. A pause earns only a short burst. */
public final class Pace {
  private static final long STEP_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private final long bytesPerSecond;

  /** When what has been sent so far is paid for. */
  private long dueNanos = System.nanoTime();

  /** Zero is no limit. */
  Pace(long bytesPerSecond) {
    this.bytesPerSecond = bytesPerSecond;
  }

  /** Follows bytes that were written to {@code out}, which is flushed before any wait. */
  public void sent(long byteCount, Flushable out, BooleanSupplier stopping) throws IOException {
    if (bytesPerSecond == 0) return;
    long due = charge(byteCount);
    if (due - System.nanoTime() < STEP_NANOS) return;
    out.flush();
    while (due - System.nanoTime() > 0 && !stopping.getAsBoolean())
      LockSupport.parkNanos(Math.min(STEP_NANOS, due - System.nanoTime()));
  }

  private synchronized long charge(long byteCount) {
    long earliest = System.nanoTime() - STEP_NANOS;
    if (dueNanos - earliest < 0) dueNanos = earliest;
    dueNanos += (long) (1e9 * (double) byteCount / (double) bytesPerSecond);
    return dueNanos;
  }
}
