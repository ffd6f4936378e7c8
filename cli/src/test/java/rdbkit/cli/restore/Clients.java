package rdbkit.cli.restore;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import rdbkit.testing.Await;

/** Threads that write until they are closed. */
final class Clients implements AutoCloseable {
  /** On a busy machine a client can write faster than its log is replayed, and so without end. */
  private static final int STEPS_AT_FULL_SPEED = 10_000;

  private static final long REST_NANOS = 1_000_000;

  private final List<FutureTask<Boolean>> tasks = new ArrayList<>();
  private final AtomicLong stepCount = new AtomicLong();
  private volatile boolean stops;

  /** {@code step} gets the numbers from 0 on. */
  void add(IntConsumer step) {
    FutureTask<Boolean> task =
        new FutureTask<>(
            () -> {
              for (int i = 0; !stops; i++, stepCount.incrementAndGet()) {
                if (i >= STEPS_AT_FULL_SPEED) LockSupport.parkNanos(REST_NANOS);
                step.accept(i);
              }
              return true;
            });
    tasks.add(task);
    new Thread(task).start();
  }

  void awaitSteps(int count) {
    long goal = stepCount.get() + count;
    Await.until(
        "the clients' writes",
        () -> stepCount.get() >= goal || tasks.stream().anyMatch(FutureTask::isDone));
  }

  @Override
  public void close() throws ExecutionException {
    stops = true;
    for (FutureTask<Boolean> task : tasks) {
      try {
        task.get();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
