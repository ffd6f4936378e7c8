package rdbkit.cli.follow;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Node;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.resp.ReplyReader;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/**
 * Sends commands to the destination's shards without waiting, and reads all their replies at {@link
 * #settle}. A transaction of the source stays one; in a cluster, one for each run of a slot.
 */
final class Outbox {
  private static final int NO_SLOT = -1;

  // Among the batch's entry numbers in the queue of a shard.
  private static final int SELECT = -1;
  private static final int MULTI = -2;
  private static final int EXEC = -3;

  private final Receiver receiver;
  private final LoadTarget target;
  private final long droppedUntilMillis;
  private final BiConsumer<String, String> refusals;
  private final Batch batch = new Batch();

  /** What each outstanding reply of each shard is for. */
  private final int[][] queues;

  private final int[] queueLengths;
  private int lastDb = -1;
  private boolean inTransaction;
  private int openSlot = NO_SLOT;
  private boolean selectedInTransaction;
  private long byteCount;
  private Connection.@Nullable BrokenException broken;

  /**
   * @param droppedUntilMillis what expired up to then is missing whatever the destination's clock
   *     says
   * @param refusals hears the name of a command and the error that it met
   */
  Outbox(Receiver receiver, long droppedUntilMillis, BiConsumer<String, String> refusals) {
    this.receiver = receiver;
    this.droppedUntilMillis = droppedUntilMillis;
    this.refusals = refusals;
    target = receiver.target();
    queues = new int[target.shardCount()][16];
    queueLengths = new int[queues.length];
  }

  /** Takes the keys of a command before it is sent. */
  Batch batch() {
    return batch;
  }

  /** Zero unless the destination is a cluster. */
  int slotOf(Slice name) {
    return target.shards().isClustered() ? HashSlot.of(name) : 0;
  }

  boolean inTransaction() {
    return inTransaction;
  }

  void beginTransaction() {
    inTransaction = true;
  }

  void endTransaction() throws IOException {
    inTransaction = false;
    try {
      execute();
    } catch (Connection.BrokenException e) {
      broken = e;
    }
  }

  /**
   * For the batch's last entry. {@code frame} is the command already encoded, if that is at hand.
   */
  void send(int db, int slot, Command command, @Nullable Slice frame) throws IOException {
    if (db != lastDb) receiver.requireDatabase(db);
    lastDb = db;
    if (broken != null) return;
    int shard = target.shards().ownerOfSlot(slot);
    try {
      if (slot != openSlot) execute();
      Connection connection = target.connection(shard);
      if (db != connection.selectedDb()) {
        connection.selectAgain(db);
        expect(shard, SELECT);
        selectedInTransaction = openSlot != NO_SLOT;
      }
      if (inTransaction && openSlot == NO_SLOT) {
        openSlot = slot;
        connection.send("MULTI");
        expect(shard, MULTI);
      }
      long before = connection.out().size();
      if (frame == null) connection.commands().write(command);
      else connection.out().write(frame);
      byteCount += connection.out().size() - before;
      expect(shard, batch.count() - 1);
    } catch (Connection.BrokenException e) {
      broken = e;
    }
  }

  private void execute() throws IOException {
    if (openSlot == NO_SLOT) return;
    int shard = target.shards().ownerOfSlot(openSlot);
    openSlot = NO_SLOT;
    if (broken != null) return;
    Connection connection = target.connection(shard);
    connection.send("EXEC");
    expect(shard, EXEC);
    // Should the transaction be refused, its SELECT does not run either.
    if (selectedInTransaction) {
      connection.selectAgain(connection.selectedDb());
      expect(shard, SELECT);
    }
    selectedInTransaction = false;
  }

  private void expect(int shard, int what) {
    if (queueLengths[shard] == queues[shard].length)
      queues[shard] = Arrays.copyOf(queues[shard], 2 * queueLengths[shard]);
    queues[shard][queueLengths[shard]++] = what;
  }

  /** Afterwards each command has had its effect, or its keys are in {@code doubts}. */
  void settle(Doubts doubts) throws IOException {
    if (batch.count() == 0) return;
    long millis = droppedUntilMillis;
    try {
      execute();
      if (broken == null) millis = Math.max(millis, readReplies());
    } catch (Connection.BrokenException e) {
      broken = e;
    } finally {
      Arrays.fill(queueLengths, 0);
    }
    IOException cause = broken;
    broken = null;
    if (cause != null) batch.fail(0, batch.count());
    batch.judge(millis, doubts);
    if (cause != null) receiver.rejoin(cause);
    target.pace().sent(byteCount, () -> {}, () -> false);
    byteCount = 0;
  }

  /** For a run that is ending: sends what is whole, and nothing of a transaction that is not. */
  void flush() throws IOException {
    if (broken != null) return;
    for (int shard = 0; shard < queues.length; shard++) {
      for (int i = 0; i < queueLengths[shard]; i++) target.connection(shard).read();
    }
  }

  /** Returns the latest of the shards' times afterwards, if it matters. */
  private long readReplies() throws IOException {
    for (int shard = 0; shard < queues.length; shard++) {
      if (batch.hasDeadlines()) target.connection(shard).send("TIME");
      target.connection(shard).out().flush();
    }
    long millis = 0;
    for (int shard = 0; shard < queues.length; shard++) {
      Connection connection = target.connection(shard);
      readQueue(connection, queues[shard], queueLengths[shard]);
      if (batch.hasDeadlines()) millis = Math.max(millis, Node.millisOf(connection.read()));
    }
    return millis;
  }

  private void readQueue(Connection connection, int[] queue, int length) throws IOException {
    ReplyReader in = connection.replies();
    for (int at = 0, multi = 0; at < length; at++) {
      String error = errorIn(in, in.next());
      if (queue[at] == MULTI) multi = at;
      if (error == null) continue;
      if (queue[at] == SELECT)
        throw new RefusedException(connection.address() + " refuses SELECT: " + error);
      if (queue[at] == EXEC) {
        // Its first and last items are commands, since a SELECT comes only before one.
        batch.fail(queue[multi + 1], queue[at - 1] + 1);
      } else if (queue[at] >= 0) {
        batch.fail(queue[at], queue[at] + 1);
      }
      refusals.accept(queue[at] >= 0 ? batch.commandOf(queue[at]) : "MULTI", error);
    }
  }

  /** Passes a reply, and returns the first error in it. */
  private static @Nullable String errorIn(ReplyReader in, Reply.Kind kind) throws IOException {
    if (kind == Reply.Kind.ERROR) return in.text().toString();
    if (kind == Reply.Kind.STRING) in.copyString(OutputStream.nullOutputStream());
    if (kind != Reply.Kind.ARRAY) return null;
    String first = null;
    for (long left = in.length(); left > 0; left--) {
      String error = errorIn(in, in.next());
      if (first == null) first = error;
    }
    return first;
  }
}
