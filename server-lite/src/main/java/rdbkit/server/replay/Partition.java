package rdbkit.server.replay;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Cores;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;
import rdbkit.server.keyspace.Keyspace;

/**
 * Replays groups of keys in a budget of memory. It takes their keys and then their commands, and
 * runs them in {@link Workers}. Once those outgrow the budget, their keys and all that follows go
 * to {@link Lanes}, each of which is later replayed in the same way.
 */
final class Partition implements Closeable {
  private static final int LEAST_LANES = 16;
  private static final int MOST_LANES = 512;
  private static final int LANE_MEMORY_BYTES = 256 << 10;

  /** What an engine and its thread are worth starting for. */
  private static final long LEAST_THREAD_BYTES = 16 << 20;

  private static final int LEAST_THREAD_COMMANDS = 10_000;
  private static final int MOST_THREADS = 4;

  /** What every level shares. */
  record Context(Workspace space, LogSurvey survey, Outcomes outcomes, int databases) {
    CommandRunner newRunner() {
      return new CommandRunner(space.newEngine(databases), space.options, outcomes);
    }

    SnapshotFacts snapshot() {
      return survey.snapshot;
    }
  }

  private final Context context;
  private final ReplayOptions options;
  private final int depth;
  private final int threads;
  private final long budgetBytes;
  private @Nullable Workers workers;
  private @Nullable Lanes lanes;

  Partition(Context context) throws IOException {
    this(
        context,
        0,
        threadsFor(context),
        context.space.options.memoryBytes,
        context.space.parts.byteCount());
  }

  private Partition(Context context, int depth, int threads, long budgetBytes, long inputBytes) {
    this.context = context;
    this.depth = depth;
    this.threads = threads;
    this.budgetBytes = budgetBytes;
    options = context.space.options;
    boolean isShort = context.survey.commandCount < LEAST_THREAD_COMMANDS;
    long bufferBytes =
        isShort ? 0 : Math.min(inputBytes, Math.min(budgetBytes, options.memoryBytes)) / 4;
    workers = new Workers(context, isShort ? 1 : threads, budgetBytes, bufferBytes, depth);
  }

  private static int threadsFor(Context context) {
    // An empty database takes a few hundred bytes in each engine.
    long engineBytes = LEAST_THREAD_BYTES + 1024L * context.databases;
    long affordable = Math.min(MOST_THREADS, context.space.options.memoryBytes / engineBytes);
    return (int) Math.max(1, Math.min(affordable, Cores.count()));
  }

  /** Moves to disk at once if the keys so far, times {@code growth}, are bound not to fit. */
  void expect(double growth) throws IOException {
    if (workers == null) return;
    long heldBytes = workers.loadedBytes();
    if (heldBytes > budgetBytes / 16 && heldBytes * growth > budgetBytes) spill(workers);
  }

  /** All keys come before the first command. {@code version} holds the value. */
  void key(int group, KeyRecord key, Value value, RdbVersion version) throws IOException {
    Workers resident = resident(false);
    if (resident == null) lanes().key(group, key, value, version);
    else resident.key(group, key, value);
  }

  void command(int group, LoggedCommand command) throws IOException {
    int size = CommandRecords.sizeOf(command);
    Workers resident = resident(size < 0);
    if (resident == null) lanes().command(group, command);
    else if (size < 0) resident.runNow(group, command);
    else resident.command(group, command, size);
  }

  /** A command that each group must see, such as a flush. */
  void everywhere(LoggedCommand command) throws IOException {
    Workers resident = resident(true);
    if (resident == null) lanes().everywhere(command);
    else resident.runEverywhere(command);
  }

  /** The workers, unless the work has moved to disk or does so now. */
  private @Nullable Workers resident(boolean drained) throws IOException {
    if (workers != null && drained) workers.drain();
    if (workers != null && workers.isOverBudget()) spill(workers);
    return workers;
  }

  private void spill(Workers resident) throws IOException {
    try (resident) {
      resident.drain();
      lanes = new Lanes(options.scratchDirectory, depth == 0 ? laneCount() : LEAST_LANES, depth);
      resident.moveTo(lanes, context.survey.groups);
    }
    workers = null;
  }

  /** Enough that each fits a thread's share, if the dataset takes twice the bytes of its files. */
  private int laneCount() throws IOException {
    long needed = 2 * context.space.parts.byteCount() / Math.max(1, budgetBytes / threads);
    long affordable = Math.min(MOST_LANES, budgetBytes / LANE_MEMORY_BYTES);
    return (int) Math.max(LEAST_LANES, Math.min(needed, affordable));
  }

  private Lanes lanes() {
    return Objects.requireNonNull(lanes);
  }

  /** Ends the input, and replays what is on disk. */
  void finish(ReplayedKeys result) throws IOException {
    Workers resident = resident(true);
    if (resident != null) {
      resident.keyspaces().forEach(result::keep);
      return;
    }
    long byteCount = 0;
    for (int lane = 0; lane < lanes().count(); lane++) byteCount += lanes().byteCount(lane);
    options.progress.begin(ReplayOptions.Stage.REPLAYING_PARTITIONS, byteCount);
    var memory = new Semaphore(threads, true);
    var done = new AtomicLong();
    List<Future<?>> tasks = new ArrayList<>();
    List<Helper> helpers = new ArrayList<>();
    var failed = new AtomicBoolean();
    try {
      for (int thread = 0; thread < threads; thread++) {
        helpers.add(new Helper("rdbkit-partitions"));
        ReplayedKeys.Piece piece = result.newPiece();
        for (int i = thread; i < lanes().count(); i += threads) {
          int lane = i;
          tasks.add(
              helpers
                  .get(thread)
                  .start(
                      () -> {
                        long laneBytes = lanes().byteCount(lane);
                        if (!failed.get()) replay(lane, piece, memory, threads);
                        options.progress.reached(done.addAndGet(laneBytes));
                        return lane;
                      }));
        }
      }
      for (Future<?> task : tasks) Helper.await(task);
    } finally {
      failed.set(true);
      helpers.forEach(Helper::close);
    }
  }

  /** A lane that may hold a huge group waits for the memory of all threads. */
  private void replay(int lane, ReplayedKeys.Piece piece, Semaphore memory, int shares)
      throws IOException {
    long laneBytes = lanes().byteCount(lane);
    if (laneBytes == 0) return;
    boolean isMixed = lanes().isMixed(lane);
    long budget = isMixed ? options.memoryBytes / shares : Long.MAX_VALUE;
    try (var partition = new Partition(context, depth + 1, 1, budget, laneBytes)) {
      int taken = isMixed && laneBytes < budget ? 1 : shares;
      memory.acquireUninterruptibly(taken);
      try {
        lanes().move(lane, partition);
        if (partition.moveTo(piece)) return;
      } finally {
        memory.release(taken);
      }
      for (int i = 0; i < partition.lanes().count(); i++)
        partition.replay(i, piece, memory, shares);
    }
  }

  /** Returns false if the work has moved to lanes instead. */
  private boolean moveTo(ReplayedKeys.Piece piece) throws IOException {
    if (workers == null) return false;
    workers.drain();
    if (workers.hasLeftovers()) {
      spill(workers);
      return false;
    }
    for (Keyspace keyspace : workers.keyspaces()) piece.add(keyspace);
    return true;
  }

  @Override
  public void close() throws IOException {
    if (workers != null) workers.close();
    if (lanes != null) lanes.close();
  }
}
