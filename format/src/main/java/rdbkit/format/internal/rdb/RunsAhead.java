package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.BlockWork;
import rdbkit.format.internal.io.Cores;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;

/**
 * Reads a large RDB's keys on every core, ahead of its reader.
 *
 * <pre>
 * block      | ... key | key | key key key key key key | key ... | ... key | key | key key
 * reader       ---------------                           -------------------------
 * a scout                     ^ a guess ... one run ...                           ^ ...
 * </pre>
 *
 * An RDB has no record marks, so the thread that has read a block guesses where a record starts in
 * it, and has a {@link Scout} read the keys from there into a {@link Lane} of the sink. The reader
 * joins such a run only when it arrives exactly at its start, in the database that was assumed. All
 * else it reads itself: other records, values that cross a block's end, and damage. So a wrong
 * guess costs time and changes no result, and no thread has to cut the file for the others.
 */
public final class RunsAhead implements BlockWork {
  /** After this many blocks without a run, scouts rest for a stretch that doubles each time. */
  private static final int MISSES_BEFORE_REST = 3;

  private static final long FIRST_REST_BYTES = 1 << 20;
  private static final int MOST_DOUBLINGS = 6;

  private final ByteInput in;
  private final RecordReader records;
  private final RecordSink sink;
  private final boolean offersValues;

  // Shared with the threads that read ahead.
  private final Queue<Scout> idle = new ConcurrentLinkedQueue<>();
  private volatile int db;
  private volatile int misses;
  private volatile long restUntil;

  private final Deque<Visit> arrived = new ArrayDeque<>();
  private boolean hasStarted;
  private long nextOffset;

  public RunsAhead(ByteInput in, RecordReader records, RecordSink sink, boolean offersValues) {
    this.in = in;
    this.records = records;
    this.sink = sink;
    this.offersValues = offersValues;
  }

  /** Up to here the reader has no need to {@link #join}. */
  public long nextOffset() {
    return hasStarted ? nextOffset : Long.MAX_VALUE;
  }

  /**
   * Joins the run that starts where the input stands, if there is one, and passes its keys.
   *
   * @param latest what {@link RecordReader#read} said of the record before
   */
  public boolean join(int latest) throws IOException {
    if (latest == Opcode.SELECT_DB) db = records.db();
    if (latest != RecordReader.KEY || in.position() < nextOffset) return false;
    if (!hasStarted) {
      if (in.isLong()) start();
      return false;
    }
    for (Visit visit; (visit = arrived.peek()) != null; ) {
      Scout.Found next = visit.scout.found.peek();
      if (next == null) {
        retire(arrived.remove());
      } else if (next.start() > in.position()) {
        nextOffset = next.start();
        return false;
      } else if (fits(visit.scout.found.remove())) {
        visit.wasOfUse = true;
        in.skip(next.end() - next.start());
        next.run().join();
        return true;
      }
    }
    nextOffset = Long.MAX_VALUE;
    return false;
  }

  private boolean fits(Scout.Found run) {
    return run.start() == in.position()
        && run.db() == records.db()
        && records.traits().absorb(run.traits());
  }

  /**
   * By now the sink has seen the aux fields and a key, from which it may have learnt how to work.
   */
  private void start() {
    hasStarted = true;
    nextOffset = Long.MAX_VALUE;
    int threads = Cores.count();
    if (threads == 1 || !addScout()) return;
    // Two more than the blocks, since a block is free a moment before its scout is.
    for (int left = BlockWork.blocksAhead(threads) + 1; left > 0; left--) addScout();
    in.share(this, threads);
  }

  private boolean addScout() {
    Lane lane = sink.fork();
    return lane != null && idle.add(new Scout(lane, records.traits().version(), offersValues));
  }

  private void retire(Visit visit) {
    if (visit.wasOfUse) {
      misses = 0;
    } else if (visit.missesBefore == misses) {
      // Blocks that were under way together, as at a change of database, count as one.
      int count = visit.missesBefore + 1;
      misses = count;
      int doublings = Math.min(count - MISSES_BEFORE_REST, MOST_DOUBLINGS);
      if (doublings >= 0) restUntil = in.position() + (FIRST_REST_BYTES << doublings);
    }
    if (visit.scout.isBroken()) addScout();
    else idle.add(visit.scout);
  }

  /** While the reader is inside a huge value it retires no scout, so none is wasted on that. */
  @Override
  public @Nullable Runnable examine(Slice block, long position) {
    Scout scout = position < restUntil ? null : idle.poll();
    if (scout == null) return null;
    Visit visit = new Visit(scout, misses);
    scout.read(block, position, db);
    return visit;
  }

  /** A scout's work on one block. Running it hands that to the reader. */
  private final class Visit implements Runnable {
    final Scout scout;
    final int missesBefore;
    boolean wasOfUse;

    Visit(Scout scout, int missesBefore) {
      this.scout = scout;
      this.missesBefore = missesBefore;
    }

    @Override
    public void run() {
      arrived.add(this);
      nextOffset = 0;
    }
  }
}
