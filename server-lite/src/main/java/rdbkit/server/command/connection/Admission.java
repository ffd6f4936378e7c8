package rdbkit.server.command.connection;

import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.Gate;
import rdbkit.server.engine.ServerCommand;
import rdbkit.server.net.Clients;
import rdbkit.server.net.Connection;

/** Refuses what a client may not do yet, or not in the mode that it is in. */
final class Admission implements Gate {
  private static final CommandSpec DEBUG = CommandCatalogue.get("debug");
  private static final Set<String> ALLOWED_WHILE_SUBSCRIBED =
      Set.of(
          "subscribe",
          "psubscribe",
          "ssubscribe",
          "unsubscribe",
          "punsubscribe",
          "sunsubscribe",
          "ping",
          "quit",
          "reset");

  private final Clients clients;

  Admission(Clients clients) {
    this.clients = clients;
  }

  @Override
  public @Nullable String refusal(Call call) {
    if (!(call.session().owner() instanceof Connection client)) return null;
    ServerCommand command = call.command();
    if (!clients.isAuthenticated(client) && !command.has(CommandFlag.NO_AUTH)) {
      return "NOAUTH Authentication required.";
    }
    if (command.spec() == DEBUG
        && !call.config().get(Settings.ENABLE_DEBUG_COMMAND).admits(client.transport().isLocal())) {
      return "ERR DEBUG command not allowed. If the enable-debug-command option is set to \"local\","
          + " you can run it from a local connection, otherwise you need to set this option in the"
          + " configuration file, and then restart the server.";
    }
    if (client.state().isSubscribed()
        && !call.reply().isResp3()
        && !ALLOWED_WHILE_SUBSCRIBED.contains(command.name())) {
      return "ERR Can't execute '"
          + command.name()
          + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context";
    }
    if ((client.state().monitoring || client.link() != null) && touchesKeys(command)) {
      return "ERR Replica can't interact with the keyspace";
    }
    return null;
  }

  private static boolean touchesKeys(ServerCommand command) {
    return command.has(CommandFlag.READONLY)
        || command.has(CommandFlag.WRITE)
        || command.has(CommandFlag.MAY_REPLICATE);
  }
}
