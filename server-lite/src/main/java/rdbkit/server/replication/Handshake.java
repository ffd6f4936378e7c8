package rdbkit.server.replication;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.CommandWriter;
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
  private static final int MAX_LINE_LENGTH = 4096;

  /** Valkey sends its newer RDB format only to a replica that names a version which loads it. */
  private static final String VALKEY_VERSION = "9.1.0";

  /** A stream's ID and the number of its bytes that a dataset holds. */
  record Position(String id, long offset) {}

  /** Where the primary goes on from, and whether a snapshot comes first. */
  record Answer(Position position, boolean hasSnapshot) {}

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

  Answer perform(Endpoint primary) throws IOException {
    var address = new InetSocketAddress(primary.host(), primary.port());
    if (address.isUnresolved()) throw new IOException("its host name is unknown");
    channel.socket().connect(address, timeoutMillis);
    channel.socket().setSoTimeout(timeoutMillis);
    if (auth != null) {
      String reply = ask(auth);
      if (!reply.startsWith("+")) throw new IOException("it refuses masterauth: " + reply);
    }
    String pong = ask(Command.utf8("PING"));
    if (pong.startsWith("-NOAUTH")) throw new IOException("it wants a password; set masterauth");
    if (!pong.startsWith("+") && !pong.startsWith("-NOPERM"))
      throw new IOException("it answers PING with " + pong);
    // A primary may not know each option, and does without.
    for (Command announcement : announcements) ask(announcement);
    return answer(
        ask(
            held == null
                ? Command.utf8("PSYNC", "?", "-1")
                : Command.utf8("PSYNC", held.id, Long.toString(held.offset + 1))));
  }

  private Answer answer(String line) throws IOException {
    String[] words = line.split(" ", -1);
    if (line.matches("\\+FULLRESYNC \\w{40} \\d{1,18}")) {
      return new Answer(new Position(words[1], Long.parseLong(words[2])), true);
    }
    if (held != null && line.matches("\\+CONTINUE( \\w{40})?")) {
      return new Answer(words.length > 1 ? new Position(words[1], held.offset) : held, false);
    }
    throw new IOException("it answers PSYNC with " + line);
  }

  private String ask(Command command) throws IOException {
    channel.socket().getOutputStream().write(CommandWriter.encode(command));
    return readLine(channel.socket().getInputStream());
  }

  /** The next line that is not empty: a primary that is busy sends newlines as signs of life. */
  static String readLine(InputStream in) throws IOException {
    var line = new StringBuilder();
    for (int next = in.read(); next != '\n' || line.isEmpty(); next = in.read()) {
      if (next < 0) throw new EOFException("it closed the connection");
      if (line.length() == MAX_LINE_LENGTH) throw new IOException("it does not speak RESP");
      if (next != '\r' && next != '\n') line.append((char) next);
    }
    return line.toString();
  }
}
