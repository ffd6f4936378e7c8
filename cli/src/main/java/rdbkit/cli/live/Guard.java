package rdbkit.cli.live;

import java.io.IOException;
import java.util.Locale;

/** A check that keeps a load from doing harm. One that cannot run stops the load, unless waived. */
public enum Guard {
  /** The keys fit, and none is evicted. */
  MEMORY,
  /** Nothing is written if a key or a function library exists. */
  EXISTING,
  /** The server whose keys are replaced is not a source. */
  IDENTITY;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** For example of {@code INFO}, and {@code whether the keys fit}. */
  IOException cannotRun(Address server, String command, String question) {
    return new IOException(
        "nothing was written: "
            + server
            + " does not answer "
            + command
            + ", so it cannot be told "
            + question
            + "; allow the command, or add --waive "
            + label());
  }
}
