package rdbkit.server.command.connection;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.net.ClientKind;
import rdbkit.server.net.ClientState;
import rdbkit.server.net.Clients;
import rdbkit.server.net.Connection;

/** The subcommands of CLIENT. */
final class ClientCommands {
  private static final String HELP =
      """
      ID | INFO | GETNAME
          This connection's number, its line of LIST, its name.
      SETNAME <name> | SETINFO (LIB-NAME|LIB-VER) <value>
          Label this connection.
      LIST [TYPE (NORMAL|MASTER|REPLICA|PUBSUB) | ID <id> [<id> ...]]
          A line for each connection.
      KILL <ip:port> | KILL (ID|ADDR|LADDR|TYPE|USER|MAXAGE|SKIPME) <value> [...]
          Close the connections that match every filter.
      PAUSE <milliseconds> [WRITE|ALL] | UNPAUSE
          Hold commands back, or let them go on.
      REPLY (ON|OFF|SKIP)
          Switch this connection's replies.
      UNBLOCK <id> [TIMEOUT|ERROR]
          End another connection's blocking command.
      NO-EVICT (ON|OFF)
          Exempt this connection from maxmemory-clients.
      NO-TOUCH (ON|OFF)
          Keep this connection's commands from counting as uses of keys.
      TRACKING (ON|OFF) [REDIRECT <id>] [BCAST] [PREFIX <prefix> ...] [OPTIN|OPTOUT] [NOLOOP]
          Be told when keys change that this connection may have cached.
      CACHING (YES|NO)
          Under OPTIN or OPTOUT, track the next command's keys, or do not.
      TRACKINGINFO | GETREDIR
          How this connection is tracked, or only who gets its messages.
      """;

  private final Clients clients;

  ClientCommands(Clients clients) {
    this.clients = clients;
  }

  void install(CommandTable commands) {
    commands.add("client|help", call -> call.reply().help("CLIENT", HELP));
    commands.add("client|id", call -> call.reply().integer(Connection.of(call).id()));
    commands.add(
        "client|info", call -> call.reply().verbatim(ClientLine.of(Connection.of(call), call)));
    commands.add("client|getname", ClientCommands::getName);
    commands.add("client|setname", ClientCommands::setName);
    commands.add("client|setinfo", ClientCommands::setInfo);
    commands.add("client|reply", ClientCommands::reply);
    commands.add("client|no-evict", ClientCommands::noEvict);
    commands.add("client|no-touch", ClientCommands::noTouch);
    commands.add("client|list", this::list);
    commands.add("client|kill", this::kill);
    commands.add("client|unblock", this::unblock);
    commands.add("client|pause", this::pause);
    commands.add("client|unpause", this::unpause);
  }

  /** An argument that CLIENT LIST can show without quoting. */
  static String label(Call call, int index, String subject) {
    Slice label = call.arg(index);
    for (int i = 0; i < label.length(); i++) {
      if (label.byteAt(i) < '!' || label.byteAt(i) > '~') {
        throw CommandException.error(
            subject + " cannot contain spaces, newlines or special characters.");
      }
    }
    return call.text(index);
  }

  private static void getName(Call call) {
    String name = Connection.of(call).state().name;
    if (name.isEmpty()) call.reply().nil();
    else call.reply().bulk(name);
  }

  private static void setName(Call call) {
    Connection.of(call).state().name = label(call, 2, "Client names");
    call.reply().ok();
  }

  private static void setInfo(Call call) {
    ClientState state = Connection.of(call).state();
    switch (call.keyword(2)) {
      case "LIB-NAME" -> state.libraryName = label(call, 3, call.text(2));
      case "LIB-VER" -> state.libraryVersion = label(call, 3, call.text(2));
      default -> throw CommandException.error("Unrecognized option '" + call.text(2) + "'");
    }
    call.reply().ok();
  }

  private static void reply(Call call) {
    ClientState state = Connection.of(call).state();
    state.replies =
        switch (call.keyword(2)) {
          case "ON" -> ClientState.Replies.ON;
          case "OFF" -> ClientState.Replies.OFF;
          case "SKIP" ->
              state.replies == ClientState.Replies.OFF
                  ? state.replies
                  : ClientState.Replies.SKIP_NEXT;
          default -> throw CommandException.syntax();
        };
    call.reply().ok();
  }

  private static void noEvict(Call call) {
    Connection.of(call).state().noEvict = choice(call, 2, "ON", "OFF", "syntax error");
    call.reply().ok();
  }

  private static void noTouch(Call call) {
    call.session().setTouchesKeys(choice(call, 2, "OFF", "ON", "syntax error"));
    call.reply().ok();
  }

