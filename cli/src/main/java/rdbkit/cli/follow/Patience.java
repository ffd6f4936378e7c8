package rdbkit.cli.follow;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import rdbkit.cli.live.Address;

/** How long a server that is away is tried again: for its URL's timeout, from when this is made. */
final class Patience {
  private static final long PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final int seconds;
  private final long startNanos = System.nanoTime();

  Patience(Address address) {
    seconds = address.timeoutSeconds();
  }

  /** Gives up if it is time to. */
  void bear(IOException failure) throws IOException {
    if (System.nanoTime() - startNanos < TimeUnit.SECONDS.toNanos(seconds)) return;
    throw new IOException(
        "gave up after " + seconds + " s, which ?timeout=SECONDS sets: " + failure.getMessage(),
        failure);
  }

  void awaitRetry(IOException failure) throws IOException {
    bear(failure);
    LockSupport.parkNanos(PAUSE_NANOS);
  }
}
