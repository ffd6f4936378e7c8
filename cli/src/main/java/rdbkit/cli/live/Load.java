package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Filters;
import rdbkit.format.target.Loss;
import rdbkit.format.target.WriteOptions;

/**
 * Loads a dataset into a server or a cluster in three steps. All of it is packed into temporary
 * files; every shard is checked for what would fail or do harm; only then is anything written. So a
 * damaged source, a refused loss, an existing key or a lack of room leaves the server as it was.
 */
public final class Load implements Closeable {
  private final LoadTarget target;
  private final LoadOptions options;
  private final ExistingKeys listener;
  private final List<Cargo> cargoes = new ArrayList<>();
  private final Map<Bytes, Bytes> libraries = new LinkedHashMap<>();
  private final Map<Integer, Map<Bytes, Bytes>> librariesByShard = new ConcurrentHashMap<>();
  private final Outcome outcome = new Outcome();
  private volatile boolean stopping;

  /** Hears of each key that is kept or surveyed, on any thread. */
  @FunctionalInterface
  public interface ExistingKeys {
    void found(int db, Bytes key);
  }

  private interface Work {
    void doOn(int shard) throws IOException;
  }

  /** {@code target} stays the caller's to close. */
  public Load(LoadTarget target, LoadOptions options, ExistingKeys listener) {
    this.target = target;
    this.options = options;
    this.listener = listener;
  }

  /** Takes the records, in the forms that {@code writing} allows. */
  public DatasetWriter packer(WriteOptions writing) throws IOException {
    while (cargoes.size() < target.shardCount()) cargoes.add(new Cargo());
    return new Packer(target, cargoes, libraries, writing, outcome);
  }

  /** The stage before the {@link #packer}. An expired key would only delete an existing one. */
  public RecordSink before(RecordSink packer) throws IOException {
    Address address = target.address();
    long nowMillis = target.nowMillis();
    Filters unexpired =
        new Filters(Set.of(), List.of(), List.of(), Set.of(), true, false, nowMillis);
    return new ForwardingSink(unexpired.before(packer)) {
      @Override
      public void function(Slice code) throws IOException {
        if (options.libraries() != null) super.function(code);
        else outcome.library(Loss.ofFunction(code).name(), Outcome.Fate.LEFT_OUT);
      }

      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        if (!unexpired.keeps(key)) {
          outcome.expired.incrementAndGet();
        } else if (address.db() != Address.ANY_DB && key.db() != address.db()) {
          throw new RefusedException(
              "nothing was written: the URL names database "
                  + address.db()
                  + ", and "
                  + Quoting.abbreviate(key.name())
                  + " is in database "
                  + key.db()
                  + "; add --db "
                  + address.db()
                  + " or --map-db '*:"
                  + address.db()
                  + "', or leave the number out");
        }
        super.key(key, value);
      }
    };
  }

  /**
   * Follows the packer's end, and changes nothing. What exists and may not is left in the outcome's
   * problems; what else stands in the way is thrown.
   *
   * @param surveys also tells the listener of every key that would be kept or replaced
   */
  public void check(boolean surveys) throws IOException {
    if (outcome.problemCount() > 0) throw overLimits();
    onEveryShard(
        shard -> {
          var preflight = new Preflight(target, shard, cargoes.get(shard), options, outcome);
          librariesByShard.put(shard, preflight.librariesToSend(libraries));
          preflight.checkKeys(surveys ? this::noteExisting : null);
        });
  }

  /** The only problems that the packer finds are values that no command can carry. */
  private RefusedException overLimits() {
    return new RefusedException(
        "nothing was written, since "
            + target.address()
            + " would refuse these. "
            + outcome.problems().stream()
                .map(
                    each ->
                        each.text()
                            + " ("
                            + Sizes.grouped(each.count())
                            + "): "
                            + String.join(", ", each.places()))
                .collect(Collectors.joining(". "))
            + ". Raise that limit, or leave the keys out with --exclude");
  }

  /** Follows a check without problems. Error replies are left in the outcome. */
  public void send() throws IOException {
    onEveryShard(
        shard ->
            new Sender(target, shard, options.keys(), outcome, this::noteExisting)
                .send(
                    librariesByShard.getOrDefault(shard, Map.of()),
                    cargoes.get(shard),
                    () -> stopping));
  }

  /** The names that large values are built under, which a broken connection leaves behind. */
  public void listWorkingKeys(ExistingKeys names) throws IOException {
    for (Cargo cargo : cargoes) {
      for (ByteInput in = cargo.read(); !in.atEnd(); ) {
        Cargo.Item item = Cargo.Item.read(in);
        if (item.step() != Cargo.Step.RENAME) in.skip(item.byteCount());
        else names.found(item.db(), in.read(new Slice(), (int) item.byteCount()).toBytes());
      }
    }
  }

  private void noteExisting(int db, Bytes key) {
    outcome.existing.incrementAndGet();
    listener.found(db, key);
  }

  /** From any thread: makes {@link #send} return after the key that it is at. */
  public void stop() {
    stopping = true;
  }

  public boolean isStopped() {
    return stopping;
  }

  public Outcome outcome() {
    return outcome;
  }

  /** Of what has been packed. */
  public long keyCount() {
    return cargoes.stream().mapToLong(Cargo::keyCount).sum();
  }

  public long byteCount() {
    return cargoes.stream().mapToLong(Cargo::byteCount).sum();
  }

  /** The first failure stops the others. */
  private void onEveryShard(Work work) throws IOException {
    List<FutureTask<Void>> tasks = new ArrayList<>();
    for (int i = 0; i < cargoes.size(); i++) {
      int shard = i;
      FutureTask<Void> task =
          new FutureTask<>(
              () -> {
                boolean failed = true;
                try {
                  work.doOn(shard);
                  failed = false;
                } finally {
                  if (failed) stopping = true;
                }
                return null;
              });
      tasks.add(task);
      new Thread(task, "rdbkit-load").start();
    }
    Throwable failure = null;
    for (FutureTask<Void> task : tasks) {
      try {
        task.get();
      } catch (ExecutionException e) {
        if (failure == null) failure = e.getCause();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new InterruptedIOException("interrupted while loading");
      }
    }
    if (failure instanceof IOException e) throw e;
    if (failure instanceof RuntimeException e) throw e;
    if (failure instanceof Error e) throw e;
  }

  @Override
  public void close() throws IOException {
    for (Cargo cargo : cargoes) cargo.close();
  }
}
