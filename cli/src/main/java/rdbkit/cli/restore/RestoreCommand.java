package rdbkit.cli.restore;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Guard;
import rdbkit.cli.report.Json;
import rdbkit.cli.rewrite.History;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.ClosedPipeException;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Quoting;
import rdbkit.format.stage.Filters;

/** {@code rdbkit restore}. */
public final class RestoreCommand implements Subcommand {
  @Override
  public CommandModel model() {
    CommandModel model =
        new CommandModel("restore", "Undo an accident on a server that goes on running.")
            .describe(
                "From the server's log it works out each key as it would be without the accident, with all later writes, and writes the keys that differ."
                    + " With no option that names the accident, it lists the likely ones. From a snapshot it puts back the missing keys."
                    + " It shows its plan and saves what it replaces. The exit code is 1 if a key is left that may not be right.")
            .operands(
                "SOURCE",
                1,
                Integer.MAX_VALUE,
                "For a cluster, one for each shard. Each is " + Sources.DESCRIPTION + ".")
            .option("--into", "URL", "The server or cluster, as redis[s]://HOST:PORT.");
    History.addTo(model);
    return FilterOptions.addTo(model)
        .flag(
            "--overwrite",
            "Also take the keys and libraries that the server has in another state than the source left them in, and the keys in doubt.")
        .flag("--no-pause", "Never hold the clients' writes back, even if a busy key is then left.")
        .option(
            "--save",
            "DIR",
            "A new directory for what is replaced. Default: ./rdbkit-restore-TIME-ID.")
        .flag("--undo", "Go back: SOURCE is the directory that a restore has saved.")
        .option("--waive", "memory", "Write even what may not fit under the server's maxmemory.")
        .flag("-y --yes", "Do not ask.")
        .flag("--dry-run", "Show the plan, and write nothing.")
        .flag("--json", "Print one line of JSON.")
        .example(
            "List the likely accidents",
            "rdbkit restore /var/lib/redis --into redis://127.0.0.1:6379")
        .example(
            "Undo a FLUSHALL",
            "rdbkit restore /var/lib/redis --into redis://127.0.0.1:6379 --skip-command FLUSHALL")
        .example(
            "Put back some keys from a backup",
            "rdbkit restore backup.rdb --into redis://127.0.0.1:6379 --match 'user:*'");
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    String url = arguments.string("--into");
    if (url == null || !Address.isUrl(url))
      throw new UsageException("name the server, as in --into redis://127.0.0.1:6379");
    Address address = Address.parse(url, terminal::environment);
    History history = new History(arguments, terminal);
    // What an accident or a restore changed has two values, and neither can be said to decide.
    boolean isSnapshot = !arguments.has("--undo") && history.firstOptionGiven() == null;
    Filters filters =
        isSnapshot ? FilterOptions.besideValueFilters(arguments) : FilterOptions.of(arguments);
    requireSoundLine(arguments, history);
    Path saveIn = saveDirectory(arguments);
    List<Input> inputs = new ArrayList<>();
    try (Server server =
            new Server(address, arguments.has("--waive") ? Set.of(Guard.MEMORY) : Set.of());
        Restoration restoration = new Restoration(arguments, terminal, server, filters)) {
      for (String operand : arguments.operands())
        inputs.add(new Input(operand, arguments, terminal, server.values.nowMillis()));
      if (arguments.has("--undo")) restoration.readJournal(inputs.get(0));
      else if (history.firstOptionGiven() != null) restoration.readLogs(inputs, history);
      else if (hasLog(inputs)) return listAccidents(inputs, server, arguments, terminal);
      else restoration.readSnapshots(inputs);
      if (!restoration.run(saveIn)) return ExitCode.FAILED;
      if (!arguments.has("--dry-run") && filters.keepsAll()) inputs.forEach(Input::retire);
      return ExitCode.OK;
    } catch (ClosedPipeException e) {
      // Unlike a listing, this work may be unfinished when its reader goes away.
      throw new IOException("standard output was closed, so the restore may not be complete", e);
    } finally {
      for (Input input : inputs) input.close();
    }
  }

  private static void requireSoundLine(Arguments arguments, History history) {
    String accident = history.firstOptionGiven();
    if (accident != null) arguments.atMostOneOf("--undo", accident);
    if (arguments.has("--waive") && !"memory".equalsIgnoreCase(arguments.string("--waive")))
      throw new UsageException("--waive: expected memory");
    if (arguments.has("--now"))
      throw new UsageException(
          "--now has no meaning here, since the server's clock decides what has expired");
    for (String option : List.of("--undo", "--skip-offset", "--skip-deletes", "--until-offset")) {
      if (arguments.has(option) && arguments.operands().size() > 1)
        throw new UsageException(option + " is about one source; run it for each in turn");
    }
  }

  private static Path saveDirectory(Arguments arguments) {
    Path named = arguments.path("--save");
    if (named != null && Files.exists(named))
      throw new UsageException("--save: " + named + " exists; name a new directory");
    String usual =
        "rdbkit-restore-"
            + Times.format(System.currentTimeMillis() / 1000 * 1000).replaceAll("[-:]", "");
    // A directory is made only before the first write, so its absence does not show that it is
    // free.
    Path directory =
        named != null
            ? named
            : Path.of(usual + "-" + "%08x".formatted(new SecureRandom().nextInt()));
    Path parent = Durability.directoryOf(directory);
    if (!arguments.has("--dry-run") && !Files.isWritable(parent)) {
      throw new UsageException(
          "what is replaced cannot be saved in "
              + parent
              + "; name a new directory in a writable one with --save");
    }
    return directory.toAbsolutePath();
  }

  private static boolean hasLog(List<Input> inputs) throws IOException {
    for (Input input : inputs) {
      if (input.isLog()) return true;
    }
    return false;
  }

  private static int listAccidents(
      List<Input> inputs, Server server, Arguments arguments, Terminal terminal)
      throws IOException {
    boolean isJson = arguments.has("--json");
    List<Map<String, String>> listed = new ArrayList<>();
    for (Input input : inputs) {
      for (Accidents.Accident accident : Accidents.in(input)) {
        String line = CommandLines.restoring(input.operand(), arguments, accident.options());
        listed.add(new TreeMap<>(Map.of("accident", accident.description(), "command", line)));
        if (isJson) continue;
        terminal.println(Quoting.printable(accident.description()));
        terminal.println("  " + line);
      }
    }
    List<String> warnings = server.rewriteWarnings(0);
    if (isJson)
      Json.writeLine(
          new TreeMap<>(Map.of("accidents", listed, "warnings", warnings)), terminal.out());
    terminal.out().flush();
    for (String warning : warnings) terminal.log("Warning: " + warning);
    terminal.log(
        listed.isEmpty()
            ? "rdbkit restore: the log has no flush, swap or burst of deletes. Find the accident with rdbkit inspect --log, and name it with --skip-between or --skip-offset."
            : "rdbkit restore: nothing was written; name the accident, as one of these lines does.");
    return ExitCode.CANNOT_JUDGE;
  }
}
