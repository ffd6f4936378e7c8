package rdbkit.server.command.admin;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import rdbkit.server.command.debug.TestingAids;
import rdbkit.server.command.migrate.MigrateCommand;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Engine;
import rdbkit.server.net.EventLoop;
import rdbkit.server.runtime.Log;

/** The list of this family's parts. */
public final class AdminCommands {
  private AdminCommands() {}

  public static void install(Engine engine, EventLoop loop, Log log) {
    ConfigCommands.install(engine, loop, log);
    CommandListing.install(engine);
    InfoCommand.install(engine, loop);
    SlowLog.install(engine);
    LatencyCommands.install(engine.commands());
    MemoryCommands.install(engine.commands(), loop);
    MigrateCommand.install(engine.commands(), loop);
    TestingAids.install(engine.debug(), log);
    // Clients and dashboards probe for these features, and take these answers for "none".
    engine.commands().add("module|list", call -> call.reply().array(0));

    for (String name :
        List.of(
            "cluster|info",
            "cluster|nodes",
            "cluster|slots",
            "cluster|shards",
            "readonly",
            "readwrite",
            "asking")) {
      engine.commands().add(name, AdminCommands::refuseCluster);
    }
    // The error for a missing subcommand sends the user to HELP.
    Map.of(
            "ACL",
            "WHOAMI\n    The only user, default.\n",
            "MODULE",
            "LIST\n    Always empty: rdbkit loads no modules.\n")
        .forEach(
            (name, lines) ->
                engine
                    .commands()
                    .add(
                        name.toLowerCase(Locale.ROOT) + "|help",
                        call -> call.reply().help(name, lines)));
    Monitors.install(engine, loop.clients());
  }

  private static void refuseCluster(Call call) {
    throw CommandException.error("This instance has cluster support disabled");
  }
}
