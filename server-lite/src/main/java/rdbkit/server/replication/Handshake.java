package rdbkit.server.replication;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.resp.PsyncAnswer;
import rdbkit.format.internal.resp.PsyncAnswer.Position;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.resp.Command;
import rdbkit.server.config.Config;
import rdbkit.server.config.Endpoint;
import rdbkit.server.config.Password;
import rdbkit.server.config.Settings;

/**
 * The talk with a primary, up to its answer to PSYNC. It blocks, and reads not a byte too many: the
 * event loop takes the socket over afterwards.
 */
final class Handshake {
  /** Valkey sends its newer RDB format only to a replica that names a version which loads it. */
  private static final String VALKEY_VERSION = "9.1.0";

  private final SocketChannel channel;
  private final int timeoutMillis;
  private final List<Command> announcements = new ArrayList<>();
  private final @Nullable Command auth;
  private final @Nullable Position held;

  /** Takes what it needs of {@code config} now, on the command thread. */
  Handshake(SocketChannel channel, Config config, @Nullable Position held) {
    this.channel = channel;
    this.held = held;
    timeoutMillis = (int) Math.min(Integer.MAX_VALUE, 1000L * config.get(Settings.REPL_TIMEOUT));
    Password password = config.get(Settings.MASTERAUTH);
    String user = config.get(Settings.MASTERUSER);
    Command login = user.isEmpty() ? Command.utf8("AUTH") : Command.utf8("AUTH", user);
    auth = password.isSet() ? login.add(password.bytes()) : null;
    int port = config.get(Settings.REPLICA_ANNOUNCE_PORT);
    announce("listening-port", Integer.toString(port == 0 ? config.get(Settings.PORT) : port));
    String host = config.get(Settings.REPLICA_ANNOUNCE_IP);
    if (!host.isEmpty()) announce("ip-address", host);
    announcements.add(Command.utf8("REPLCONF", "capa", "eof", "capa", "psync2"));
    announce("version", VALKEY_VERSION);
  }

  private void announce(String option, String value) {
    announcements.add(Command.utf8("REPLCONF", option, value));
  }

  PsyncAnswer perform(Endpoint primary) throws IOException {
    var address = new InetSocketAddress(primary.host(), primary.port());
    if (address.isUnresolved()) throw new IOException("its host name is unknown");
    channel.socket().connect(address, timeoutMillis);
    channel.socket().setSoTimeout(timeoutMillis);
    ReplyReader in = ReplyReader.unbuffered(channel.socket().getInputStream());
    if (auth != null) {
      Reply reply = ask(auth, in);
      if (reply.isError()) throw new IOException("it refuses masterauth: " + reply.text());
    }
    Reply pong = ask(Command.utf8("PING"), in);
    if (pong.isError("NOAUTH")) throw new IOException("it wants a password; set masterauth");
    if (pong.isError() && !pong.isError("NOPERM"))
      throw new IOException("it answers PING with " + pong.text());
    // A primary may not know each option, and does without.
    for (Command announcement : announcements) ask(announcement, in);
    Reply reply = ask(PsyncAnswer.question(held), in);
    PsyncAnswer answer = PsyncAnswer.of(reply, held);
    if (answer == null) throw new IOException("it answers PSYNC with " + reply.text());
    return answer;
  }

  private Reply ask(Command command, ReplyReader in) throws IOException {
    channel.socket().getOutputStream().write(CommandWriter.encode(command));
    return in.read();
  }
}
