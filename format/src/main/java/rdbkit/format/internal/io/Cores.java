package rdbkit.format.internal.io;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/** How many threads one job may keep busy. */
public final class Cores {
  /** Overrides the number of processors. */
  public static final String PROPERTY = "rdbkit.threads";

  private static final int MOST = 32;

  /** Each has blocks in hand, and what it made of them, at worst a third of this. */
  private static final long HEAP_BYTES_EACH = 32 << 20;

  /** One of several numbered tasks. */
  public interface Task {
    void run(int number) throws IOException;
  }

  private Cores() {}

  public static int count() {
    Runtime runtime = Runtime.getRuntime();
    long wanted = Integer.getInteger(PROPERTY, runtime.availableProcessors());
    return (int)
        Math.max(1, Math.min(wanted, Math.min(MOST, runtime.maxMemory() / HEAP_BYTES_EACH)));
  }

  /** Runs the tasks from 0 to {@code count - 1} at once, the first on this thread. */
  public static void sideBySide(int count, Task task) throws IOException {
    List<Future<?>> others = new ArrayList<>();
    for (int i = 1; i < count; i++) {
      int number = i;
      others.add(
          start(
              "rdbkit-task",
              () -> {
                task.run(number);
                return number;
              }));
    }
    task.run(0);
    for (Future<?> other : others) await(other);
  }

  /** On a thread of its own, so that work which is abandoned leaves nothing behind. */
  public static <T> Future<T> start(String name, Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread thread = new Thread(task, name);
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  /** The result, or what the work threw. */
  public static <T> T await(Future<T> work) throws IOException {
    try {
      return work.get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof IOException cause) throw cause;
      if (e.getCause() instanceof RuntimeException cause) throw cause;
      if (e.getCause() instanceof Error cause) throw cause;
      throw new IllegalStateException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while waiting for another thread");
    }
  }
}
