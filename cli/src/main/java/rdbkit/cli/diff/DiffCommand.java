package rdbkit.cli.diff;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import rdbkit.cli.analysis.Growth;
import rdbkit.cli.convert.Changes;
import rdbkit.cli.inspect.HtmlPage;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.ClosedPipeException;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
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
            .flag("--json", "Print one line of JSON.")
            .flag("--by-prefix", "In place of the keys, list the families that grew or shrank.")
            .option("--html", "FILE", "Write those families as a page too.")
            .flag("--force", "Let --html replace an existing page.");
    return DiffOptions.addTo(model)
        .example("Prove a migration", "rdbkit diff dump.rdb redis://127.0.0.1:6380 --drop-expired")
        .example(
            "See what a repair lost", "rdbkit diff yesterday.rdb.zst salvaged.rdb --match 'user:*'")
        .example(
            "See which families grew since yesterday",
            "rdbkit diff yesterday.rdb.zst dump.rdb --by-prefix")
        .example(
            "Count the differences for a script",
            "rdbkit diff dump.rdb appendonlydir --summary --json");
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    arguments.onlyWith("--html", "--by-prefix");
    arguments.onlyWith("--force", "--html");
    if ("-".equals(arguments.string("--html")))
      throw new UsageException("--html: name a file; the comparison takes standard output");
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
      GrowthReport growth =
          arguments.has("--by-prefix")
              ? new GrowthReport(
                  Growth.between(filtered(before, options), filtered(after, options)))
              : null;
      Path page = arguments.path("--html");
      if (growth != null && page != null) {
        List<Path> files = new ArrayList<>(first.files());
        files.addAll(second.files());
        if (first.files().isEmpty() || second.files().isEmpty()) files.add(Path.of("")); // Private.
        String name = first.name() + " and " + second.name();
        String narrowing = FilterOptions.describe(arguments);
        List<String> notes =
            narrowing == null ? List.of() : List.of("Filtered by " + narrowing + ".");
        HtmlPage.publish(
            page,
            arguments.has("--force"),
            files,
            terminal,
            () ->
                Map.of("path", name, "format", "diff", "notes", notes, "byPrefix", growth.json()));
      }
      DiffPrinter printer =
          arguments.has("--json")
              ? new JsonPrinter(terminal.out(), first.name(), second.name(), growth)
              : new TextPrinter(terminal, first.name(), second.name());
      try (Comparison comparison = new Comparison(options, printer)) {
        counts = comparison.run(before, after);
      }
      changes.settleMasks(note -> {});
      printer.end(counts);
      if (growth != null && !arguments.has("--json"))
        growth.print(terminal, options.detailsPerKey());
    } catch (ClosedPipeException e) {
      // The verdict stands: before the end, only differences are printed.
    }
    if (counts == null || !counts.isSame()) return ExitCode.FAILED;
    return changes.values().isInDoubt() ? ExitCode.CANNOT_JUDGE : ExitCode.OK;
  }

  private static RecordSource filtered(RecordSource source, DiffOptions options) {
    return sink -> source.read(options.filters().before(sink));
  }
}
