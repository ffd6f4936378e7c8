package rdbkit.cli.follow;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.Node;
import rdbkit.cli.live.Sync;
import rdbkit.format.internal.resp.PsyncAnswer;
import rdbkit.format.internal.resp.ReplicationFrame;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;

/**
 * A replica's link to one primary. A thread of its own moves the stream into a {@link Backlog} as
 * fast as it comes, so that the primary's buffers stay empty, and resumes at the very byte where a
 * connection broke. Another acknowledges.
 */
final class Link implements Closeable {
  private static final int SMALL_READ_BYTES = 32 << 10;
  private static final long GATHER_NANOS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final long ACK_NANOS = TimeUnit.MILLISECONDS.toNanos(10);
  private static final int TICKS_BETWEEN_IDLE_ACKS = 10;

  private final Address address;
  private final Consumer<String> notes;
  private final Backlog backlog = new Backlog();
  private final long startOffset;

  /** Null while none carries the stream. */
  private volatile @Nullable Connection connection;

  private volatile String id;
  private volatile long acknowledgedOffset;
  private volatile boolean closed;

  private Link(Connection connection, PsyncAnswer.Position start, Consumer<String> notes) {
    this.connection = connection;
    this.notes = notes;
    address = connection.address();
    id = start.id();
    startOffset = start.offset();
  }

  /** Returns when the snapshot has been written, with the stream already flowing. */
  static Link open(Address address, OutputStream snapshot, Consumer<String> notes)
      throws IOException {
    Connection connection = Connection.open(address);
    try {
      PsyncAnswer answer = ask(connection, new Node(connection), null);
      ReplyReader in = connection.replies();
      ReplicationFrame.receive(in.line().toString(), in, snapshot);
      Link link = new Link(connection, answer.position(), notes);
      inBackground(() -> link.receive(in), "rdbkit-stream");
      inBackground(link::acknowledge, "rdbkit-ack");
      return link;
    } catch (IOException | RuntimeException e) {
      connection.close();
      throw e;
    }
  }

  private static void inBackground(Runnable task, String name) {
    Thread thread = new Thread(task, name);
    thread.setDaemon(true);
    thread.start();
  }

  /** Any PSYNC may turn into a full one, so each is asked only of a server that streams. */
  private static PsyncAnswer ask(
      Connection connection, Node node, PsyncAnswer.@Nullable Position held) throws IOException {
    String danger = Sync.introduce(connection, node);
    if (danger != null && connection.address().via("sync", "scan") == null) {
      throw new RefusedException(
          connection.address()
              + " "
              + danger
              + "; run CONFIG SET repl-diskless-sync yes there with a user who may replicate, or add ?via=sync to accept that");
    }
    connection.commands().write(PsyncAnswer.question(held));
    Reply reply = connection.read();
    PsyncAnswer answer = PsyncAnswer.of(reply, held);
    if (answer == null) throw connection.refusal("PSYNC", reply);
    return answer;
  }

  Backlog backlog() {
    return backlog;
  }

  /** The offset of the snapshot, and so of the backlog's start. */
  long startOffset() {
    return startOffset;
  }

  long receivedOffset() {
    return startOffset + backlog.writtenBytes();
  }

  /** The replication ID, which a failover changes. */
  String id() {
    return id;
  }

  /** What the primary is told, and so what its WAIT counts on. */
  void acknowledge(long offset) {
    acknowledgedOffset = offset;
  }

  private void acknowledge() {
    for (long tick = 0, told = -1; !closed; tick++) {
      Connection current = connection;
      try {
        if (current != null
            && (told != acknowledgedOffset || tick % TICKS_BETWEEN_IDLE_ACKS == 0)) {
          told = acknowledgedOffset;
          current.send("REPLCONF", "ACK", Long.toString(told));
          current.out().flush();
        }
      } catch (IOException e) {
        // The receiving thread meets the same failure, and mends it.
      }
      LockSupport.parkNanos(ACK_NANOS);
    }
  }

  private void receive(ReplyReader first) {
    try {
      for (ReplyReader in = first; ; in = resume()) {
        try {
          while (true) {
            Slice bytes = in.some(Long.MAX_VALUE);
            backlog.append(bytes);
            // To be woken for each of the primary's small writes would cost more than reading them.
            if (bytes.length() < SMALL_READ_BYTES) LockSupport.parkNanos(GATHER_NANOS);
          }
        } catch (Connection.BrokenException e) {
          hangUp();
          if (closed) return;
          notes.accept("Lost the stream of " + e.getMessage() + ". Trying to resume.");
        }
      }
    } catch (IOException e) {
      backlog.fail(e);
    } catch (RuntimeException | Error e) {
      backlog.fail(new IOException("cannot read the stream of " + address + ": " + e, e));
    }
  }

  private ReplyReader resume() throws IOException {
    for (Patience patience = new Patience(address); ; ) {
      try {
        return rejoin();
      } catch (RefusedException e) {
        throw e;
      } catch (IOException e) {
        if (closed) throw e;
        patience.awaitRetry(e);
      }
    }
  }

  private ReplyReader rejoin() throws IOException {
    Connection fresh = Connection.open(address);
    try {
      Node node = new Node(fresh);
      if (node.isReplica()) throw new IOException(address + " has become a replica");
      var held = new PsyncAnswer.Position(id, receivedOffset());
      // Asking in vain would cost the primary a fork.
      boolean isPossible =
          List.of(node.fact("master_replid"), node.fact("master_replid2")).contains(id)
              && node.number("repl_backlog_first_byte_offset", 0) <= held.offset() + 1;
      PsyncAnswer answer = isPossible ? ask(fresh, node, held) : null;
      if (answer == null || answer.hasSnapshot()) {
        throw new RefusedException(
            address
                + " cannot resume its stream at offset "
                + held.offset()
                + ", after a restart, a failover or more writes than its repl-backlog-size holds;"
                + " only a new full copy will do");
      }
      id = answer.position().id();
      ReplyReader in = fresh.replies();
      connection = fresh;
      if (closed) hangUp();
      notes.accept("Resumed the stream of " + address + " at offset " + held.offset() + ".");
      return in;
    } catch (IOException e) {
      fresh.close();
      throw e;
    }
  }

  private void hangUp() throws IOException {
    Connection current = connection;
    connection = null;
    if (current != null) current.close();
  }

  @Override
  public void close() throws IOException {
    closed = true;
    try (backlog) {
      hangUp();
    }
  }
}
