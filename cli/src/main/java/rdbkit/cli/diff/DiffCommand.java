package rdbkit.cli.diff;

import java.io.IOException;
import java.util.HashSet;
import java.util.Set;
import rdbkit.cli.convert.Changes;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.ClosedPipeException;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.record.RecordSource;

/** {@code rdbkit diff}. */
public final class DiffCommand implements Subcommand {
  @Override
  public CommandModel model() {
    CommandModel model =
        new CommandModel("diff", "Compare two datasets by meaning, down to the field.")
            .describe(
                "Encodings, order and versions do not count. + marks what only B has, - what only A has, and ~ what differs."
                    + " The exit code is 0 if they are the same and 1 if not. The options of convert that change a dataset are applied to A first.")
            .operands("A B", 2, 2, "Each is " + Sources.DESCRIPTION + ".")
            .flag("--json", "Print one line of JSON.");
    return DiffOptions.addTo(model)
        .example("Prove a migration", "rdbkit diff dump.rdb redis://127.0.0.1:6380 --drop-expired")
        .example(
            "See what a repair lost", "rdbkit diff yesterday.rdb.zst salvaged.rdb --match 'user:*'")
        .example(
            "Count the differences for a script",
            "rdbkit diff dump.rdb appendonlydir --summary --json");
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    DiffOptions options = DiffOptions.of(arguments);
    Changes changes = options.changes();
    Set<String> said = new HashSet<>();
    Sources sources =
        new Sources(terminal, changes.placement().isNone() ? changes.filters() : options.filters())
            .configuredBy(arguments)
            .copyingPipes()
            .notesTo(
                note -> {
                  if (said.add(note)) terminal.log(note);
                });
    Comparison.Counts counts = null;
    try (Source first = sources.open(arguments.operands().get(0));
        Source second = sources.open(arguments.operands().get(1))) {
      DiffPrinter printer =
          arguments.has("--json")
              ? new JsonPrinter(terminal.out(), first.name(), second.name())
              : new TextPrinter(terminal, first.name(), second.name());
      try (Comparison comparison = new Comparison(options, printer)) {
        RecordSource before = changes.appliedToAnyValue(first, first.name());
        RecordSource after = options.inScope(second);
        if (!changes.values().isNone()) {
          ChosenKeys chosen = new ChosenKeys();
          changes.appliedTo(first, first.name()).read(chosen);
          after.read(options.filters().before(changes.values().before(chosen)));
          changes.values().report(terminal::log);
          before = chosen.of(before);
          after = chosen.of(after);
        }
        counts = comparison.run(before, after);
      }
      changes.settleMasks(note -> {});
      printer.end(counts);
    } catch (ClosedPipeException e) {
      // The verdict stands: before the end, only differences are printed.
    }
    if (counts == null || !counts.isSame()) return ExitCode.FAILED;
    return changes.values().isInDoubt() ? ExitCode.CANNOT_JUDGE : ExitCode.OK;
  }
}
