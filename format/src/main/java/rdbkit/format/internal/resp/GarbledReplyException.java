package rdbkit.format.internal.resp;

import java.io.IOException;

/** What a server sent is not RESP, or not what its command gives. */
public final class GarbledReplyException extends IOException {
  private static final long serialVersionUID = 1;

  GarbledReplyException(String found) {
    super("it does not answer as Redis does, but with " + found);
  }
}
