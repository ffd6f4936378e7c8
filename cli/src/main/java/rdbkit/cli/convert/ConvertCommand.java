package rdbkit.cli.convert;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.output.Delivery;
import rdbkit.cli.output.Destination;
import rdbkit.cli.output.Destinations;
import rdbkit.cli.output.Form;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.output.Passage;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.source.Replaying;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Signals;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.cluster.SlotMap;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.TextFile;
import rdbkit.server.replay.ReplayOptions;

/** {@code rdbkit convert}: any sources to any form, for any server. */
public final class ConvertCommand implements Subcommand {
  private static final Set<Form> FORMS = EnumSet.allOf(Form.class);

  /** The most nodes that a cluster is meant to have. */
  private static final int MAX_SHARDS = 1000;

  private static final int MAX_NODES_FILE_BYTES = 16 << 20;

  @Override
  public CommandModel model() {
    CommandModel model =
        new CommandModel(
                "convert", "Convert, filter, merge or split datasets, for any server version.")
            .describe(
                "Writes JSON Lines to standard output unless told otherwise. Several sources are merged. Keys whose time has passed are kept unless --drop-expired is given. What the target cannot hold is listed and stops the run with exit code 1.")
            .operands("SOURCE", 1, Integer.MAX_VALUE, "Each is " + Sources.DESCRIPTION + ".");
    OutputOptions.addTo(model, FORMS);
    FilterOptions.addTo(model);
    Changes.addTo(model);
    Passage.addTo(model);
    return model
        .flag(
            "--follow",
            "From one server to another: after the copy, pass on every write until Ctrl-C or SIGTERM.")
        .flag("--split-by-db", "Make OUT a directory with a file for each database.")
        .option(
            "--split-by-slot",
            "N|NODES",
            "Make OUT a directory with a file for each shard: N equal ones, or those of a cluster's nodes.conf or nodes.json.")
        .example("Read a dump with jq", "rdbkit convert dump.rdb --match 'user:*' | jq .value")
        .example(
            "Move from Redis 7.4 to Valkey 9",
            "rdbkit convert dump.rdb -o valkey.rdb --target valkey-9.0")
        .example(
            "Back up a running server or cluster",
            "rdbkit convert redis://127.0.0.1:6379 -o backup.rdb.zst")
        .example("Load one", "rdbkit convert dump.rdb -o redis://127.0.0.1:6379")
        .example(
            "Migrate without stopping the source",
            "rdbkit convert redis://old -o redis://new --follow")
        .example("List keys and sizes for a spreadsheet", "rdbkit convert dump.rdb -o keys.csv")
        .example("Make a table for DuckDB or Spark", "rdbkit convert dump.rdb -o keys.parquet")
        .example(
            "Make a copy without one person's data",
            "rdbkit convert dump.rdb -o erased.rdb --exclude-grep ann@example.com")
        .example(
            "Bring an old backup back to life",
            "rdbkit convert backup.rdb.zst -o dump.rdb --shift-expiry now")
        .example("Merge a cluster's shards", "rdbkit convert shard-*.rdb -o all.rdb")
        .example(
            "Split a dump for a cluster",
            "rdbkit convert dump.rdb -o shards --split-by-slot nodes.conf");
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    if (arguments.has("--follow")) return follow(new Following(model(), arguments, terminal));
    arguments.atMostOneOf("--split-by-db", "--split-by-slot");
    boolean splits = arguments.has("--split-by-db") || arguments.has("--split-by-slot");
    String given = Objects.requireNonNullElse(arguments.string("--output"), "-");
    OutputOptions output =
        OutputOptions.of(
            arguments, FORMS, splits ? Form.RDB : given.equals("-") ? Form.JSONL : null);
    Changes changes = Changes.of(arguments);
    SlotMap slots = slotsOf(arguments.string("--split-by-slot"));
    long nowMillis = changes.filters().nowMillis();
    Sources opener =
        new Sources(terminal, changes.filters())
            .configuredBy(arguments)
            .needingValuesFor(changes.valueOptions())
            .needingLastWriter(output.takesSourceVersion());
    List<Source> sources = new ArrayList<>();
    try (Passage passage = new Passage(arguments, terminal)) {
      for (String operand : arguments.operands()) sources.add(opener.open(operand));
      try (Destination destination =
          splits
              ? Destinations.split(output, slots, sources)
              : changes.masks() != null
                  ? Destinations.withheld(output, sources, terminal)
                  : Destinations.of(output, sources, terminal)) {
        boolean mayCarry = sources.size() == 1 && !splits && changes.leaveKeysAsTheyAre();
        passage.prepare(opener, new ReplayOptions(), output, destination, mayCarry);
        Combined dataset = new Combined(sources, passage, changes, output, splits, terminal::log);
        Replaying replay = mayCarry ? sources.get(0).replay() : null;
        Delivery.write(dataset, replay, destination, output, terminal, nowMillis);
        if (dataset.conflictCount() > 0) {
          terminal.log(
              "Settled "
                  + Sizes.counted(dataset.conflictCount(), "conflict")
                  + " for the "
                  + changes.onConflict().name().toLowerCase(Locale.ROOT)
                  + " source.");
        }
      }
    } finally {
      for (Source source : sources) source.close();
    }
    return changes.values().isInDoubt() ? ExitCode.CANNOT_JUDGE : ExitCode.OK;
  }

  private static int follow(Following following) throws IOException {
    Signals.handle(
        List.of("INT", "TERM"),
        signal -> {
          if (!following.finish()) System.exit(ExitCode.CANNOT_JUDGE);
        });
    following.run();
    return ExitCode.OK;
  }

  private static @Nullable SlotMap slotsOf(@Nullable String given) throws IOException {
    if (given == null) return null;
    if (given.matches("-?[0-9]+")) {
      int count = given.length() > 9 ? 0 : Integer.parseInt(given);
      if (count >= 1 && count <= MAX_SHARDS) return SlotMap.even(count);
      throw new UsageException(
          "--split-by-slot: expected from 1 to " + MAX_SHARDS + " shards, found " + given);
    }
    try {
      return SlotMap.ofNodes(TextFile.read(Path.of(given), MAX_NODES_FILE_BYTES).text());
    } catch (IllegalArgumentException e) {
      throw new UsageException("--split-by-slot: " + given + ": " + e.getMessage(), e);
    }
  }
}
