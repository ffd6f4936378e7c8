package rdbkit.server.engine;

/** Why a command had no effect, and the error that its sender gets. */
public record Failure(Kind kind, String reply) {
  /** Only the first is the command's own outcome; in the others, another server may do better. */
  public enum Kind {
    /** Any server fails it on this data, and passes over it in a log. */
    FAILED,
    UNKNOWN_COMMAND,
    /** An option or an arity that a newer server may have. */
    UNKNOWN_SYNTAX,
    /** It needs more than this engine has: a database, a payload's format, time for a script. */
    BEYOND_ENGINE
  }
}
