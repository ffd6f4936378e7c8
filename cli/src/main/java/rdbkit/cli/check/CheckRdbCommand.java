package rdbkit.cli.check;

import java.io.IOException;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.check.FileKind;

/** {@code rdbkit check-rdb}. */
public final class CheckRdbCommand implements Subcommand {
  public CheckRdbCommand() {}

  @Override
  public CommandModel model() {
    CommandModel model =
        new CommandModel(
                "check-rdb", "Judge RDB snapshots as a server would, or salvage a damaged one.")
            .describe(
                "Looks inside every encoding, verifies the checksum, and finds duplicate keys, fields and members. It needs only read access.")
            .operands(
                "PATH",
                1,
                Integer.MAX_VALUE,
                "An RDB, plain or compressed; a server's data directory or redis.conf; - for standard input.")
            .flag("--json", "Print one line of JSON for each PATH.")
            .flag("--strict", "Fail on warnings too.")
            .example("Validate a backup", "rdbkit check-rdb backup.rdb.zst")
            .example(
                "Judge every shard's dump, for a script",
                "rdbkit check-rdb --json --strict shard-*/dump.rdb")
            .example(
                "Recover the whole keys of a damaged dump",
                "rdbkit check-rdb dump.rdb --salvage -o salvaged.rdb");
    return Checks.withRules(Salvages.addTo(model));
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    Checks.refuseOtherThanFiles(arguments);
    Checks.refuseRulesWith(arguments, Salvages.OPTION);
    if (Salvages.isWanted(arguments)) return Salvages.run(FileKind.RDB, arguments, terminal);
    return Checks.run(FileKind.RDB, arguments, terminal);
  }
}
