package rdbkit.testing;

import java.util.concurrent.Callable;
import rdbkit.format.internal.io.Cores;

/** Runs work as on a machine with so many cores. */
public final class Threads {
  private Threads() {}

  public static <T> T with(int count, Callable<T> work) throws Exception {
    System.setProperty(Cores.PROPERTY, Integer.toString(count));
    try {
      return work.call();
    } finally {
      System.clearProperty(Cores.PROPERTY);
    }
  }
}
