package rdbkit.server.command.connection;

import java.util.StringJoiner;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.ServerCommand;
import rdbkit.server.engine.Session;
import rdbkit.server.net.ClientKind;
import rdbkit.server.net.ClientState;
import rdbkit.server.net.Connection;
import rdbkit.server.net.TrackingMode;

/** A client's line in CLIENT LIST. */
final class ClientLine {
  private ClientLine() {}

  /** {@code asking} is the command that wants the line. */
  static String of(Connection client, Call asking) {
    Session session = client.session();
    long argumentBytes =
        session == asking.session() ? asking.arguments().byteCount() : session.waitBytes();
    ClientState state = client.state();
    ServerCommand last = session.lastCommand();
    return new StringJoiner(" ", "", "\n")
        .add("id=" + client.id())
        .add("addr=" + client.transport().remote())
        .add("laddr=" + client.transport().local())
        // Java does not tell, and client libraries expect the field.
        .add("fd=-1")
        .add("name=" + state.name)
        .add("age=" + client.ageSeconds())
        .add("idle=" + client.idleSeconds())
        .add("flags=" + flags(client))
        .add("db=" + session.db())
        .add("sub=" + state.channelCount)
        .add("psub=" + state.patternCount)
        .add("ssub=" + state.shardChannelCount)
        .add("multi=" + session.queuedCount())
        .add("watch=" + session.watchedKeyCount())
        .add("qbuf=" + client.inputBytes())
        .add("qbuf-free=" + (client.inputCapacityBytes() - client.inputBytes()))
        .add("argv-mem=" + argumentBytes)
        .add("multi-mem=" + session.queuedBytes())
        .add("rbs=" + session.reply().buffer().length)
        .add("rbp=" + session.reply().buffer().length)
        .add("obl=" + session.reply().length())
        .add("oll=0")
        .add("omem=" + client.outputBytes())
        .add("tot-mem=" + client.memoryBytes())
        .add("events=" + (client.outputBytes() > 0 ? "rw" : "r"))
        .add("cmd=" + (last == null ? "NULL" : last.name()))
        .add("user=default")
        .add("redir=" + (state.tracking == null ? -1 : state.tracking.redirectId))
        .add("resp=" + (session.reply().isResp3() ? 3 : 2))
        .add("lib-name=" + state.libraryName)
        .add("lib-ver=" + state.libraryVersion)
        // No client belongs to one I/O thread.
        .add("io-thread=0")
        .add("tot-net-in=" + client.totalBytesRead())
        .add("tot-net-out=" + client.totalBytesWritten())
        .add("tot-cmds=" + client.commandCount())
        .toString();
  }

  private static String flags(Connection client) {
    var flags = new StringBuilder();
    if (client.state().monitoring) flags.append('O');
    if (client.kind() == ClientKind.REPLICA) flags.append('S');
    if (client.kind() == ClientKind.MASTER) flags.append('M');
    if (client.state().isSubscribed()) flags.append('P');
    if (client.session().inTransaction()) flags.append('x');
    if (client.isWaiting()) flags.append('b');
    TrackingMode tracking = client.state().tracking;
    if (tracking != null) {
      flags.append('t');
      if (tracking.redirectIsBroken) flags.append('R');
      if (tracking.scope == TrackingMode.Scope.BCAST) flags.append('B');
    }
    if (client.session().hasWatchedKeyChanged()) flags.append('d');
    if (client.isClosing()) flags.append('c');
    if (client.transport().isUnix()) flags.append('U');
    if (client.state().noEvict && client.link() == null) flags.append('e');
    if (!client.session().touchesKeys()) flags.append('T');
    return flags.isEmpty() ? "N" : flags.toString();
  }
}
