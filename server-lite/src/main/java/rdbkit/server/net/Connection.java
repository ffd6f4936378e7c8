package rdbkit.server.net;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Reply;
import rdbkit.server.engine.Session;

/**
 * One client: its socket, its requests and its session. It belongs to the command thread, which
 * lends it to an I/O thread for {@link #read} and {@link #write} only.
 */
public final class Connection {
  /** Socket calls in one turn, after which the other clients come first. */
  private static final int MAX_TRANSFERS = 16;

  /** Roughly what the engine keeps for one watched key. */
  private static final int WATCH_BYTES = 256;

  final SelectionKey key;
  final RequestBuffer requests = new RequestBuffer();

  /** Why the connection must be closed; whoever sets this leaves the closing to the loop. */
  @Nullable String failure;

  boolean inputEnded;
  boolean closeAfterReply;
  boolean closed;
  boolean executing;
  boolean suspended;
  boolean queuedToRun;
  boolean queuedToFlush;
  boolean awaitsRoom;

  /** Whether requests wait because the client has not taken enough of its replies. */
  boolean throttled;

  /** Whether its commands ran since the last flush, so that its replies may promise a write. */
  boolean ranCommands;

  long lastActiveMillis;
  long overSoftLimitSinceMillis;
  long countedBytes;
  long commandCount;
  long totalBytesRead;
  long totalBytesWritten;

  /** Where the reply of the running command starts, should it have to be dropped. */
  int replyMark;

  /** Moved since the loop last added them to the totals. */
  int bytesRead;

  int bytesWritten;

  private final Clients clients;
  private final long id;
  private final SocketChannel channel;
  private final Transport transport;
  private final Session session;
  private final ClientState state = new ClientState();
  private final long createdMillis;
  private @Nullable Link link;
  private @Nullable Reply heldPushes;

  Connection(Clients clients, long id, SelectionKey key, Transport transport, Session session) {
    this.clients = clients;
    this.id = id;
    this.key = key;
    this.channel = (SocketChannel) key.channel();
    this.transport = transport;
    this.session = session;
    createdMillis = clients.nowMillis();
    lastActiveMillis = createdMillis;
  }

  /** The client that sent a command; an error if it came from a script or a log. */
  public static Connection of(Call call) {
    if (call.session().owner() instanceof Connection connection) return connection;
    throw CommandException.error("This command needs a client connection");
  }

  public long id() {
    return id;
  }

  public Transport transport() {
    return transport;
  }

  public Session session() {
    return session;
  }

  public ClientState state() {
    return state;
  }

  public ClientKind kind() {
    if (link != null) return link.peer();
    return state.isSubscribed() ? ClientKind.PUBSUB : ClientKind.NORMAL;
  }

  public long ageSeconds() {
    return (clients.nowMillis() - createdMillis) / 1000;
  }

  public long idleSeconds() {
    return (clients.nowMillis() - lastActiveMillis) / 1000;
  }

  /** Restarts {@link #idleSeconds}, which for a link otherwise counts from its last input. */
  public void markActive() {
    lastActiveMillis = clients.nowMillis();
  }

  public long commandCount() {
    return commandCount;
  }

  public long totalBytesRead() {
    return totalBytesRead;
  }

  public long totalBytesWritten() {
    return totalBytesWritten;
  }

  /** With the request that is running. */
  public int inputBytes() {
    return requests.pendingBytes() + (executing ? requests.lastRequest(new Slice()).length() : 0);
  }

  /** Whether its next command waits: for a key, for replicas, or for a pause to end. */
  public boolean isWaiting() {
    return suspended || session.isBlocked();
  }

  public long inputCapacityBytes() {
    return requests.capacityBytes();
  }

  public long outputBytes() {
    return session.reply().length()
        + (heldPushes == null ? 0L : heldPushes.length())
        + (link == null ? 0 : link.bufferedBytes());
  }

  public long memoryBytes() {
    return requests.capacityBytes()
        + outputBytes()
        + session.queuedBytes()
        + state.subscriptionBytes
        + (long) WATCH_BYTES * session.watchedKeyCount();
  }

  public @Nullable Link link() {
    return link;
  }

  public void attach(Link link) {
    this.link = link;
  }

  /** Has the loop send what was added outside this client's own commands. */
  public void flushSoon() {
    clients.enforceOutputLimit(this);
    // A socket that is full says itself when it has room again.
    if (failure != null || !awaitsRoom) clients.scheduleFlush(this);
  }

