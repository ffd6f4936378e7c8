package rdbkit.server.command.connection;

import java.time.Instant;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Reply;
import rdbkit.server.net.Connection;

/** The commands of this family that logs and scripts use too, and that need no connection. */
public final class BasicCommands {
  private BasicCommands() {}

  public static void install(Engine engine) {
    CommandTable commands = engine.commands();
    commands.add("ping", BasicCommands::ping);
    commands.add("echo", call -> call.reply().bulk(call.arg(1)));
    commands.add("time", BasicCommands::time);
    // Without sockets nobody has subscribed. A server replaces these two.
    commands.add("publish", call -> call.reply().integer(0));
    commands.add("spublish", call -> call.reply().integer(0));
  }

  private static void ping(Call call) {
    if (call.count() > 2) throw call.wrongArity();
    Reply reply = call.reply();
    if (call.session().owner() instanceof Connection client
        && client.state().isSubscribed()
        && !reply.isResp3()) {
      reply.array(2);
      reply.bulk("pong");
      reply.bulk(call.count() == 2 ? call.arg(1) : new Slice());
    } else if (call.count() == 2) {
      reply.bulk(call.arg(1));
    } else {
      reply.status("PONG");
    }
  }

  private static void time(Call call) {
    Instant now = call.engine().datasetTime();
    call.reply().array(2);
    call.reply().bulk(now.getEpochSecond());
    call.reply().bulk(now.getNano() / 1000);
  }
}
