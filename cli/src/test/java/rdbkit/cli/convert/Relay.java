package rdbkit.cli.convert;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import rdbkit.testing.RealServer;

/** A loopback port that leads to a server of the test, and can break or hold up what passes. */
final class Relay implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private final AtomicLong bytesToCut = new AtomicLong(Long.MAX_VALUE);
  private final int port;
  private volatile boolean isHeld;
  private volatile boolean isDown;

  Relay(RealServer server) throws IOException {
    port = server.port();
    inBackground(this::accept);
  }

  String url() {
    return "redis://127.0.0.1:" + listener.getLocalPort();
  }

  /**
   * Breaks every connection once that many more bytes have passed, in whatever they are part of.
   */
  void cutAfter(long byteCount) {
    bytesToCut.set(byteCount);
  }

  /** Nothing passes meanwhile, and nothing is lost. */
  void hold(boolean held) {
    isHeld = held;
  }

  /** Breaks every connection, and each new one, meanwhile. */
  void down(boolean down) {
    isDown = down;
    if (down) cut();
  }

  private static void inBackground(Callable<?> work) {
    Thread thread = new Thread(new FutureTask<>(work));
    thread.setDaemon(true);
    thread.start();
  }

  private Void accept() throws IOException {
    while (true) {
      Socket client = listener.accept();
      try {
        Socket server = new Socket(InetAddress.getLoopbackAddress(), port);
        sockets.addAll(List.of(client, server));
        if (isDown) cut();
        inBackground(() -> pump(client, server));
        inBackground(() -> pump(server, client));
      } catch (ConnectException e) {
        client.close();
      }
    }
  }

  private boolean pump(Socket from, Socket to) throws IOException, InterruptedException {
    try (from;
        to) {
      to.setTcpNoDelay(true);
      byte[] buffer = new byte[16_384];
      for (int count; (count = from.getInputStream().read(buffer)) > 0; ) {
        while (isHeld) Thread.sleep(1);
        long left = bytesToCut.getAndAdd(-count);
        to.getOutputStream().write(buffer, 0, (int) Math.max(0, Math.min(count, left)));
        if (left > count) continue;
        bytesToCut.set(Long.MAX_VALUE);
        cut();
      }
    }
    return true;
  }

  private void cut() {
    for (Socket socket : sockets) {
      sockets.remove(socket);
      try {
        socket.close();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    cut();
  }
}
