package rdbkit.cli.output;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.catalogue.KnownModule;
import rdbkit.format.internal.stage.ModuleDrops;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.record.RecordSink;
import rdbkit.server.replay.ReplayOptions;

/**
 * How a source's data gets to an output, alike in {@code convert} and {@code rewrite}: the modules
 * that are dropped on the way, and what a log's replay must know of the output.
 */
public final class Passage implements Closeable {
  private final Arguments arguments;
  private final Terminal terminal;
  private final ModuleDrops drops;

  public static void addTo(CommandModel model) {
    model
        .repeatable(
            "--drop-module",
            "NAME",
            "Leave out one module's data and commands: json, search, timeseries, bloom, vectorset, graph, or a type's name or a command prefix.")
        .option(
            "--temp-dir",
            "DIR",
            "Where a replay that outgrows the heap keeps its files. Default: beside OUT, or TMPDIR.");
  }

  public Passage(Arguments arguments, Terminal terminal) {
    this.arguments = arguments;
    this.terminal = terminal;
    drops =
        new ModuleDrops(
            arguments.has("--drop-modules"), FilterOptions.items(arguments, "--drop-module"));
    Path temporary = arguments.path("--temp-dir");
    if (temporary != null && !Files.isDirectory(temporary)) {
      throw new UsageException("--temp-dir: " + temporary + " is not a directory");
    }
  }

  /** Before any source is read. {@code mayCarry} if nothing changes the keys on their way. */
  public void prepare(
      Sources sources,
      ReplayOptions replay,
      OutputOptions output,
      Destination destination,
      boolean mayCarry) {
    Path temporary = arguments.path("--temp-dir");
    replay
        .lossy(output.lossy())
        .dropping(drops)
        .carrying(mayCarry && output.holdsCommands())
        .scratchDirectory(temporary != null ? temporary : destination.spoolDirectory());
    sources.replayWith(replay).forOutput(output.listsEveryLoss());
  }

  /** As the other {@code prepare}, where the data goes into memory. */
  public void prepare(Sources sources, boolean lossy) {
    ReplayOptions replay = new ReplayOptions().lossy(lossy).dropping(drops);
    Path temporary = arguments.path("--temp-dir");
    if (temporary != null) replay.scratchDirectory(temporary);
    sources.replayWith(replay).forOutput(false);
  }

  public boolean dropsModules() {
    return !drops.isEmpty();
  }

  /** Goes ahead of the filters, which would drop modules without counting them. */
  public RecordSink before(RecordSink next) {
    return drops.before(next);
  }

  /** After the sources have been read, and before the output is committed. */
  public void report() {
    for (String name : drops.unmatched()) {
      if (KnownModule.named(name) == null) {
        throw new UsageException(
            "--drop-module: '"
                + name
                + "' is no module that rdbkit knows, and is not in the source; rdbkit check-rdb names the types");
      }
      terminal.log("Note: there was nothing of the module " + name + " to drop.");
    }
    for (ModuleDrops.Dropped dropped : drops.dropped()) {
      List<String> counts = new ArrayList<>();
      if (dropped.keys() > 0) counts.add(Sizes.counted(dropped.keys(), "key"));
      if (dropped.records() > 0)
        counts.add(Sizes.counted(dropped.records(), "record") + " outside keys");
      if (dropped.commands() > 0) counts.add(Sizes.counted(dropped.commands(), "command"));
      terminal.log(
          "Dropped the module " + dropped.module() + ": " + String.join(", ", counts) + ".");
    }
  }

  @Override
  public void close() throws IOException {
    drops.close();
  }
}
