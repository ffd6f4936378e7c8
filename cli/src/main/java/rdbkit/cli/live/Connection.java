package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.resp.GarbledReplyException;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.io.RefusedException;
import rdbkit.format.resp.Command;

/** One blocking, logged-in connection. Commands are buffered until a reply is read. */
public final class Connection implements Closeable {
  private final Address address;
  private final Wire wire;
  private final ByteOutput out;
  private final CommandWriter commands;
  private final ReplyReader in;
  private int selectedDb;

  /** The connection failed or ended. The message names the server. */
  public static final class BrokenException extends IOException {
    private static final long serialVersionUID = 1;

    BrokenException(Address address, String what, @Nullable IOException cause) {
      super(address + ": " + what, cause);
    }
  }

  private Connection(Address address, Wire wire) {
    this.address = address;
    this.wire = wire;
    in = ReplyReader.of(wire.in());
    out = ByteOutput.of(wire.out());
    commands = new CommandWriter(out);
  }

  /** It starts in database 0, whatever the address names. Sentinels are asked anew each time. */
  public static Connection open(Address address) throws IOException {
    if (address.route instanceof Address.Sentinels sentinels)
      return Sentinel.connectToPrimary(sentinels, address);
    return open(
        address,
        address.route instanceof Address.SocketFile file
            ? Wire.to(file, address)
            : Wire.to((Address.Port) address.route, address));
  }

  static Connection open(Address address, Wire wire) throws IOException {
    try {
      Connection connection = new Connection(address, wire);
      connection.logIn();
      return connection;
    } catch (IOException | RuntimeException e) {
      wire.close();
      throw e;
    }
  }

  private void logIn() throws IOException {
    Address.Login login = address.login;
    try {
      boolean isAsked = call("PING").isError("NOAUTH");
      boolean isNamed = !login.ambient() && (!login.user().isEmpty() || login.password() != null);
      if (isAsked || isNamed) authenticate(login);
    } catch (BrokenException e) {
      if (address.route instanceof Address.SocketFile) throw e;
      throw new IOException(
          e.getMessage()
              + (address.usesTls()
                  ? "; if it wants a client certificate, add ?cert=FILE&key=FILE"
                  : "; if it expects TLS, use rediss://"),
          e);
    }
    Reply pong = call("PING");
    if (pong.isError("LOADING")) throw stillLoading();
    if (pong.isError() && !pong.isError("NOPERM") && !pong.text().contains("unknown command"))
      throw refusal("PING", pong);
  }

  private void authenticate(Address.Login login) throws IOException {
    boolean hasUser = !login.user().isEmpty();
    if (login.password() == null && !hasUser)
      throw new IOException(address + " wants a password; set RDBKIT_PASSWORD");
    commands.begin(hasUser ? 3 : 2).word("AUTH");
    if (hasUser) commands.word(login.user());
    commands.word(login.password() == null ? new byte[0] : login.password().array());
    Reply reply = read();
    // The reply is never shown, since "unknown command" repeats the arguments.
    if (reply.isError() && !reply.text().matches(".*(without any password|no password is set).*")) {
      throw new IOException(
          address + " refuses the user or the password; check the URL and RDBKIT_PASSWORD");
    }
  }

  public Address address() {
    return address;
  }

  /** For commands with binary words. */
  public CommandWriter commands() {
    return commands;
  }

  /** For commands that are already encoded. */
  public ByteOutput out() {
    return out;
  }

  /** For replies that are too large or too many to be built; it sends what is buffered. */
  public ReplyReader replies() throws IOException {
    out.flush();
    return in;
  }

  public void send(String... words) throws IOException {
    commands.write(Command.utf8(words));
  }

  /** The reply to the oldest command that has had none. */
  public Reply read() throws IOException {
    try {
      return replies().read();
    } catch (GarbledReplyException e) {
      throw new BrokenException(address, String.valueOf(e.getMessage()), e);
    }
  }

  public Reply call(String... words) throws IOException {
    send(words);
    return read();
  }

  /** As {@link #call}, for a command that has to succeed. */
  public Reply require(String... words) throws IOException {
    Reply reply = call(words);
    if (reply.isError()) throw refusal(String.join(" ", words), reply);
    return reply;
  }

  /** The database of the last {@link #select}. */
  public int selectedDb() {
    return selectedDb;
  }

  /**
   * Waits for the reply, since after a refused SELECT keys would land in another database. No other
   * reply may be outstanding.
   */
  public void select(int db) throws IOException {
    if (db == selectedDb) return;
    Reply reply = call("SELECT", Integer.toString(db));
    if (reply.isError()) {
      throw new RefusedException(
          address
              + " has no database "
              + db
              + " ("
              + reply.text()
              + "); add --db 0 or --map-db '*:0'");
    }
    selectedDb = db;
  }

  /** For a database that is known to exist. The caller reads the reply. */
  public void selectAgain(int db) throws IOException {
    commands.select(db);
    selectedDb = db;
  }

  public IOException refusal(String command, Reply error) {
    return new IOException(address + " refuses " + command + ": " + error.text());
  }

  IOException stillLoading() {
    return new IOException(address + " is still loading its data (LOADING); wait until it is done");
  }

  @Override
  public void close() throws IOException {
    wire.close();
  }
}
