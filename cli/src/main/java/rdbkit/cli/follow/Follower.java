package rdbkit.cli.follow;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.Existing;
import rdbkit.cli.live.LoadOptions;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Node;
import rdbkit.cli.live.ServerCopy;
import rdbkit.cli.live.Shards;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.LossListener;

/**
 * One run: {@link #join} the source, load its snapshot through {@link #watching}, then {@link
 * #follow} until it is told to finish. One thread applies the streams of all shards, a batch of
 * each in turn.
 */
public final class Follower implements Closeable {
  private static final long BATCH_BYTES = 256 << 10;
  private static final long PROBE_NANOS = TimeUnit.MILLISECONDS.toNanos(200);
  private static final long CLUSTER_CHECK_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final long IDLE_NANOS = TimeUnit.MILLISECONDS.toNanos(2);
  private static final long CAUGHT_UP_MILLIS = 1000;

  /** While the stream lags, a key in doubt may yet be deleted or replaced, so its recopy waits. */
  private static final long LONGEST_DOUBT_NANOS = TimeUnit.SECONDS.toNanos(2);

  private static final long CLOCK_SKEW_MILLIS = 60_000;
  private static final int MOST_DOUBTED_KEYS = 50_000;

  /** Each recopy at the end needs more of the stream, which under load brings more doubts. */
  private static final int FINAL_ROUNDS = 5;

  private final Address address;
  private final Scope scope;
  private final LoadTarget target;
  private final LoadOptions options;
  private final FollowListener listener;
  private final Shards shards;
  private final Owners owners;
  private final Receiver receiver;
  private final Libraries libraries;
  private final Outbox outbox;
  private final Recopy recopy;
  private final List<Feed> feeds = new ArrayList<>();
  private final List<Applier> appliers = new ArrayList<>();
  private final Set<String> refusedCommands = new HashSet<>();
  private boolean hasStreams;
  private long recopiedKeys;
  private long nextProbeNanos = System.nanoTime();
  private long nextClusterCheckNanos = nextProbeNanos;
  private long nextRecopyNanos = nextProbeNanos;

  /** How a run ended. A source that is changed has taken writes since, which were not applied. */
  public record Ending(Status status, boolean isSourceChanged, long keysAhead) {}

  /** Checks that the source can be followed, and changes nothing. */
  public Follower(
      Address address,
      Scope scope,
      LoadTarget target,
      LoadOptions options,
      LossListener losses,
      FollowListener listener)
      throws IOException {
    this.address = address;
    this.scope = scope;
    this.target = target;
    this.options = options;
    this.listener = listener;
    if ("scan".equals(address.via("sync", "scan")))
      throw new UsageException("--follow needs the stream; leave via=scan out");
    shards = Shards.of(address);
    for (Address shard : shards.addresses()) {
      try (Connection connection = shards.connect(shard)) {
        Node node = new Node(connection);
        if (address.db() != Address.ANY_DB && node.hasKeysOutside(address.db()))
          listener.note(
              "Note: " + shard + " names one database, which leaves out the keys in others.");
        if (node.isReplica()) throw new UsageException(shard + " is a replica; follow its primary");
        if (node.fact("master_replid").isEmpty())
          throw new IOException(
              shard
                  + " does not tell its replication ID; following needs Redis 4.0 or later, and INFO");
      }
    }
    owners = new Owners(scope, shards.isClustered(), options.keys() == Existing.REPLACE);
    receiver = new Receiver(target, listener::note);
    libraries = new Libraries(options.libraries(), target, losses);
    outbox =
        new Outbox(
            receiver,
            scope.filters().dropExpired() ? scope.filters().nowMillis() : 0,
            this::refused);
    recopy =
        new Recopy(
            scope,
            owners,
            receiver,
            options,
            losses,
            key -> feeds.get(shards.ownerOf(key.name().slice())));
  }

  /** Writes each shard's snapshot to {@code copy}. From then on its stream is kept on disk. */
  public void join(ServerCopy copy) throws IOException {
    for (Address shard : shards.addresses()) {
      int number = feeds.size();
      Feed feed = new Feed(shard, Link.open(shard, copy.newPart(shard), listener::note));
      feeds.add(feed);
      appliers.add(
          new Applier(
              feed,
              name -> shards.ownerOf(name) == number,
              scope,
              owners,
              receiver,
              outbox,
              libraries));
    }
    shards.requireUnchanged();
    receiver.persist(
        () ->
            receiver.scan(
                any -> true,
                (connection, db, names) -> names.forEach(name -> owners.found(db, name))));
  }

