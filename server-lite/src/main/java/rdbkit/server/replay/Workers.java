package rdbkit.server.replay;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Future;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.Loader;

/**
 * Engines in memory, side by side, each with its share of the groups.
 *
 * <p>Commands are dealt to buckets, and a full bucket is sorted and run by its engine's thread. An
 * engine that outgrows its memory runs no more, and its buckets are kept for {@link #moveTo}.
 */
final class Workers implements Closeable {
  private static final int MOST_BUCKETS = 256;
  private static final int MOST_BUCKET_BYTES = 512 << 10;
  private static final int LEAST_BUCKET_BYTES = 32 << 10;

  private static final int WAITING_PER_WORKER = 4;

  /** Less than this is not worth a thread's waking, nor a sort. */
  private static final int SMALL_BYTES = 16 << 10;

  private final class Worker {
    final CommandRunner runner;
    final Loader loader;
    final Helper thread = new Helper("rdbkit-replay");
    volatile boolean isFull;

    Worker(Partition.Context context) {
      runner = context.newRunner();
      loader = runner.keyspace.loader(Keyspace.Expired.KEEP);
      context.snapshot().prepare(loader);
    }

    CommandBatch run(CommandBatch batch) throws IOException {
      if (isFull) return batch;
      batch.run(runner, batch.byteCount() > SMALL_BYTES, limitBytes);
      measure();
      return batch;
    }

    void measure() {
      if (runner.keyspace.memoryBytes() <= limitBytes) {
        if (limitBytes == Long.MAX_VALUE) Replay.requireRoom(runner.keyspace);
      } else {
        isFull = true;
        isOverBudget = true;
      }
    }
  }

  private final Worker[] workers;
  private final CommandBatch[] buckets;

  /** When each bucket is full. They start unequal, so that the buckets fill in turns. */
  private final int[] fullAt;

  private final int bucketBytes;
  private final long limitBytes;
  private final int salt;
  private final ArrayDeque<Future<CommandBatch>> running = new ArrayDeque<>();
  private final List<CommandBatch> leftovers = new ArrayList<>();
  private volatile boolean isOverBudget;
  private boolean isLoading = true;

  /** With one thread, all runs on the caller's; with no {@code bufferBytes}, in the log's order. */
  Workers(Partition.Context context, int threads, long budgetBytes, long bufferBytes, int salt) {
    this.salt = salt;
    workers = new Worker[threads];
    Arrays.setAll(workers, i -> new Worker(context));
    limitBytes = budgetBytes == Long.MAX_VALUE ? budgetBytes : budgetBytes / threads;
    long count = Math.min(MOST_BUCKETS, bufferBytes / LEAST_BUCKET_BYTES);
    buckets = new CommandBatch[threads * (int) Math.max(1, count / threads)];
    bucketBytes = (int) Math.min(MOST_BUCKET_BYTES, bufferBytes / buckets.length);
    Arrays.setAll(buckets, i -> new CommandBatch(bucketBytes));
    fullAt = new int[buckets.length];
    Arrays.setAll(fullAt, i -> (int) ((i + 1L) * bucketBytes / buckets.length));
  }

  boolean isOverBudget() {
    return isOverBudget;
  }

  /** Before the first command. */
  long loadedBytes() {
    long sum = 0;
    for (Worker worker : workers) sum += worker.runner.keyspace.memoryBytes();
    return sum;
  }

  boolean hasLeftovers() {
    return !leftovers.isEmpty();
  }

  private int bucketOf(int group) {
    return Lanes.choose(group, ~salt, buckets.length);
  }

  void key(int group, KeyRecord key, Value value) throws IOException {
    Worker worker = workers[bucketOf(group) % workers.length];
    worker.loader.key(key, value);
    worker.measure();
  }

  /** {@code size} is the command's {@link CommandRecords#sizeOf}, and it is not large. */
  void command(int group, LoggedCommand command, int size) throws IOException {
    int bucket = bucketOf(group);
    buckets[bucket].add(command, group, size);
    if (buckets[bucket].byteCount() < fullAt[bucket]) return;
    fullAt[bucket] = bucketBytes;
    hand(bucket);
  }

  private void hand(int bucket) throws IOException {
    endLoading();
    Worker worker = workers[bucket % workers.length];
    CommandBatch batch = buckets[bucket];
    if (workers.length == 1 || (running.isEmpty() && batch.byteCount() < SMALL_BYTES)) {
      buckets[bucket] = reuse(worker.run(batch));
      return;
    }
    running.add(worker.thread.start(() -> worker.run(batch)));
    boolean waits = running.size() > WAITING_PER_WORKER * workers.length;
    buckets[bucket] = waits ? reuse(Helper.await(running.remove())) : new CommandBatch(bucketBytes);
  }

  private CommandBatch reuse(CommandBatch batch) {
    if (batch.isDone()) {
      batch.clear();
      return batch;
    }
    leftovers.add(batch);
    return new CommandBatch(bucketBytes);
  }

  private void endLoading() throws IOException {
    if (!isLoading) return;
    isLoading = false;
    for (Worker worker : workers) worker.loader.end();
  }

  /** Runs all that waits, as far as the memory allows, after which the engines are the caller's. */
  void drain() throws IOException {
    endLoading();
    for (int bucket = 0; bucket < buckets.length; bucket++) {
      if (!buckets[bucket].isDone()) hand(bucket);
    }
    while (!running.isEmpty()) reuse(Helper.await(running.remove()));
  }

  /** After {@link #drain}. */
  void runNow(int group, LoggedCommand command) throws IOException {
    Worker worker = workers[bucketOf(group) % workers.length];
    worker.runner.run(command);
    worker.measure();
  }

  /** After {@link #drain}. */
  void runEverywhere(LoggedCommand command) throws IOException {
    for (Worker worker : workers) worker.runner.run(command);
  }

  List<Keyspace> keyspaces() {
    return Arrays.stream(workers).map(worker -> worker.runner.keyspace).toList();
  }

  /** After {@link #drain}: hands over the keys, and then the commands that were not run. */
  void moveTo(Lanes lanes, Groups groups) throws IOException {
    for (Keyspace keyspace : keyspaces()) {
      RdbVersion version = ReplayedKeys.losslessVersion(keyspace);
      keyspace.export(
          (key, value) -> lanes.key(groups.idOf(key.name()), key, value, version),
          Keyspace.Expired.KEEP);
    }
    for (CommandBatch batch : leftovers) batch.moveRestTo(lanes);
  }

  @Override
  public void close() {
    for (Worker worker : workers) worker.thread.close();
  }
}
