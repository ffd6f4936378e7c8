package rdbkit.cli.terminal;

import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Quoting;

/** A line on standard error that follows a long run. Nothing shows unless that is a terminal. */
public final class Progress implements AutoCloseable {
  private static final long FIRST_DELAY_MILLIS = 1000;
  private static final long REFRESH_MILLIS = 250;
  private static final int LABEL_LENGTH = 40;
  private static final String ERASE_LINE = "\r\033[K";

  private final @Nullable Thread painter;

  private Progress(@Nullable Thread painter) {
    this.painter = painter;
  }

  /** Follows an input's position. */
  public static Progress of(Terminal terminal, String label, ByteInput input) {
    if (!terminal.isInteractive(Terminal.Stream.ERR)) return new Progress(null);
    return of(terminal, label, input::position, input.size());
  }

  /**
   * {@code bytesDone} is read from another thread, unsynchronised; the total may be unknown (-1).
   */
  public static Progress of(
      Terminal terminal, String label, LongSupplier bytesDone, long totalBytes) {
    if (!terminal.isInteractive(Terminal.Stream.ERR)) return new Progress(null);
    String shown = Quoting.printable(label.substring(Math.max(0, label.length() - LABEL_LENGTH)));
    Thread painter =
        new Thread(() -> paint(terminal, shown, bytesDone, totalBytes), "rdbkit-progress");
    painter.setDaemon(true);
    painter.start();
    return new Progress(painter);
  }

  private static void paint(
      Terminal terminal, String label, LongSupplier bytesDone, long totalBytes) {
    boolean painted = false;
    try {
      Thread.sleep(FIRST_DELAY_MILLIS);
      while (true) {
        long done = bytesDone.getAsLong();
        String share =
            totalBytes <= 0
                ? ""
                : " of "
                    + Sizes.format(totalBytes)
                    + " ("
                    + Math.min(100, 100 * done / totalBytes)
                    + "%)";
        terminal.writeError(ERASE_LINE + label + ": " + Sizes.format(done) + share);
        painted = true;
        Thread.sleep(REFRESH_MILLIS);
      }
    } catch (InterruptedException finished) {
      if (painted) terminal.writeError(ERASE_LINE);
    }
  }

  /** Erases the line. */
  @Override
  public void close() {
    if (painter == null) return;
    painter.interrupt();
    try {
      painter.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
