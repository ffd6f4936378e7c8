package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnixDomainSocketAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.security.cert.CertificateException;
import java.util.Timer;
import java.util.TimerTask;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.ssl.SSLContext;
import rdbkit.cli.live.Connection.BrokenException;

/**
 * The bytes to and from a server, over TCP, TLS or a Unix socket. One thread may read while another
 * writes. Every failure is a {@link BrokenException}, and so is the end of the input.
 */
final class Wire implements Closeable {
  private static final int CONNECT_MILLIS = 10_000;
  private static final int TICKS_PER_SECOND = 4;

  /** No socket has a timeout for writes, and a Unix socket none for reads. */
  private static final Timer WATCHDOG = new Timer("rdbkit-timeouts", true);

  private final Address address;
  private final Closeable socket;
  private final Direction incoming;
  private final Direction outgoing;
  private final TimerTask watch = new Watch();
  private volatile boolean stalled;

  @FunctionalInterface
  private interface Transfer {
    /** Returns how many bytes it moved, or -1 at the end. */
    int move(byte[] array, int offset, int length) throws IOException;
  }

  private Wire(Address address, Closeable socket, Transfer read, Transfer write) {
    this.address = address;
    this.socket = socket;
    incoming = new Direction(read);
    outgoing = new Direction(write);
    WATCHDOG.schedule(watch, 1000 / TICKS_PER_SECOND, 1000 / TICKS_PER_SECOND);
  }

  static Wire to(Address.SocketFile file, Address address) throws IOException {
    try {
      SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(file.path()));
      return new Wire(
          address,
          channel,
          (array, offset, length) -> channel.read(ByteBuffer.wrap(array, offset, length)),
          (array, offset, length) -> channel.write(ByteBuffer.wrap(array, offset, length)));
    } catch (IOException e) {
      throw unreachable(address, e);
    }
  }

  static Wire to(Address.Port port, Address address) throws IOException {
    SSLContext tls = address.usesTls() ? Tls.contextFor(address) : null;
    int timeoutMillis = Math.min(1000 * address.timeoutSeconds(), CONNECT_MILLIS);
    Socket plain = new Socket();
    try {
      plain.connect(new InetSocketAddress(port.host(), port.number()), timeoutMillis);
      plain.setTcpNoDelay(true);
    } catch (IOException e) {
      plain.close();
      throw unreachable(address, e);
    }
    try {
      plain.setSoTimeout(tls == null ? 0 : timeoutMillis);
      Socket socket = tls == null ? plain : Tls.secure(plain, tls, port, address);
      socket.setSoTimeout(0);
      OutputStream out = socket.getOutputStream();
      return new Wire(
          address,
          plain,
          socket.getInputStream()::read,
          (array, offset, length) -> {
            out.write(array, offset, length);
            return length;
          });
    } catch (IOException e) {
      plain.close();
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

  private static BrokenException unreachable(Address address, IOException failure) {
    String cause = failure instanceof UnknownHostException ? "unknown host" : failure.getMessage();
    return new BrokenException(
        address,
        "cannot connect (" + cause + "); check the address, and that the server runs",
        failure);
  }

  private static Throwable rootCause(Throwable failure) {
    return failure.getCause() == null ? failure : rootCause(failure.getCause());
  }

  InputStream in() {
    return new InputStream() {
      @Override
      public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
      }

      @Override
      public int read(byte[] array, int offset, int length) throws IOException {
        return incoming.move(array, offset, length);
      }
    };
  }

  OutputStream out() {
    return new OutputStream() {
      @Override
      public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
      }

      @Override
      public void write(byte[] array, int offset, int length) throws IOException {
        for (int done = 0; done < length; )
          done += outgoing.move(array, offset + done, length - done);
      }
    };
  }

  @Override
  public void close() throws IOException {
    watch.cancel();
    socket.close();
  }

  private final class Direction {
    private final Transfer transfer;

    /** The watchdog's ticks during the present transfer; negative between transfers. */
    private final AtomicInteger ticks = new AtomicInteger(-1);

    Direction(Transfer transfer) {
      this.transfer = transfer;
    }

    int move(byte[] array, int offset, int length) throws BrokenException {
      int count;
      ticks.set(0);
      try {
        count = transfer.move(array, offset, length);
      } catch (IOException e) {
        throw new BrokenException(
            address,
            stalled
                ? "no answer in " + address.timeoutSeconds() + " s; ?timeout=SECONDS waits longer"
                : "the connection broke (" + e.getMessage() + ")",
            e);
      } finally {
        ticks.set(-1);
      }
      if (count < 0) throw new BrokenException(address, "it closed the connection", null);
      return count;
    }

    boolean isOverdueAfterTick() {
      return ticks.updateAndGet(count -> count < 0 ? count : count + 1)
          > TICKS_PER_SECOND * address.timeoutSeconds();
    }
  }

  private final class Watch extends TimerTask {
    @Override
    public void run() {
      if (!incoming.isOverdueAfterTick() && !outgoing.isOverdueAfterTick()) return;
      stalled = true;
      try {
        close();
      } catch (IOException e) {
        // Whoever waits is woken either way, and reports the stall.
      }
    }
  }
}
