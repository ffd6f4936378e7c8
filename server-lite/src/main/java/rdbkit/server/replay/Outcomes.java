package rdbkit.server.replay;

import java.io.IOException;
import java.util.List;
import rdbkit.format.io.Quoting;
import rdbkit.server.engine.Failure;

/** The commands that did not take effect, from all the engines and threads of one replay. */
final class Outcomes {
  static final String UNKNOWN =
      "rdbkit has no such command; it may be a module's, or have been renamed";

  /** Hears of a command that the engine cannot run. It ends the replay by throwing. */
  @FunctionalInterface
  interface Lacks {
    void add(LoggedCommand command, String reason) throws IOException;
  }

  final Tallies failed;

  private final Lacks lacks;

  Outcomes(List<String> parts, Lacks lacks) {
    this.lacks = lacks;
    failed = new Tallies(parts);
  }

  synchronized void add(LoggedCommand command, Failure failure) throws IOException {
    String reply = Quoting.printable(failure.reply());
    switch (failure.kind()) {
      case FAILED -> failed.add(command, reply);
      case UNKNOWN_COMMAND -> lacks(command, UNKNOWN);
      case UNKNOWN_SYNTAX, BEYOND_ENGINE -> lacks(command, reply);
    }
  }

  synchronized void lacks(LoggedCommand command, String reason) throws IOException {
    lacks.add(command, reason);
  }
}
