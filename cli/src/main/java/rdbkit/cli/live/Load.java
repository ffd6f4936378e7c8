package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Failures;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Filters;
import rdbkit.format.target.WriteOptions;

/**
 * Loads a dataset into a server or a cluster in three steps. All of it is packed into temporary
 * files; every shard is checked for what would fail; only then is anything written. So a damaged
 * source, a refused loss or an existing key leaves the server as it was.
 */
public final class Load implements Closeable {
  /** RESTORE blocks a server while it decodes, and is held in its buffers whole. */
  private static final long LARGEST_PAYLOAD_BYTES = 8 << 20;

  private static final int STOP_SECONDS = 10;

  private final Address address;
  private final Existing existing;
  private final Terminal terminal;
  private final Shards shards;
  private final ServerVersion version;
  private final long largestPayloadBytes;
  private final long startMillis;
  private final List<Cargo> cargoes = new ArrayList<>();
  private final List<Sender> senders = new ArrayList<>();
  private final Map<Bytes, Bytes> libraries = new LinkedHashMap<>();
  private final Outcome outcome = new Outcome();
  private volatile boolean stopping;

  private interface Work {
    void doWith(Sender sender) throws IOException;
  }

  /** Asks the server what it is, unless {@code target} says so. */
  public Load(Address address, @Nullable ServerVersion target, Existing existing, Terminal terminal)
      throws IOException {
    this.address = address;
    this.existing = existing;
    this.terminal = terminal;
    String via = address.via("restore", "commands");
    try (Connection seed = Connection.open(address)) {
      Node node = new Node(seed);
      shards = new Shards(seed, node);
      if (node.isReplica() && shards.addresses().contains(address))
        throw new UsageException(address + " is a replica; name its primary");
      ServerVersion known = target != null ? target : node.version();
      if (known == null)
        throw new UsageException(address + " does not tell its version; name it with --target");
      version = known;
      // Redis 2.8 has neither REPLACE nor BUSYKEY.
      boolean restores =
          via == null
              ? version != ServerVersion.REDIS_2_8 && node.allowsRestore()
              : via.equals("restore");
      largestPayloadBytes =
          !restores
              ? 0
              : Math.min(
                  node.limit("client-query-buffer-limit", Long.MAX_VALUE) / 2,
                  Math.min(
                      node.limit("proto-max-bulk-len", Long.MAX_VALUE), LARGEST_PAYLOAD_BYTES));
      startMillis = node.nowMillis();
    }
  }

  public ServerVersion version() {
    return version;
  }

  /** Takes the records, in the forms that {@code options} allow. */
  public DatasetWriter packer(WriteOptions options) throws IOException {
    while (cargoes.size() < shards.addresses().size()) cargoes.add(new Cargo());
    return new Packer(shards, cargoes, libraries, largestPayloadBytes, options);
  }

  /** The stage before the {@link #packer}. An expired key would only delete an existing one. */
  public RecordSink before(RecordSink packer) {
    Filters unexpired =
        new Filters(Set.of(), List.of(), List.of(), Set.of(), true, false, startMillis);
    return new ForwardingSink(unexpired.before(packer)) {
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

  /** Follows the packer's end. */
  public void send() throws IOException {
    check();
    CountDownLatch reported = new CountDownLatch(1);
    Thread onInterrupt = new Thread(() -> stopAndAwait(reported));
    Runtime.getRuntime().addShutdownHook(onInterrupt);
    Progress progress =
        Progress.of(
            terminal,
            "Loading " + address,
            outcome.bytesSent::get,
            cargoes.stream().mapToLong(Cargo::byteCount).sum());
    try (progress) {
      onEveryShard(sender -> sender.send(version, () -> stopping));
    } catch (IOException e) {
      throw new IOException(Failures.describe(e) + "; add --keep-existing to load the rest", e);
    } finally {
      report();
      reported.countDown();
      forget(onInterrupt);
    }
    if (outcome.problemCount() > 0) {
      throw new RefusedException(
          "the server answered with "
              + Sizes.counted(outcome.problemCount(), "error")
              + "; remove their cause, then add --keep-existing to load the rest");
    }
    if (outcome.evicted.get() > 0) {
      throw new RefusedException(
          "the server evicted "
              + Sizes.counted(outcome.evicted.get(), "key")
              + " meanwhile, so it may not hold all that was loaded; raise its maxmemory, then load again with --replace");
    }
  }

  private void check() throws IOException {
    for (Address shard : shards.addresses()) {
      Sender sender =
          new Sender(shards.connect(shard), cargoes.get(senders.size()), existing, outcome);
      senders.add(sender);
    }
    onEveryShard(sender -> sender.check(libraries));
    if (outcome.problemCount() == 0) return;
    outcome.listProblems(terminal);
    throw new RefusedException(
        "nothing was written; add --replace to overwrite what "
            + address
            + " has, or --keep-existing to leave it");
  }

  /** The first failure stops the others. */
  private void onEveryShard(Work work) throws IOException {
    List<FutureTask<Void>> tasks = new ArrayList<>();
    for (Sender sender : senders) {
      FutureTask<Void> task =
          new FutureTask<>(
              () -> {
                boolean failed = true;
                try {
                  work.doWith(sender);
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

  private void stopAndAwait(CountDownLatch reported) {
    stopping = true;
    try {
      if (!reported.await(STOP_SECONDS, TimeUnit.SECONDS))
        terminal.log("The server did not answer in time, and may hold a *:rdbkit-loading-* key.");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static void forget(Thread hook) {
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException e) {
      // It is running.
    }
  }

  private void report() {
    outcome.listProblems(terminal);
    long total = cargoes.stream().mapToLong(Cargo::keyCount).sum();
    boolean isWhole = !stopping && outcome.problemCount() == 0;
    terminal.log(
        "Loaded "
            + (isWhole
                ? Sizes.counted(outcome.loaded.get(), "key")
                : "only "
                    + Sizes.grouped(outcome.loaded.get())
                    + " of "
                    + Sizes.counted(total, "key"))
            + " into "
            + address
            + " ("
            + version
            + (cargoes.size() == 1 ? "" : ", " + cargoes.size() + " shards")
            + (largestPayloadBytes == 0 ? ", by commands" : "")
            + ").");
    if (outcome.kept.get() > 0)
      terminal.log("Kept " + Sizes.counted(outcome.kept.get(), "existing key") + ".");
    if (outcome.expired.get() > 0) {
      terminal.log(
          "Note: left out "
              + Sizes.counted(outcome.expired.get(), "key")
              + " whose time has passed; convert --shift-expiry or --no-expiry keeps them.");
    }
  }

  @Override
  public void close() throws IOException {
    for (Sender sender : senders) sender.close();
    for (Cargo cargo : cargoes) cargo.close();
  }
}
