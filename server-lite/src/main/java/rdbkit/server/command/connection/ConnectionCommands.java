package rdbkit.server.command.connection;

import java.util.List;
import java.util.function.Consumer;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.server.command.tracking.Tracking;
import rdbkit.server.config.Password;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Reply;
import rdbkit.server.net.ClientState;
import rdbkit.server.net.Clients;
import rdbkit.server.net.Connection;
import rdbkit.server.net.EventLoop;
import rdbkit.server.runtime.Info;

/** AUTH, HELLO, RESET and QUIT. The only user is {@code default}. */
public final class ConnectionCommands {
  private static final String USER = "default";

  private final Clients clients;
  private final Consumer<Connection> unsubscriber;
  private final Tracking tracking;

  private ConnectionCommands(
      Clients clients, Consumer<Connection> unsubscriber, Tracking tracking) {
    this.tracking = tracking;
    this.clients = clients;
    this.unsubscriber = unsubscriber;
  }

  /** Call this before any other gate is added: a stranger must learn nothing but NOAUTH. */
  public static void install(Engine engine, EventLoop loop, Consumer<Connection> unsubscriber) {
    Clients clients = loop.clients();
    var family = new ConnectionCommands(clients, unsubscriber, Tracking.install(engine, loop));
    engine.addGate(new Admission(clients));
    List<Bytes> channels = engine.config().allowedChannels();
    if (channels != null) engine.addGate(new ChannelAccess(channels));
    CommandTable commands = engine.commands();
    commands.add("auth", ConnectionCommands::auth);
    commands.add("hello", family::hello);
    commands.add("reset", family::reset);
    commands.add("quit", ConnectionCommands::quit);
    commands.add("acl|whoami", call -> call.reply().bulk(USER));
    new ClientCommands(clients).install(commands);
  }

  private static void auth(Call call) {
    if (call.count() > 3) throw CommandException.syntax();
    if (call.count() == 2 && !call.config().get(Settings.REQUIREPASS).isSet()) {
      throw CommandException.error(
          "AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?");
    }
    authenticate(call, call.count() == 3 ? call.arg(1) : Slice.utf8(USER), call.count() - 1);
    call.reply().ok();
  }

  private static void authenticate(Call call, Slice user, int passwordIndex) {
    Password password = call.config().get(Settings.REQUIREPASS);
    boolean right = !password.isSet() || password.matches(call.bytes(passwordIndex));
    if (!right || !user.contentEquals(Slice.utf8(USER))) {
      throw new CommandException("WRONGPASS invalid username-password pair or user is disabled.");
    }
    Connection.of(call).state().authenticated = true;
  }

  private void hello(Call call) {
    Connection client = Connection.of(call);
    long protocol = call.reply().isResp3() ? 3 : 2;
    if (call.count() > 1)
      protocol = call.longArg(1, "Protocol version is not an integer or out of range");
    if (protocol != 2 && protocol != 3)
      throw new CommandException("NOPROTO unsupported protocol version");
    int user = 0;
    String name = client.state().name;
    for (int i = 2; i < call.count(); i += call.is(i, "AUTH") ? 3 : 2) {
      if (call.is(i, "AUTH") && i + 2 < call.count()) {
        user = i + 1;
      } else if (call.is(i, "SETNAME") && i + 1 < call.count()) {
        name = ClientCommands.label(call, i + 1, "Client names");
      } else {
        throw CommandException.error("Syntax error in HELLO option '" + call.text(i) + "'");
      }
    }
    if (user > 0) authenticate(call, call.arg(user), user + 1);
    if (!clients.isAuthenticated(client)) {
      throw new CommandException(
          "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO"
              + " <proto> AUTH <user> <pass> option can be used to authenticate the client and"
              + " select the RESP protocol version at the same time");
    }
    client.state().name = name;
    call.reply().setResp3(protocol == 3);
    greet(call, client, protocol);
  }

  private static void greet(Call call, Connection client, long protocol) {
    Reply reply = call.reply();
    reply.map(7);
    List.of("server", "redis", "version", Info.REDIS_VERSION, "proto").forEach(reply::bulk);
    reply.integer(protocol);
    reply.bulk("id");
    reply.integer(client.id());
    String role = call.engine().isReplica() ? "replica" : "master";
    List.of("mode", "standalone", "role", role, "modules").forEach(reply::bulk);
    reply.array(0);
  }

  private void reset(Call call) {
    Connection client = Connection.of(call);
    if (client.link() != null)
      throw CommandException.error("can only reset normal client connections");
    call.engine().endTransaction(call.session());
    call.session().select(0);
    call.session().fieldsets().clear();
    call.reply().setResp3(false);
    unsubscriber.accept(client);
    tracking.stop(client);
    call.session().setTouchesKeys(true);
    ClientState state = client.state();
    state.name = "";
    if (state.replies == ClientState.Replies.OFF) state.replies = ClientState.Replies.ON;
    state.monitoring = false;
    state.noEvict = false;
    state.authenticated = !call.config().get(Settings.REQUIREPASS).isSet();
    call.reply().status("RESET");
  }

  private static void quit(Call call) {
    Connection.of(call).close("it sent QUIT");
    call.reply().ok();
  }
}
