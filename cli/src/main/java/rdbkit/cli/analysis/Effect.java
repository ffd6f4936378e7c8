package rdbkit.cli.analysis;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.resp.Command;

/** What a logged command does, as far as its name tells. */
public enum Effect {
  /** SELECT, MULTI and EXEC. */
  NONE,
  WRITE,
  DELETE,
  FLUSH_ALL,
  FLUSH_DATABASE,
  /** Removes the keys of some cluster slots. */
  FLUSH_SLOTS,
  FLUSH_FUNCTIONS,
  SWAP_DATABASES;

  private static final Effect[] BY_COMMAND =
      CommandCatalogue.all().stream().map(Effect::named).toArray(Effect[]::new);

  /** A command that the catalogue lacks belongs to a module, and is logged because it writes. */
  public static Effect of(@Nullable CommandSpec spec) {
    return spec == null ? WRITE : BY_COMMAND[spec.id()];
  }

  /** The database that a word of SWAPDB, MOVE or COPY names, or -1. */
  public static int database(Command command, int index) {
    if (index >= command.count() || !Integers.isCanonical(command.arg(index))) return -1;
    long number = Integers.parse(command.arg(index));
    return number >= 0 && number <= Integer.MAX_VALUE ? (int) number : -1;
  }

  /** The database that a MOVE or a COPY writes to, if it names one; otherwise -1. */
  public static int destination(Command command) {
    if (command.is(0, "move")) return database(command, 2);
    for (int i = 3; command.is(0, "copy") && i < command.count(); i++) {
      if (command.is(i, "db")) return database(command, i + 1);
    }
    return -1;
  }

  /** Whether it reaches data without naming it. */
  public boolean isSweeping() {
    return compareTo(FLUSH_ALL) >= 0;
  }

  private static Effect named(CommandSpec spec) {
    return switch (spec.name()) {
      case "select", "multi", "exec" -> NONE;
      case "del", "unlink" -> DELETE;
      case "flushall" -> FLUSH_ALL;
      case "flushdb" -> FLUSH_DATABASE;
      case "trimslots", "cluster|flushslot" -> FLUSH_SLOTS;
      case "function|flush" -> FLUSH_FUNCTIONS;
      case "swapdb" -> SWAP_DATABASES;
      default -> WRITE;
    };
  }
}
