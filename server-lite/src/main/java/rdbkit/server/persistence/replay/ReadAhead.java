package rdbkit.server.persistence.replay;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.aof.LogReader.Entry;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.resp.Command;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.Prefetcher;

/**
 * A {@link LogReader} that is one batch ahead on another thread, and prefetches the keys of the
 * commands to come. Entries and failures arrive in the order of the file, so a replay that stops
 * early never learns of damage beyond. A short log starts no thread.
 */
final class ReadAhead implements AutoCloseable {
  private static final int FIRST_BATCH_ENTRIES = 256;
  private static final int BATCH_ENTRIES = 8192;

  private final LogReader log;
  private final Prefetcher prefetcher;
  private final Command view = new Command();
  private final ExecutorService reader = Executors.newSingleThreadExecutor(ReadAhead::newThread);
  private EntryBatch batch = new EntryBatch(FIRST_BATCH_ENTRIES);
  private EntryBatch spare = new EntryBatch(0);
  private @Nullable CompletableFuture<?> fillingSpare;
  private int index = -1;

  ReadAhead(LogReader log, Keyspace keyspace) {
    this.log = log;
    prefetcher = new Prefetcher(keyspace);
    batch.offsets[0] = log.endOffset();
    batch.fill(log);
  }

  private static Thread newThread(Runnable task) {
    var thread = new Thread(task, "rdbkit-log-reader");
    thread.setDaemon(true);
    return thread;
  }

  Entry nextEntry() throws IOException {
    while (index + 1 == batch.count) takeNextBatch();
    index++;
    if (index % Prefetcher.CAPACITY == 0) {
      int count = Math.min(Prefetcher.CAPACITY, batch.count - index);
      prefetcher.fetch(db(), batch.keyHashes, index, count);
    }
    return batch.kinds[index];
  }

  private void takeNextBatch() throws IOException {
    if (batch.failure instanceof IOException e) throw e;
    if (batch.failure instanceof RuntimeException e) throw e;
    if (batch.failure instanceof Error e) throw e;
    if (fillingSpare == null) fullSizeSpare().fill(log);
    else fillingSpare.join();
    fillingSpare = null;
    EntryBatch used = batch;
    batch = spare;
    spare = used;
    index = -1;
    if (batch.letsReaderGoOn()) {
      EntryBatch next = fullSizeSpare();
      fillingSpare = CompletableFuture.runAsync(() -> next.fill(log), reader);
    }
  }

  private EntryBatch fullSizeSpare() {
    if (spare.kinds.length < BATCH_ENTRIES) spare = new EntryBatch(BATCH_ENTRIES);
    return spare;
  }

  /** Valid until the next move. */
  Command command() {
    return batch.command(index, view);
  }

  @Nullable CommandSpec spec() {
    return batch.specs[index];
  }

  int db() {
    return batch.databases[index];
  }

  long timestampSeconds() {
    return batch.seconds[index];
  }

  long offset() {
    return batch.offsets[index];
  }

  long endOffset() {
    return batch.offsets[index + 1];
  }

  /** Waits for the other thread, after which the input is the caller's again. */
  @Override
  public void close() {
    reader.shutdown();
    if (fillingSpare != null) fillingSpare.join();
  }
}
