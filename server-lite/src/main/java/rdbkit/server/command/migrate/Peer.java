package rdbkit.server.command.migrate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.net.StandardSocketOptions;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.config.Endpoint;

/**
 * A connection to the server that keys are migrated to. Each call waits, but never longer than the
 * timeout without progress; a plain socket has no such limit for writes.
 */
final class Peer implements Closeable {
  private static final int TRANSFER_BYTES = 64 << 10;

  long lastUsedMillis;

  private final Selector selector;
  private final SocketChannel channel;
  private final OutputStream out = new BufferedOutputStream(new Outgoing(), TRANSFER_BYTES);
  private final CommandWriter commands = new CommandWriter(out);
  private final ReplyReader replies = ReplyReader.of(new Incoming());
  private long timeoutMillis;

  private Peer(Selector selector, SocketChannel channel) {
    this.selector = selector;
    this.channel = channel;
  }

  static Peer connect(Endpoint endpoint, long timeoutMillis) throws IOException {
    var address = new InetSocketAddress(endpoint.host(), endpoint.port());
    if (address.isUnresolved()) throw new UnknownHostException(endpoint.host());
    Selector selector = Selector.open();
    SocketChannel channel = null;
    try {
      channel = SocketChannel.open();
      channel.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
      var peer = new Peer(selector, channel);
      peer.setTimeoutMillis(timeoutMillis);
      channel.connect(address);
      while (!channel.finishConnect()) peer.await(SelectionKey.OP_CONNECT);
      return peer;
    } catch (IOException e) {
      selector.close();
      if (channel != null) channel.close();
      throw e;
    }
  }

  void setTimeoutMillis(long timeoutMillis) {
    this.timeoutMillis = timeoutMillis;
  }

  /** False once the other end has hung up, or has sent what nobody asked for. */
  boolean isUsable() {
    try {
      return channel.read(ByteBuffer.allocate(1)) == 0;
    } catch (IOException e) {
      return false;
    }
  }

  void send(Command command) throws IOException {
    commands.write(command);
  }

  void flush() throws IOException {
    out.flush();
  }

  /** Null for OK, or else the error. Nothing but OK may pass for a key's safe arrival. */
  @Nullable String readRefusal() throws IOException {
    Reply.Kind kind = replies.next();
    Slice line = replies.text();
    String text = new String(line.array(), line.offset(), line.length(), ISO_8859_1);
    if (kind == Reply.Kind.ERROR) return text;
    if (kind == Reply.Kind.STATUS && text.equals("OK")) return null;
    throw new IOException("the reply is neither OK nor an error");
  }

  private void await(int operation) throws IOException {
    channel.register(selector, operation);
    if (selector.select(ready -> {}, timeoutMillis) == 0) throw new SocketTimeoutException();
  }

  @Override
  public void close() {
    try (selector) {
      channel.close();
    } catch (IOException e) {
      // Every reply that matters has been read.
    }
  }

  private final class Outgoing extends OutputStream {
    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] array, int offset, int length) throws IOException {
      for (int sent = 0; sent < length; ) {
        int count =
            channel.write(
                ByteBuffer.wrap(array, offset + sent, Math.min(length - sent, TRANSFER_BYTES)));
        if (count == 0) await(SelectionKey.OP_WRITE);
        sent += count;
      }
    }
  }

  private final class Incoming extends InputStream {
    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] array, int offset, int length) throws IOException {
      while (true) {
        int count = channel.read(ByteBuffer.wrap(array, offset, length));
        if (count != 0 || length == 0) return count;
        await(SelectionKey.OP_READ);
      }
    }
  }
}
