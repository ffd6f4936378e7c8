package rdbkit.cli.restore;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.Reply;

/** Why a key is left as it is, besides the errors that a server answers. */
final class Reasons {
  static final String CONFLICT = "the server does not have it as the log left it";
  static final String DIFFERS = "the server has another value";
  static final String EXPIRED =
      "without the accident it would have expired, unless it was written anew";
  static final String MET_EXPIRY_OR_TRIM =
      "a write during the restore met an expiry, or emptied or trimmed it; run the restore again";
  static final String NOT_COMPUTED = "it depends on a command that rdbkit cannot replay";
  static final String NOT_IN_SOURCE = "it is named by --keys and is not in the source";
  static final String OTHER_DATABASE = "it is not in the database that the URL names";
  static final String NOT_TRIED = "the restore stopped before it";

  /** Starts the reason of a key whose right state the log cannot tell. */
  static final String IN_DOUBT = "in doubt, since ";

  private Reasons() {}

  static boolean yieldsToOverwrite(@Nullable String reason) {
    return CONFLICT.equals(reason) || DIFFERS.equals(reason) || EXPIRED.equals(reason);
  }

  static String of(Reply error) {
    return "the server answers " + error.text().replaceFirst("^(MOVED|ASK) [0-9]+", "$1");
  }
}
