package rdbkit.cli.check;

import java.io.IOException;
import java.util.List;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.check.FileKind;

/** {@code rdbkit check-aof}. */
public final class CheckAofCommand implements Subcommand {
  static final String DISCARD_READABLE = "--discard-readable";
  private static final String FIX = "--fix";
  private static final String TRUNCATE = "--truncate-to-timestamp";
  private static final String UNDO = "--undo";

  public CheckAofCommand() {}

  @Override
  public CommandModel model() {
    CommandModel model =
        new CommandModel("check-aof", "Judge append-only logs, and repair or salvage them.")
            .describe(
                "Checks framing, transactions, the preamble, the manifest and its parts, and each"
                    + " command's name and arity. A check needs only read access. A repair saves what"
                    + " it removes, so that it can be undone.")
            .operands(
                "PATH",
                1,
                Integer.MAX_VALUE,
                "A log, a manifest, its directory, or a server's data directory or redis.conf. A file may be"
                    + " compressed; - is standard input.")
            .flag("--json", "Print one line of JSON for each PATH.")
            .flag("--strict", "Fail on warnings too.")
            .flag(FIX, "Cut at the last whole command, and rebuild a lost manifest.")
            .flag(DISCARD_READABLE, "Let --fix cut even if whole commands lie past the damage.")
            .option(TRUNCATE, "TIME", "Cut what was logged after TIME (Unix seconds or ISO 8601).")
            .flag(
                UNDO,
                "Take back the latest cut or rebuilt manifest, if the log is unchanged since.")
            .flag("-y --yes", "Do not ask before a cut.")
            .flag("--dry-run", "Say what would change, and stop there.")
            .option("--max-loss", "SIZE", "Refuse to cut more than SIZE, such as 1mb.")
            .option("--undo-dir", "DIR", "Keep undo files in DIR, as when the log's disk is full.");
    Salvages.addTo(model)
        .example("Find out why a server does not start", "rdbkit check-aof /var/lib/redis")
        .example("Cut a torn tail, after a question", "rdbkit check-aof --fix appendonly.aof")
        .example(
            "Judge the files that this server would load", "rdbkit check-aof /etc/redis/redis.conf")
        .example(
            "Go back to a point in time",
            "rdbkit check-aof appendonlydir --truncate-to-timestamp 2026-12-21T03:00:00Z")
        .example(
            "Keep what lies beyond damage in the middle",
            "rdbkit check-aof appendonlydir --salvage -o rescued")
        .example("Take a cut back", "rdbkit check-aof appendonlydir --undo");
    return Checks.withRules(model);
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    arguments.atMostOneOf(FIX, TRUNCATE, UNDO, Salvages.OPTION);
    arguments.onlyWith("--yes", FIX, TRUNCATE, UNDO);
    arguments.onlyWith("--dry-run", FIX, TRUNCATE, UNDO);
    arguments.onlyWith("--undo-dir", FIX, TRUNCATE, UNDO);
    arguments.onlyWith(DISCARD_READABLE, FIX);
    arguments.onlyWith("--max-loss", FIX, TRUNCATE);
    Checks.refuseOtherThanFiles(arguments);
    Checks.refuseRulesWith(arguments, FIX, TRUNCATE, UNDO, Salvages.OPTION);
    if (Salvages.isWanted(arguments)) return Salvages.run(FileKind.AOF, arguments, terminal);
    for (String option : List.of(FIX, TRUNCATE, UNDO)) {
      if (!arguments.has(option)) continue;
      if (arguments.operands().size() > 1) throw new UsageException(option + " takes one PATH");
      if (arguments.operands().contains("-")) {
        throw new UsageException(option + " changes a file in place, so it cannot take -");
      }
      InPlaceRepair repair = new InPlaceRepair(arguments, terminal);
      return switch (option) {
        case FIX -> repair.fix();
        case UNDO -> repair.undo();
        default -> repair.truncate(Math.floorDiv(arguments.timeMillis(TRUNCATE, 0), 1000));
      };
    }
    return Checks.run(FileKind.AOF, arguments, terminal);
  }
}
