package rdbkit.server.replay;

import java.io.IOException;
import rdbkit.format.internal.text.Sizes;

/** The data does not fit in the Java heap. */
public final class DatasetTooLargeException extends IOException {
  private static final long serialVersionUID = 1;

  /** Make it after the dataset has been let go of, or there may be no room for it. */
  public DatasetTooLargeException(OutOfMemoryError cause) {
    this("the dataset", cause);
  }

  /** {@code what} names the part of the data that must fit. */
  public DatasetTooLargeException(String what, OutOfMemoryError cause) {
    super(
        what
            + " does not fit in the Java heap of "
            + Sizes.format(Runtime.getRuntime().maxMemory())
            + "; use a machine with more memory, or raise the heap with RDBKIT_JAVA_OPTS=-Xmx...",
        cause);
  }
}
