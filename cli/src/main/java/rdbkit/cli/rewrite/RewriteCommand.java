package rdbkit.cli.rewrite;

import java.io.IOException;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import rdbkit.cli.live.Address;
import rdbkit.cli.output.Destination;
import rdbkit.cli.output.Destinations;
import rdbkit.cli.output.Form;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.output.Passage;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.stage.Filters;

/** {@code rdbkit rewrite}: the smallest equivalent of a log, or of a chosen part of its history. */
public final class RewriteCommand implements Subcommand {
  private static final Set<Form> FORMS = EnumSet.of(Form.RDB, Form.AOF, Form.AOF_DIR, Form.RESP);
  private static final String IN_PLACE = "--in-place";

  @Override
  public CommandModel model() {
    CommandModel model =
        new CommandModel("rewrite", "Compact a log, go back in time, or undo a command.")
            .describe(
                "Replays the log and writes the dataset that it leaves. In a log, commands that rdbkit lacks are kept for the server. A stop never splits a transaction."
                    + " rdbkit inspect finds destructive commands, and inspect --log lists the offsets.")
            .operands("SOURCE", 1, 1, "What to read: " + Sources.DESCRIPTION + ".")
            .flag(IN_PLACE, "Replace the source, and keep its old files in a directory beside it.");
    History.addTo(model);
    Passage.addTo(model);
    OutputOptions.addTo(model, FORMS);
    return FilterOptions.addTo(model)
        .example("Compact the log of a stopped server", "rdbkit rewrite appendonlydir --in-place")
        .example("Turn a log into a snapshot", "rdbkit rewrite appendonly.aof -o dump.rdb")
        .example(
            "Undo a FLUSHALL, and keep the writes after it",
            "rdbkit rewrite appendonlydir --skip-command FLUSHALL -o recovered/")
        .example(
            "Go back to a point in time",
            "rdbkit rewrite appendonlydir --until-time 2026-12-21T03:00:00Z -o before.rdb");
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    arguments.atMostOneOf(IN_PLACE, "--output");
    arguments.atMostOneOf(IN_PLACE, "--compress");
    if (!arguments.has(IN_PLACE) && !arguments.has("--output")) {
      throw new UsageException(
          "name the result with -o OUT, or replace the source with " + IN_PLACE);
    }
    String operand = arguments.operands().get(0);
    History history = new History(arguments, terminal);
    Filters filters = FilterOptions.besideValueFilters(arguments);
    ValueFilters values = new ValueFilters(arguments, filters.nowMillis());
    Sources sources = history.sources(filters).needingValuesFor(values.options());
    if (!arguments.has(IN_PLACE)) {
      OutputOptions output = OutputOptions.of(arguments, FORMS, null);
      sources.needingLastWriter(output.takesSourceVersion());
      try (Source source = sources.open(operand);
          Destination destination = Destinations.of(output, List.of(source), terminal)) {
        history.deliver(sources, source, filters, values, output, destination);
      }
      return values.isInDoubt() ? ExitCode.CANNOT_JUDGE : ExitCode.OK;
    }
    if (operand.equals("-") || Address.isUrl(operand)) {
      throw new UsageException("--in-place replaces files; for a stream or a server, use -o OUT");
    }
    try (Original original = Original.claim(sources.locate(operand))) {
      OutputOptions output = original.outputOptions(arguments, FORMS);
      sources.needingLastWriter(output.takesSourceVersion());
      try (Source source = sources.open(original.layout, operand);
          Swap swap = new Swap(original, output)) {
        history.deliver(sources, source, filters, values.refusingDoubt(), output, swap);
        for (String line : swap.report()) terminal.log(line);
      }
    }
    return ExitCode.OK;
  }
}
