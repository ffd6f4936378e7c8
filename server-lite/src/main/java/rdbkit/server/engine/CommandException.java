package rdbkit.server.engine;

/**
 * Ends a command with an error, which replaces whatever it had replied. Throw it before writing.
 */
public final class CommandException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Failure.Kind kind;
  private final String reply;

  /** {@code reply} starts with the error's code, as in {@code BUSYKEY Target key name ...}. */
  public CommandException(String reply) {
    this(Failure.Kind.FAILED, reply);
  }

  public CommandException(Failure.Kind kind, String reply) {
    super(reply, null, false, false);
    this.kind = kind;
    this.reply = reply;
  }

  /** An error with the general code, {@code ERR}. */
  public static CommandException error(String text) {
    return new CommandException("ERR " + text);
  }

  public static CommandException syntax() {
    return unknownSyntax("syntax error");
  }

  public static CommandException unknownSyntax(String text) {
    return new CommandException(Failure.Kind.UNKNOWN_SYNTAX, "ERR " + text);
  }

  public static CommandException beyondEngine(String text) {
    return new CommandException(Failure.Kind.BEYOND_ENGINE, "ERR " + text);
  }

  public static CommandException notAnInteger() {
    return error("value is not an integer or out of range");
  }

  public static CommandException notAFloat() {
    return error("value is not a valid float");
  }

  public static CommandException noSuchKey() {
    return error("no such key");
  }

  public static CommandException wrongArity(String commandName) {
    return unknownSyntax("wrong number of arguments for '" + commandName + "' command");
  }

  Failure.Kind kind() {
    return kind;
  }

  public String reply() {
    return reply;
  }
}
