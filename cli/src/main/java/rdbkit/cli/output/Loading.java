package rdbkit.cli.output;

import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Existing;
import rdbkit.cli.live.Guard;
import rdbkit.cli.live.LoadOptions;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.UsageException;

/** The options that only a load into a server has. */
public record Loading(LoadOptions options, boolean isDryRun) {
  private static final List<String> NAMES =
      List.of("--keep-existing", "--dry-run", "--rate", "--waive");

  static void addTo(CommandModel model) {
    model
        .flag("--keep-existing", "Leave a server's existing keys as they are, and load the others.")
        .flag(
            "--dry-run", "Check a load into a server and say what it would do, but write nothing.")
        .option(
            "--rate", "SIZE", "Send a server or cluster at most this much a second, as in 20mb.")
        .repeatable(
            "--waive", "GUARD", "Load a server without this check: memory, existing or identity.");
  }

  /** Null unless the output {@code isServer}. */
  static @Nullable Loading of(Arguments arguments, boolean isServer) {
    if (!isServer) {
      for (String name : NAMES) {
        if (arguments.has(name)) throw new UsageException(name + " needs -o redis://HOST:PORT");
      }
      return null;
    }
    arguments.atMostOneOf("--replace", "--keep-existing");
    Existing keys =
        arguments.has("--replace")
            ? Existing.REPLACE
            : arguments.has("--keep-existing") ? Existing.KEEP : Existing.FAIL;
    long rate = arguments.byteCount("--rate", 0);
    if (arguments.has("--rate") && rate == 0)
      throw new UsageException("--rate: expected more than 0 bytes a second");
    Set<Guard> waived = EnumSet.noneOf(Guard.class);
    for (String label : FilterOptions.items(arguments, "--waive")) waived.add(guardOf(label));
    return new Loading(
        new LoadOptions(keys, librariesOf(arguments, keys), waived, rate),
        arguments.has("--dry-run"));
  }

  /** A load of chosen keys brings no libraries, and one of all but some keys replaces none. */
  private static @Nullable Existing librariesOf(Arguments arguments, Existing keys) {
    if (FilterOptions.picksKeys(arguments)) return null;
    boolean isPartial =
        arguments.has("--db") || arguments.has("--exclude") || arguments.has("--exclude-grep");
    return isPartial && keys == Existing.REPLACE ? Existing.KEEP : keys;
  }

  private static Guard guardOf(String label) {
    return Stream.of(Guard.values())
        .filter(guard -> guard.label().equalsIgnoreCase(label))
        .findFirst()
        .orElseThrow(
            () ->
                new UsageException(
                    "--waive: expected memory, existing or identity, found '" + label + "'"));
  }
}
