package rdbkit.cli.analysis;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.resp.Command;

/** Finds the keys of a logged command, and tells those it changes from those it only reads. */
public final class CommandKeys {
  private CommandKeys() {}

  /** Indexes of words. A module's command is taken to have one key, as its first argument. */
  public static int[] named(@Nullable CommandSpec spec, Command command) {
    if (spec != null) return spec.keyPositions(command);
    return command.count() > 1 ? new int[] {1} : new int[0];
  }

  public static int[] written(@Nullable CommandSpec spec, Command command) {
    int[] all = named(spec, command);
    if (spec == null || all.length < 2) return all;
    return switch (spec.name()) {
      case "copy", "sort", "georadius", "georadiusbymember" ->
          Arrays.copyOfRange(all, all.length - 1, all.length);
      case "bitop", "pfmerge" -> Arrays.copyOf(all, 1);
      default -> spec.name().endsWith("store") ? Arrays.copyOf(all, 1) : all;
    };
  }

  /** The common case, which needs no array: its first argument is its only key. */
  static boolean isFirstOnly(@Nullable CommandSpec spec) {
    return spec == null || (spec.lastKey() == 1 && !spec.has(CommandFlag.MOVABLEKEYS));
  }
}
