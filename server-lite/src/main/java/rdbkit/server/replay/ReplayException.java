package rdbkit.server.replay;

import java.io.IOException;

/** A sound log holds a command that the engine cannot run, such as a module's. */
public final class ReplayException extends IOException {
  private static final long serialVersionUID = 1;

  private final boolean mayBeRenamed;

  /** {@code consequence} continues the sentence. */
  ReplayException(Occurrence occurrence, String consequence) {
    super(
        "%s, byte %s: cannot replay %s: %s%s"
            .formatted(
                occurrence.part(),
                occurrence.offset(),
                occurrence.command(),
                occurrence.reason(),
                consequence));
    mayBeRenamed = occurrence.reason().equals(Outcomes.UNKNOWN);
  }

  /** Whether the command's name is neither a server's nor a module's. */
  public boolean mayBeRenamed() {
    return mayBeRenamed;
  }
}