  private void list(Call call) {
    List<Connection> listed = new ArrayList<>();
    if (call.count() == 2) {
      listed.addAll(clients.all());
    } else if (call.count() == 4 && call.is(2, "TYPE")) {
      clients.all().stream().filter(ofKind(call, 3)).forEach(listed::add);
    } else if (call.count() > 3 && call.is(2, "ID")) {
      for (int i = 3; i < call.count(); i++) {
        Connection client = clients.find(call.longArg(i, "Invalid client ID"));
        if (client != null) listed.add(client);
      }
    } else {
      throw CommandException.syntax();
    }
    call.reply()
        .verbatim(
            listed.stream()
                .map(client -> ClientLine.of(client, call))
                .collect(Collectors.joining()));
  }

  private void kill(Call call) {
    boolean byAddressAlone = call.count() == 3;
    Predicate<Connection> filter = byAddressAlone ? atAddress(call.text(2)) : killFilters(call);
    List<Connection> victims = clients.all().stream().filter(filter).toList();
    if (byAddressAlone && victims.isEmpty()) throw CommandException.error("No such client");
    victims.forEach(victim -> victim.close("CLIENT KILL"));
    if (byAddressAlone) call.reply().ok();
    else call.reply().integer(victims.size());
  }

  private static Predicate<Connection> killFilters(Call call) {
    List<Predicate<Connection>> filters = new ArrayList<>();
    boolean skipCaller = true;
    for (int i = 2; i < call.count(); i += 2) {
      String value = call.text(i + 1);
      switch (call.keyword(i)) {
        case "ID" -> {
          long id = call.longArg(i + 1, 1, Long.MAX_VALUE, "client-id should be greater than 0");
          filters.add(client -> client.id() == id);
        }
        case "MAXAGE" -> {
          long seconds = call.longArg(i + 1, "maxage is not an integer or out of range");
          if (seconds <= 0) throw CommandException.error("maxage should be greater than 0");
          filters.add(client -> client.ageSeconds() >= seconds);
        }
        case "TYPE" -> filters.add(ofKind(call, i + 1));
        case "ADDR" -> filters.add(atAddress(value));
        case "LADDR" -> filters.add(client -> client.transport().local().equals(value));
        case "USER" -> {
          if (!value.equals("default"))
            throw CommandException.error("No such user '" + value + "'");
        }
        case "SKIPME" -> skipCaller = choice(call, i + 1, "YES", "NO", "syntax error");
        default -> throw CommandException.syntax();
      }
    }
    if (skipCaller) filters.add(client -> client.session() != call.session());
    return client -> filters.stream().allMatch(filter -> filter.test(client));
  }

  private static Predicate<Connection> atAddress(String address) {
    return client -> client.transport().remote().equals(address);
  }

  private static Predicate<Connection> ofKind(Call call, int index) {
    ClientKind kind =
        switch (call.keyword(index)) {
          case "NORMAL" -> ClientKind.NORMAL;
          case "PUBSUB" -> ClientKind.PUBSUB;
          case "REPLICA", "SLAVE" -> ClientKind.REPLICA;
          case "MASTER", "PRIMARY" -> ClientKind.MASTER;
          default -> throw CommandException.error("Unknown client type '" + call.text(index) + "'");
        };
    return client -> client.kind() == kind;
  }

  private void unblock(Call call) {
    if (call.count() > 4) throw call.subcommandSyntax();
    boolean asTimeout =
        call.count() == 3
            || choice(
                call, 3, "TIMEOUT", "ERROR", "CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
    Connection client = clients.find(call.longArg(2));
    if (client == null) {
      call.reply().integer(0);
    } else if (asTimeout) {
      call.reply().integer(call.engine().timeOut(client.session()));
    } else {
      String error = "UNBLOCKED client unblocked via CLIENT UNBLOCK";
      call.reply().integer(call.engine().unblock(client.session(), reply -> reply.error(error)));
    }
  }

  private void pause(Call call) {
    if (call.count() > 4) throw call.subcommandSyntax();
    boolean all =
        call.count() == 3
            || choice(call, 3, "ALL", "WRITE", "CLIENT PAUSE mode must be WRITE or ALL");
    clients.pause().begin(call.engine().runningMillis() + call.timeoutMillisArg(2), all);
    call.reply().ok();
  }

  private void unpause(Call call) {
    clients.pause().end();
    call.reply().ok();
  }

  private static boolean choice(Call call, int index, String yes, String no, String error) {
    if (!call.is(index, yes) && !call.is(index, no)) throw CommandException.error(error);
    return call.is(index, yes);
  }
}
