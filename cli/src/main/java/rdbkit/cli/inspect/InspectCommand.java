package rdbkit.cli.inspect;

import java.io.IOException;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;

/** {@code rdbkit inspect}. */
public final class InspectCommand implements Subcommand {
  public InspectCommand() {}

  @Override
  public CommandModel model() {
    CommandModel model =
        new CommandModel("inspect", "Show what a file holds and what takes the memory.")
            .describe(
                "For a dataset: its writer, keys by database, type, expiry and prefix, the largest"
                    + " keys, and the memory it takes in a server. For a log: its parts, commands,"
                    + " most written keys, and each flush or burst of deletes with the line that undoes it.")
            .describe(
                "Of a damaged file it shows what is readable. It exits with 1 then, and when"
                    + " --key, --grep or --history finds nothing.")
            .operands(
                "SOURCE",
                1,
                Integer.MAX_VALUE,
                "What to read: " + Sources.DESCRIPTION + ". Several are the shards of one dataset.")
            .flag("--json", "Print one JSON object; with --log or --history, one for each command.")
            .option(
                "--html",
                "FILE",
                "Write one self-contained page with charts; - is standard output.")
            .flag("--force", "Let --html replace an existing page.")
            .option("--top", "N", "How many keys to rank (5; 20 in JSON; 100 on a page).")
            .flag("--replay", "Replay a log, and report on the dataset that it leaves.")
            .option("--target", "SERVER", "Estimate memory for this server, such as valkey-9.1.")
            .option(
                "--allocator",
                "BUILD",
                "Its jemalloc: bundled (source builds, Docker), system-5.3.0 or system-5.3.1 (Debian).")
            .option("--key", "KEY", "Show one key: its value, expiry and place in the file.")
            .flag("--decode", "With --key, show compressed, MessagePack and JSON values readably.")
            .flag("--log", "Print a log's commands with offset, time and database.")
            .option("--history", "KEY", "Print every write of a log that touched this key.")
            .option("--at", "[PART:]OFFSET", "Explain the bytes around an offset.")
            .flag("--full", "Cut no value short in --key, --log and --history.")
            .repeatable("--command", "NAME", "Only commands of this name.")
            .option("--since", "TIME", "Only commands logged at or after this time.")
            .option("--until", "TIME", "Only commands logged at or before this time.");
    return FilterOptions.addTo(model)
        .example("See what takes the memory", "rdbkit inspect dump.rdb")
        .example("Make a page for a ticket", "rdbkit inspect dump.rdb --html report.html")
        .example("Find a FLUSHALL and how to undo it", "rdbkit inspect appendonlydir")
        .example("See who changed a key", "rdbkit inspect appendonlydir --history user:1")
        .example("Find the values that hold a text", "rdbkit inspect dump.rdb --grep 42")
        .example("Look at the bytes that a check names", "rdbkit inspect dump.rdb --at 2771");
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    arguments.atMostOneOf("--json", "--html");
    arguments.atMostOneOf("--html", "--key", "--log", "--history", "--at");
    arguments.atMostOneOf("--replay", "--log", "--history", "--at");
    arguments.onlyWith("--force", "--html");
    arguments.onlyWith("--full", "--key", "--log", "--history", "--grep");
    arguments.onlyWith("--decode", "--key");
    for (String option : FilterOptions.BY_VALUE) {
      arguments.atMostOneOf(option, "--history", "--at");
      if (!option.endsWith("grep")) arguments.atMostOneOf(option, "--log");
    }
    for (String option : new String[] {"--command", "--since", "--until"}) {
      arguments.atMostOneOf(option, "--replay", "--key", "--at");
    }
    InspectOptions options = InspectOptions.of(arguments);
    try (Inspector inspector = Inspector.open(arguments, terminal, options)) {
      return new Views(inspector, arguments, options, terminal).show();
    }
  }
}
