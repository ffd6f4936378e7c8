package rdbkit.cli.serve;

import java.io.IOException;
import java.util.List;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Signals;
import rdbkit.cli.terminal.Subcommand;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.server.Server;
import rdbkit.server.config.ConfigException;
import rdbkit.server.config.ConfigLoader;

/** {@code rdbkit serve}: runs the server in the foreground until SHUTDOWN or a signal. */
public final class Serve implements Subcommand {
  @Override
  public CommandModel model() {
    return new CommandModel("serve", "Serve a dataset to Redis clients.")
        .describe(
            "Loads the RDB or AOF in the working directory, or in --dir, and listens on loopback"
                + " port 6379. Any directive of redis.conf can be given as --DIRECTIVE VALUE, and"
                + " then overrides the file. The log goes to standard error unless there is a"
                + " logfile. SHUTDOWN, SIGTERM and SIGINT stop the server as they stop Redis.")
        .operands(
            "[redis.conf] [--DIRECTIVE VALUE]",
            0,
            Integer.MAX_VALUE,
            "A configuration file, then directives.")
        .takeUnknownOptions()
        .example(
            "Browse a backup, taking no snapshots over it",
            "rdbkit serve --port 6380 --dir /backups --dbfilename monday.rdb --save ''")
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
    Server server;
    try {
      server = Server.open(ConfigLoader.load(arguments.operands()), terminal::log);
    } catch (ConfigException e) {
      throw new UsageException(String.valueOf(e.getMessage()), e);
    }
    // Until the data is loaded there is nothing to save, and a signal just ends the process.
    server.run(() -> Signals.handle(List.of("INT", "TERM"), server::signal));
    return ExitCode.OK;
  }
}
