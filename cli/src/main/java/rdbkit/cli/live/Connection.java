package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.security.cert.CertificateException;
import java.util.Timer;
import java.util.TimerTask;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.resp.GarbledReplyException;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.resp.Command;

/** One blocking, logged-in connection. Commands are buffered until a reply is read. */
final class Connection implements Closeable {
  private static final int CONNECT_MILLIS = 10_000;

  /** A socket has no timeout for writes. */
  private static final Timer WATCHDOG = new Timer("rdbkit-write-timeout", true);

  final Address address;
  final ByteOutput out;
  final CommandWriter commands;
  final ReplyReader in;
  private final Socket plain;
  private volatile boolean stalled;

  /** The connection failed or ended. The message names the server. */
  static final class BrokenException extends IOException {
    private static final long serialVersionUID = 1;

    BrokenException(Address address, String what, @Nullable IOException cause) {
      super(address + ": " + what, cause);
    }
  }

  private Connection(Address address, Socket plain, Socket socket) throws IOException {
    this.address = address;
    this.plain = plain;
    in = ReplyReader.of(new Incoming(socket.getInputStream()));
    out = ByteOutput.of(new Outgoing(socket.getOutputStream()));
    commands = new CommandWriter(out);
  }

  static Connection open(Address address) throws IOException {
    SSLContext tls = address.usesTls() ? Tls.contextFor(address) : null;
    Socket plain = new Socket();
    try {
      Connection connection = new Connection(address, plain, connect(plain, tls, address));
      connection.logIn();
      return connection;
    } catch (IOException | RuntimeException e) {
      plain.close();
      throw e;
    }
  }

  private static Socket connect(Socket plain, @Nullable SSLContext tls, Address address)
      throws IOException {
    int timeoutMillis = 1000 * address.timeoutSeconds();
    try {
      plain.connect(
          new InetSocketAddress(address.host, address.port),
          Math.min(timeoutMillis, CONNECT_MILLIS));
    } catch (IOException e) {
      String cause = e instanceof UnknownHostException ? "unknown host" : e.getMessage();
      throw new BrokenException(
          address,
          "cannot connect (" + cause + "); check the address, and that the server runs",
          e);
    }
    plain.setTcpNoDelay(true);
    plain.setSoTimeout(Math.min(timeoutMillis, CONNECT_MILLIS));
    try {
      Socket socket = tls == null ? plain : Tls.secure(plain, tls, address);
      socket.setSoTimeout(timeoutMillis);
      return socket;
    } catch (IOException e) {
      throw new BrokenException(
          address,
          e.getCause() instanceof CertificateException
              ? "its certificate is not trusted ("
                  + rootCause(e).getMessage()
                  + "); use the name that it was issued for, and name its authority with ?cacert=FILE"
              : "no TLS handshake (" + e.getMessage() + "); if this port has no TLS, use redis://",
          e);
    }
  }

  private static Throwable rootCause(Throwable failure) {
    return failure.getCause() == null ? failure : rootCause(failure.getCause());
  }

  private void logIn() throws IOException {
    Address.Login login = address.login;
    try {
      boolean isAsked = call("PING").isError("NOAUTH");
      boolean isNamed = !login.user().isEmpty() || (login.password() != null && !login.ambient());
      if (isAsked || isNamed) authenticate(login);
    } catch (BrokenException e) {
      throw new IOException(
          e.getMessage()
              + (address.usesTls()
                  ? "; if it wants a client certificate, add ?cert=FILE&key=FILE"
                  : "; if it expects TLS, use rediss://"),
          e);
    }
    Reply pong = call("PING");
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

  void send(String... words) throws IOException {
    commands.write(Command.utf8(words));
  }

  /** The reply to the oldest command that has had none. */
  Reply read() throws IOException {
    out.flush();
    try {
      return in.read();
    } catch (GarbledReplyException e) {
      throw new BrokenException(address, String.valueOf(e.getMessage()), e);
    }
  }

  Reply call(String... words) throws IOException {
    send(words);
    return read();
  }

  /** As {@link #call}, for a command that has to succeed. */
  Reply require(String... words) throws IOException {
    Reply reply = call(words);
    if (reply.isError()) throw refusal(String.join(" ", words), reply);
    return reply;
  }

  IOException refusal(String command, Reply error) {
    return new IOException(address + " refuses " + command + ": " + error.text());
  }

  private BrokenException broken(IOException cause) {
    if (stalled || cause instanceof SocketTimeoutException) {
      return new BrokenException(
          address,
          "no answer in " + address.timeoutSeconds() + " s; ?timeout=SECONDS waits longer",
          cause);
    }
    return new BrokenException(address, "the connection broke (" + cause.getMessage() + ")", cause);
  }

  @Override
  public void close() throws IOException {
    plain.close();
  }

  /** Never ends, since a reply is always due when it is read. */
  private final class Incoming extends InputStream {
    private final InputStream socket;

    Incoming(InputStream socket) {
      this.socket = socket;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] array, int offset, int length) throws IOException {
      int count;
      try {
        count = socket.read(array, offset, length);
      } catch (IOException e) {
        throw broken(e);
      }
      if (count < 0) throw new BrokenException(address, "it closed the connection", null);
      return count;
    }
  }

  private final class Outgoing extends OutputStream {
    private final OutputStream socket;

    Outgoing(OutputStream socket) {
      this.socket = socket;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] array, int offset, int length) throws IOException {
      if (length == 0) return;
      TimerTask alarm = new Alarm();
      WATCHDOG.schedule(alarm, 1000L * address.timeoutSeconds());
      try {
        socket.write(array, offset, length);
      } catch (IOException e) {
        throw broken(e);
      } finally {
        alarm.cancel();
        WATCHDOG.purge();
      }
    }
  }

  private final class Alarm extends TimerTask {
    @Override
    public void run() {
      stalled = true;
      try {
        close();
      } catch (IOException e) {
        // The writer is woken either way, and reports the stall.
      }
    }
  }
}