  /** The first stage for the snapshot, on its way to the destination. */
  public RecordSink watching(RecordSink next) {
    return new ForwardingSink(next) {
      @Override
      public void function(Slice code) throws IOException {
        libraries.inSnapshot(code);
        super.function(code);
      }

      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        if (!scope.keeps(key)) return;
        hasStreams |= key.type() == ValueType.STREAM;
        Feed feed = feeds.get(shards.ownerOf(key.name()));
        feed.deadlines().record(key, value, next);
        if (owners.claim(key.db(), key.name())) return;
        // The load replaces or refuses what is there, unless it leaves this key out as expired.
        boolean mayBeLeftOut =
            feed.deadlines().of(key.db(), key.name())
                < System.currentTimeMillis() + CLOCK_SKEW_MILLIS;
        if (mayBeLeftOut) feed.doubts().doubt(Place.of(key.db(), key.name()), "pexpireat");
        if (options.keys() == Existing.REPLACE) owners.seize(key.db(), key.name());
      }
    };
  }

  /** The destination's own keys that a key of the source could come to collide with. */
  public long foreignKeyCount() {
    return owners.foreignCount();
  }

  /**
   * Once {@code isFinishing}, returns when the destination has all that the source took until then.
   *
   * @param isLossy says that keys may have been left out
   */
  public Ending follow(BooleanSupplier isFinishing, boolean isLossy) throws IOException {
    try {
      while (!isFinishing.getAsBoolean()) step(null);
      return drain(isLossy);
    } catch (IOException e) {
      try {
        outbox.flush();
      } catch (IOException also) {
        e.addSuppressed(also);
      }
      throw e;
    }
  }

  /** {@code goals} are the offsets not to go beyond. */
  private void step(long @Nullable [] goals) throws IOException {
    boolean isBehind = false;
    for (int i = 0; i < feeds.size(); i++) {
      Feed feed = feeds.get(i);
      long start = feed.stream().offset();
      long goal = goals == null ? Long.MAX_VALUE : goals[i];
      if (!feed.stream().hasMore() && start < goal) feed.link().backlog().throwFailure();
      appliers.get(i).applyBatch(Math.min(goal, start + batchBytes()));
      feed.applied();
      isBehind |= feed.stream().offset() - start >= batchBytes();
      spend(feed.stream().offset() - start);
    }
    try {
      if (isRecopyDue(isBehind)) recopyAll();
      if (System.nanoTime() - nextProbeNanos >= 0) probe();
    } catch (Feed.AwayException e) {
      nextRecopyNanos = System.nanoTime() + PROBE_NANOS;
    }
    // Commands that gather meanwhile cost everyone less than if they went one by one.
    if (!isBehind) LockSupport.parkNanos(IDLE_NANOS);
  }

  private long batchBytes() {
    long rate = options.bytesPerSecond();
    return rate == 0 ? BATCH_BYTES : Math.min(BATCH_BYTES, 1 + rate / 20);
  }

  /** A write may take several times its own size in memory. */
  private void spend(long byteCount) throws IOException {
    for (int i = 0; i < target.shardCount(); i++) {
      int shard = i;
      if (!target.room(shard).spend(byteCount))
        receiver.persist(() -> receiver.checkRoom(shard, 4 * byteCount));
    }
  }

  private boolean isRecopyDue(boolean isBehind) {
    long doubted = doubtedKeys();
    if (doubted == 0 && !libraries.isDoubted()) return false;
    long overdueNanos = System.nanoTime() - nextRecopyNanos;
    return doubted >= MOST_DOUBTED_KEYS || overdueNanos >= (isBehind ? LONGEST_DOUBT_NANOS : 0);
  }

  private long doubtedKeys() {
    long count = 0;
    for (Feed feed : feeds) count += feed.doubts().doubted().size();
    return count;
  }

  /** A large key that is in doubt again and again takes at most a fifth of the source's time. */
  private void recopyAll() throws IOException {
    long startNanos = System.nanoTime();
    for (Feed feed : feeds) {
      if (!feed.doubts().doubted().isEmpty())
        receiver.persist(() -> recopiedKeys += recopy.run(feed));
      feed.applied();
    }
    if (libraries.isDoubted()) receiver.persist(() -> libraries.recopy(feeds.get(0)));
    long nowNanos = System.nanoTime();
    nextRecopyNanos =
        nowNanos
            + Math.min(LONGEST_DOUBT_NANOS, Math.max(PROBE_NANOS / 4, 4 * (nowNanos - startNanos)));
    report();
  }

  private void probe() throws IOException {
    nextProbeNanos = System.nanoTime() + PROBE_NANOS;
    checkDestination();
    try {
      for (Feed feed : feeds) {
        feed.doubts().pass(feed.stream().offset());
        feed.probe();
        feed.applied();
      }
    } finally {
      report();
    }
    if (System.nanoTime() - nextClusterCheckNanos >= 0) checkCluster();
  }

  private void checkDestination() throws IOException {
    receiver.persist(
        () -> {
          for (int shard = 0; shard < target.shardCount(); shard++) receiver.checkRoom(shard, 0);
        });
  }

  private void checkCluster() throws IOException {
    nextClusterCheckNanos = System.nanoTime() + CLUSTER_CHECK_NANOS;
    try {
      shards.requireUnchanged();
    } catch (RefusedException e) {
      throw e;
    } catch (IOException e) {
      throw new Feed.AwayException(e);
    }
  }

  private void report() {
    Status status = status();
    listener.progress(
        status,
        status.doubtedKeys() == 0
            && !libraries.isDoubted()
            && status.lagMillis() < CAUGHT_UP_MILLIS
            && feeds.stream().allMatch(Feed::hasReachedAnyMoment));
  }

  public Status status() {
    return new Status(
        feeds.stream().map(Feed::exactOffset).toList(),
        feeds.stream().mapToLong(Feed::lagBytes).sum(),
        feeds.stream().mapToLong(Feed::lagMillis).max().orElse(0),
        appliers.stream().mapToLong(Applier::writeCount).sum(),
        recopiedKeys,
        doubtedKeys());
  }

  private void refused(String command, String error) {
    if (!refusedCommands.add(command)) return;
    listener.note(
        "Note: "
            + Recopy.shown(command)
            + " failed on the destination ("
            + error.replaceFirst(", with args.*", "")
            + "), so its keys are copied again whenever that happens.");
  }

  private Ending drain(boolean isLossy) throws IOException {
    long[] goals = new long[feeds.size()];
    persistWithSource(
        () -> {
          for (int i = 0; i < goals.length; i++) goals[i] = feeds.get(i).probe().offset();
        });
    applyUpTo(goals);
    listener.note("The stream is drained. Comparing the type, size and expiry time of every key.");
    Audit audit = new Audit(scope, receiver);
    if (scope.filters().keepsType(ValueType.STREAM)
        && (hasStreams || recopiedKeys > 0 || appliers.stream().anyMatch(Applier::hasSeenGroups))) {
      for (Feed feed : feeds)
        persistWithSource(() -> receiver.persist(() -> audit.compareGroups(feed)));
    }
    List<Census> censuses = new ArrayList<>();
    for (Feed feed : feeds) {
      Census census = new Census(feed, scope, receiver, isLossy);
      persistWithSource(() -> receiver.persist(census::take));
      censuses.add(census);
    }
    for (int round = 1; round <= FINAL_ROUNDS; round++) {
      persistWithSource(this::recopyAll);
      for (int i = 0; i < goals.length; i++)
        goals[i] = Math.max(goals[i], feeds.get(i).doubts().farthestOffset());
      if (round < FINAL_ROUNDS) applyUpTo(goals);
    }
    persistWithSource(this::checkCluster);
    checkDestination();
    return conclude(censuses);
  }

  private void applyUpTo(long[] goals) throws IOException {
    for (int i = 0; i < goals.length; i++) {
      while (feeds.get(i).stream().offset() < goals[i]) step(goals);
    }
  }

  private Ending conclude(List<Census> censuses) throws IOException {
    for (Feed feed : feeds) feed.doubts().pass(feed.stream().offset());
    Status status = status();
    for (Census census : censuses) persistWithSource(() -> receiver.persist(census::review));
    Feed.Moment[] ends = new Feed.Moment[feeds.size()];
    persistWithSource(
        () -> {
          for (int i = 0; i < ends.length; i++) ends[i] = feeds.get(i).probe();
        });
    boolean isChanged = false;
    for (int i = 0; i < ends.length; i++)
      isChanged |= appliers.get(i).findsWriteBefore(ends[i].offset(), censuses.get(i));
    for (Census census : censuses) census.requireNoSuspect();
    return new Ending(
        status, isChanged, feeds.stream().mapToLong(feed -> feed.doubts().aheadCount()).sum());
  }

  private void persistWithSource(Receiver.Work work) throws IOException {
    for (Patience patience = new Patience(address); ; ) {
      try {
        work.run();
        return;
      } catch (Feed.AwayException e) {
        for (Feed feed : feeds) feed.link().backlog().throwFailure();
        patience.awaitRetry(e);
      }
    }
  }

  @Override
  public void close() throws IOException {
    for (Feed feed : feeds) feed.close();
  }
}