  /** Sends a message that no command asked for. It never lands inside another reply. */
  public void push(Consumer<Reply> message) {
    if (failure != null || closeAfterReply) return;
    Reply target = session.reply();
    if (executing || session.isBlocked() || heldPushes != null) {
      if (heldPushes == null) heldPushes = new Reply();
      heldPushes.setResp3(target.isResp3());
      target = heldPushes;
    }
    try {
      message.accept(target);
    } catch (OutOfMemoryError e) {
      failure = Clients.OUT_OF_MEMORY;
    }
    flushSoon();
  }

  /** As {@link #push}, for a command's own reply, which CLIENT REPLY does not silence. */
  public void pushAsReply(Consumer<Reply> message) {
    if (state.replies == ClientState.Replies.ON) message.accept(session.reply());
    else push(message);
  }

  /** Puts what has been pushed so far ahead of the reply of a command that is about to run. */
  public void pushAhead() {
    releasePushes();
    replyMark = session.reply().mark();
  }

  void releasePushes() {
    Reply held = heldPushes;
    if (held == null) return;
    heldPushes = null;
    session.reply().raw(held.buffer(), held.offset(), held.length());
  }

  /** Runs none of this client's further requests until {@link #resume}. */
  public void suspend() {
    suspended = true;
  }

  public void resume() {
    suspended = false;
    clients.scheduleRun(this);
  }

  /** Closes at once or, from within one of this client's commands, once its reply has left. */
  public void close(String reason) {
    if (executing) {
      closeAfterReply = true;
    } else {
      clients.close(this, reason);
    }
  }

  public String closeReason() {
    return inputEnded ? "it hung up" : String.valueOf(failure);
  }

  public boolean isClosing() {
    return closed || closeAfterReply || failure != null;
  }

  boolean hasOutput() {
    return session.reply().length() > 0 || (link != null && link.hasOutput());
  }

  void read(ByteBuffer transfer, long maxPendingBytes) {
    try {
      for (int i = 0; i < MAX_TRANSFERS; i++) {
        int byteCount = channel.read(transfer.clear());
        if (byteCount < 0) inputEnded = true;
        if (byteCount <= 0) return;
        bytesRead += byteCount;
        if ((long) requests.pendingBytes() + byteCount > maxPendingBytes) {
          failure = Clients.QUERY_LIMIT;
          return;
        }
        requests.append(transfer.flip());
        // Only one large argument is worth reading on for; a long pipeline takes its turns.
        if (byteCount < transfer.capacity() || !requests.awaitsMore()) return;
      }
    } catch (IOException e) {
      failure = String.valueOf(e.getMessage());
    } catch (OutOfMemoryError e) {
      failure = Clients.OUT_OF_MEMORY;
    }
  }

  /** Whether a request is ready to run. */
  boolean parse(long maxBulkBytes, boolean authenticated) {
    try {
      return requests.parse(maxBulkBytes, authenticated);
    } catch (OutOfMemoryError e) {
      failure = Clients.OUT_OF_MEMORY;
      return false;
    }
  }

  void write(ByteBuffer transfer) {
    try {
      for (int i = 0; i < MAX_TRANSFERS && hasOutput(); i++) {
        transfer.clear();
        bytesWritten +=
            link == null || session.reply().length() > 0
                ? writeReplies(transfer)
                : writeLink(link, transfer);
        if (transfer.hasRemaining()) return;
      }
    } catch (IOException e) {
      failure = String.valueOf(e.getMessage());
    } catch (OutOfMemoryError e) {
      failure = Clients.OUT_OF_MEMORY;
    }
  }

  private int writeReplies(ByteBuffer transfer) throws IOException {
    Reply reply = session.reply();
    transfer.put(reply.buffer(), reply.offset(), Math.min(reply.length(), transfer.remaining()));
    int byteCount = channel.write(transfer.flip());
    reply.consume(byteCount);
    return byteCount;
  }

  private int writeLink(Link source, ByteBuffer transfer) throws IOException {
    source.peek(transfer);
    int byteCount = channel.write(transfer.flip());
    source.sent(byteCount);
    return byteCount;
  }

  @Override
  public String toString() {
    return "id=" + id + " addr=" + transport.remote() + " name=" + state.name;
  }
}
