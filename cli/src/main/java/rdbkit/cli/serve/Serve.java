package rdbkit.cli.serve;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.output.Passage;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Signals;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.cli.verdict.Rivalry;
import rdbkit.format.check.Finding;
import rdbkit.format.file.Layout;
import rdbkit.format.stage.Filters;
import rdbkit.server.Server;
import rdbkit.server.config.Config;
import rdbkit.server.config.ConfigException;
import rdbkit.server.config.ConfigLoader;
import rdbkit.server.persistence.Backup;

/** {@code rdbkit serve}: runs the server in the foreground until SHUTDOWN or a signal. */
public final class Serve implements Subcommand {
  @Override
  public CommandModel model() {
    CommandModel model =
        new CommandModel("serve", "Serve a backup or a data directory to Redis clients.")
            .describe(
                "With a SOURCE, serves a copy of it in memory and never writes a file. The clock stands"
                    + " at the time of the backup, or at --now. The options below need a SOURCE.")
            .describe(
                "Without one, it is a server like Redis on the RDB or AOF in the working directory, or"
                    + " in --dir. It changes no file until a client writes.")
            .describe(
                "It listens on loopback port 6379. Any directive of redis.conf can be given as"
                    + " --DIRECTIVE VALUE, and then overrides the file. The log goes to standard error"
                    + " unless there is a logfile. SHUTDOWN, SIGTERM and SIGINT stop it.")
            .operands(
                "[SOURCE|redis.conf] [--DIRECTIVE VALUE]",
                0,
                Integer.MAX_VALUE,
                "A source, as convert reads it, or a configuration file; then directives.")
            .takeUnknownOptions();
    Passage.addTo(FilterOptions.addTo(model));
    return model
        .flag("--lossy", "Leave out a log's commands that cannot be replayed, such as a module's.")
        .example("Query a backup", "rdbkit serve monday.rdb.zst --port 7000")
        .example(
            "Use Redis's configuration, but not its port or its files",
            "rdbkit serve /etc/redis/redis.conf --port 6380 --dir copy --logfile '' --pidfile ''")
        .example(
            "A cache", "rdbkit serve --maxmemory 256mb --maxmemory-policy allkeys-lru --save ''")
        .example(
            "Keep a logged copy of a live server",
            "rdbkit serve --port 6380 --dir copy --replicaof 127.0.0.1 6379 --appendonly yes");
  }

  @Override
  public int run(Arguments arguments, Terminal terminal) throws IOException {
    List<String> words = arguments.operands();
    try {
      if (words.isEmpty() || words.get(0).startsWith("--")) {
        refuseSourceOptions(arguments);
        refuseMisplacedOperand(words);
        return serve(Server.open(ConfigLoader.load(words), terminal::log, Serve::contradictionOf));
      }
      List<String> directives = new ArrayList<>(words.subList(1, words.size()));
      Config config;
      try (Operand first = new Operand(words.get(0))) {
        if (!first.isConfiguration()) return show(first, directives, arguments, terminal);
        refuseSourceOptions(arguments);
        directives.add(0, first.configuration());
        config = ConfigLoader.load(directives);
      }
      return serve(Server.open(config, terminal::log, Serve::contradictionOf));
    } catch (ConfigException e) {
      throw new UsageException(String.valueOf(e.getMessage()), e);
    }
  }

  private static int show(
      Operand operand, List<String> directives, Arguments arguments, Terminal terminal)
      throws IOException {
    if (!directives.isEmpty() && !directives.get(0).startsWith("--")) {
      throw new UsageException("serve takes one SOURCE; merge several with rdbkit convert");
    }
    directives.addAll(0, List.of("--save", ""));
    Config config = ConfigLoader.load(directives);
    Filters filters = FilterOptions.besideValueFilters(arguments);
    ValueFilters values = new ValueFilters(arguments, filters.nowMillis());
    Sources sources = new Sources(terminal, filters).configuredBy(arguments);
    Passage passage = new Passage(arguments, terminal);
    passage.prepare(sources, arguments.has("--lossy"));
    // The backup closes the source once it is read, and not hours later with the server.
    Backup backup =
        Backups.of(
            operand.open(sources), passage, filters, values, terminal::log, arguments.has("--now"));
    return serve(Server.openWindow(config, terminal::log, backup));
  }

  private void refuseSourceOptions(Arguments arguments) {
    for (CommandModel.Option option : model().options()) {
      if (arguments.has(option.name())) {
        throw new UsageException(
            option.name()
                + " needs a SOURCE; for a look at a server's files, run: rdbkit serve DIR --config"
                + " redis.conf");
      }
    }
  }

  /** {@code --port 7000 dump.rdb} would be told only that a port is one word. */
  private static void refuseMisplacedOperand(List<String> words) {
    int last = words.size() - 1;
    if (last >= 2 && words.get(last - 2).equals("--port") && !words.get(last).startsWith("--")) {
      throw new UsageException("a SOURCE or a configuration file goes before the directives");
    }
  }

  private static @Nullable String contradictionOf(Layout log) throws IOException {
    Finding finding = Rivalry.in(log);
    return finding == null ? null : finding.message();
  }

  private static int serve(Server server) throws IOException {
    // Until the data is loaded there is nothing to save, and a signal just ends the process.
    server.run(() -> Signals.handle(List.of("INT", "TERM"), server::signal));
    return ExitCode.OK;
  }
}
