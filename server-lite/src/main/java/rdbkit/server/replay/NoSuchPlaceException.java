package rdbkit.server.replay;

import java.io.IOException;

/** A time or an offset that a replay was to stop at or to skip is not in the log. */
public final class NoSuchPlaceException extends IOException {
  private static final long serialVersionUID = 1;

  NoSuchPlaceException(String message) {
    super(message);
  }
}
