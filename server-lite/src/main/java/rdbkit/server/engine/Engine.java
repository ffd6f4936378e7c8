package rdbkit.server.engine;

import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.Eviction;
import rdbkit.server.keyspace.ExpiryMode;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.LiveKey;

/**
 * A Redis server without sockets, files or threads. One thread opens sessions, has them {@link
 * #execute} commands, and takes their replies. A server also calls {@link #tick} and {@link
 * #beforeSleep}; a replay needs neither.
 */
public final class Engine {
  final Effects effects = new Effects();
  final Watches watches = new Watches();
  final Blocking blocking = new Blocking(this);
  @Nullable KeyObserver keyObserver;

  private final Config config;
  private final InstantSource clock;
  private final Keyspace keyspace;
  private final CommandTable commands;
  private final Dispatcher dispatcher;
  private final DebugTable debug = new DebugTable();
  private final EngineStats stats = new EngineStats();
  private final LatencyEvents latency;
  private final List<Runnable> flushAllListeners = new ArrayList<>();
  private @Nullable KeyEventListener keyEventListener;
  private boolean replica;
  private boolean writesPaused;

  private boolean evicting;
  private long changeCount;
  private @Nullable Instant stoppedAt;

  /** Knows only the transaction commands; {@code rdbkit.server.Engines} makes a whole one. */
  public Engine(Config config, InstantSource clock) {
    this.config = config;
    this.clock = clock;
    keyspace = new Keyspace(config);
    latency = new LatencyEvents(config);
    commands = new CommandTable(config.renamedCommands());
    dispatcher = new Dispatcher(this);
    keyspace.setListener(new KeyspaceEffects(this));
    keyspace.setNowMillis(clock.millis());
    Transaction.install(commands);
    commands.add("debug", debug::run);
  }

  public Config config() {
    return config;
  }

  public InstantSource clock() {
    return clock;
  }

  /** The time by which keys expire, and that TIME tells. */
  public Instant datasetTime() {
    return stoppedAt == null ? clock.instant() : stoppedAt;
  }

  /** From now on the dataset's time stands still. Timeouts go on by the {@link #clock}. */
  public void stopClockAt(long unixMillis) {
    stoppedAt = Instant.ofEpochMilli(unixMillis);
    readClock();
  }

  void readClock() {
    keyspace.setNowMillis(stoppedAt == null ? clock.millis() : stoppedAt.toEpochMilli());
  }

  /** The present for timeouts and logs, also while the dataset's time stands still. */
  public long runningMillis() {
    return stoppedAt == null ? keyspace.nowMillis() : clock.millis();
  }

  public Keyspace keyspace() {
    return keyspace;
  }

  public CommandTable commands() {
    return commands;
  }

  public DebugTable debug() {
    return debug;
  }

  public EngineStats stats() {
    return stats;
  }

  public LatencyEvents latency() {
    return latency;
  }

  public void resetStats() {
    stats.reset();
    keyspace.stats().reset();
    commands.all().forEach(ServerCommand::resetStats);
  }

  /** Only ever grows: the changes since a save are the difference from its value then. */
  public long changeCount() {
    return changeCount;
  }

  // Sessions

  public Session openSession(Session.Kind kind) {
    return new Session(kind);
  }

  /** Drops the session's transaction, its watches and the command that it is blocked in. */
  public void closeSession(Session session) {
    endTransaction(session);
    if (session.wait != null) blocking.remove(session.wait);
  }

  /**
   * Runs, queues or refuses a command of at least one word, and appends to the session's reply. A
   * handler may call this for another session, as a script does.
   *
   * @return the failure that was replied, or the first of those in a transaction; otherwise null
   */
  public @Nullable Failure execute(Session session, Command words) {
    return dispatcher.execute(session, words, null);
  }

  /** As {@link #execute(Session, Command)}, for words whose real name a log's reader has found. */
  public @Nullable Failure execute(Session session, Command words, CommandSpec spec) {
    return dispatcher.execute(session, words, spec);
  }

  /** Why a command of this name would be refused to a script's session now, or null. */
  public @Nullable String refusal(Session session, String commandName) {
    return dispatcher.refusal(session, Objects.requireNonNull(commands.find(commandName)));
  }

  /** Whether running these words now could change the dataset or reach replicas. */
  public boolean mayWrite(Session session, ServerCommand command, Command words) {
    return command.isExec() && session.transaction != null
        ? session.transaction.mayWrite()
        : command.mayWrite.test(words);
  }

  /** Whether a command is running, so that the dataset may be halfway through a transaction. */
  public boolean isExecuting() {
    return dispatcher.depth() > 0;
  }

  /** Whether {@link #isExecuting} inside a transaction or a script. */
  public boolean isNested() {
    return dispatcher.depth() > 1;
  }

  /** Leaves MULTI and forgets the watched keys. */
  public void endTransaction(Session session) {
    session.transaction = null;
    watches.unwatchAll(session);
  }

  public int blockedCount() {
    return blocking.count();
  }

  public WaitCounts waitCounts() {
    return blocking.counts();
  }

  public int watchedKeyCount() {
    return watches.keyCount();
  }

  /** Ends a session's wait with this reply; returns false if it was not blocked. */
  public boolean unblock(Session session, Consumer<Reply> answer) {
    Blocking.Wait wait = session.wait;
    if (wait != null) blocking.finish(wait, answer);
    return wait != null;
  }

  /** Ends a session's wait as its timeout would; returns false if it was not blocked. */
  public boolean timeOut(Session session) {
    return session.wait != null && unblock(session, session.wait.onTimeout());
  }

  // Hooks

  /** Gates are asked in the order they were added, and before the check for memory. */
  public void addGate(Gate gate) {
    dispatcher.gates.add(gate);
  }

  public void addObserver(CommandObserver observer) {
    dispatcher.observers.add(observer);
  }

  /** Shows {@code monitor} each command but those of a replay. With null, that costs nothing. */
  public void setMonitor(@Nullable Consumer<Call> monitor) {
    dispatcher.monitor = monitor;
  }

  /** With null, reads and writes pay nothing for it. */
  public void setKeyObserver(@Nullable KeyObserver observer) {
    keyObserver = observer;
  }

  public void addEffectListener(EffectListener listener) {
    effects.listeners().add(listener);
  }

  public void removeEffectListener(EffectListener listener) {
    effects.listeners().remove(listener);
  }

  /**
   * For a server that stops inside a command: nothing of it, and nothing after it, is passed on.
   */
  public void abandonEffects() {
    effects.listeners().clear();
  }

  public void setKeyEventListener(KeyEventListener listener) {
    keyEventListener = listener;
  }

  /** Runs {@code listener} within each FLUSHALL that is not a replay, once the keys are gone. */
  public void onFlushAll(Runnable listener) {
    flushAllListeners.add(listener);
  }

  /** A replica hides expired keys from its clients, and leaves their deletion to its primary. */
  public void setReplica(boolean replica) {
    this.replica = replica;
  }

  public boolean isReplica() {
    return replica;
  }

  /** While writes are paused, nothing expires or is evicted either. */
  public void setWritesPaused(boolean paused) {
    writesPaused = paused;
  }

  /** Clients that are served during a load must neither expire nor evict what it has brought. */
  public void setLoading(boolean loading) {
    keyspace.setLoading(loading);
  }

  // Whole databases

  /** Empties a database, which counts as one change for each key. */
  public void flush(Database db) {
    empty(db);
    allKeysChanged();
  }

  private void empty(Database db) {
    if (!dispatcher.isReplaying()) changeCount += db.size();
    keysChanged(key -> key.db() == db.index() && db.exists(key.name().slice()));
    db.clear();
  }

  /** Empties every database, as FLUSHALL does. */
  public void flushAll() {
    flushDatabases();
    if (!dispatcher.isReplaying()) flushAllListeners.forEach(Runnable::run);
  }

  /** Empties the keyspace, functions included, so that another dataset can be loaded. */
  public void clearForLoad() {
    flushDatabases();
    keyspace.clear();
    readClock();
  }

  /** Fails the watches on keys that a load has brought, and serves those who wait for them. */
  public void loaded() {
    keysChanged(key -> keyspace.database(key.db()).exists(key.name().slice()));
  }

  public void swap(Database first, Database second) {
    Predicate<DbKey> swapped = key -> key.db() == first.index() || key.db() == second.index();
    watches.changedIf(
        swapped.and(key -> first.exists(key.name().slice()) || second.exists(key.name().slice())));
    blocking.changedIf(swapped);
    first.swapWith(second);
    allKeysChanged();
  }

  // Background work

  /** Call this {@code hz} times a second. */
  public void tick() {
    if (isExecuting()) return;
    dispatcher.forgetArguments();
    if (clientExpiryMode() == ExpiryMode.DELETE) keyspace.activeExpiry().startCycle();
    evicting = true;
  }

  /**
   * Does a short slice of what is due: timeouts, expiry, eviction, snapshots. Call it on each turn
   * of the event loop, before replies and effects are written.
   *
   * @return the milliseconds until there is more to do: 0 for now, and at most a second
   */
  public long beforeSleep() {
    if (isExecuting()) return 1;
    beginBackground();
    blocking.timeOut(runningMillis());
    boolean expiring = clientExpiryMode() == ExpiryMode.DELETE && keyspace.activeExpiry().hasWork();
    if (expiring) {
      long begun = latency.begin();
      keyspace.activeExpiry().runSlice();
      latency.end("expire-cycle", begun);
    }
    if (evicting) makeRoom();
    effects.flush(false);
    blocking.serveReady();
    keyspace.settle();
    boolean walking = keyspace.advanceSnapshots();
    if (walking || evicting || (expiring && keyspace.activeExpiry().hasWork())) return 0;
    if (keyspace.isSnapshotting()) return 1;
    return Math.min(1000, blocking.nextDeadlineMillis() - runningMillis());
  }

  /** Evicts if that is needed and allowed; returns whether writes may go on. */
  boolean makeRoom() {
    Eviction eviction = keyspace.eviction();
    evicting = false;
    if (!eviction.isOverMaxmemory() && !eviction.isOverHeapLimit()) return true;
    if (replica && config.get(Settings.REPLICA_IGNORE_MAXMEMORY))
      return !eviction.isOverHeapLimit();
    if (writesPaused || keyspace.isLoading()) return true;
    long begun = latency.begin();
    Eviction.Outcome outcome = eviction.makeRoom();
    latency.end("eviction-cycle", begun);
    effects.flush(false);
    evicting = outcome == Eviction.Outcome.OUT_OF_TIME;
    return outcome != Eviction.Outcome.NOTHING_TO_EVICT;
  }

  ExpiryMode clientExpiryMode() {
    return replica || writesPaused || keyspace.isLoading() ? ExpiryMode.HIDE : ExpiryMode.DELETE;
  }

  boolean repeatsHistory() {
    return dispatcher.origin().repeatsHistory();
  }

  boolean recordsEffects() {
    return !effects.listeners().isEmpty() && !dispatcher.isReplaying();
  }

  void addChanges(long count) {
    changeCount += count;
  }

  void keyChanged(int db, Slice key, @Nullable Session writer) {
    if (keyObserver != null) keyObserver.changed(key, writer == null ? null : writer.client);
    watches.changed(db, key);
    blocking.changed(db, key);
  }

  void notify(EventClass eventClass, String event, int db, Slice key) {
    if (keyEventListener != null
        && config.get(Settings.NOTIFY_KEYSPACE_EVENTS).publishes(eventClass.letter)
        && !dispatcher.isReplaying()) {
      keyEventListener.event(db, key, event);
    }
  }

  /** A lookup that applies expiry, and is neither an access nor a hit or miss. */
  @Nullable LiveKey peekQuietly(DbKey key) {
    keyspace.setLookups(keyspace.expiryMode(), false);
    return keyspace.database(key.db()).peek(key.name().slice());
  }

  /** As {@link #peekQuietly}, but an expired key is only hidden. */
  @Nullable LiveKey peekWithoutEffect(DbKey key) {
    keyspace.setLookups(ExpiryMode.HIDE, false);
    return keyspace.database(key.db()).peek(key.name().slice());
  }

  void runQueued(Session session, Transaction.Step step) {
    dispatcher.runQueued(session, step);
  }

  boolean retry(Blocking.Wait wait) {
    return dispatcher.retry(wait);
  }

  void countAnswered(Blocking.Wait wait) {
    dispatcher.countAnswered(wait);
  }

  void beginBackground() {
    dispatcher.begin(Session.Kind.CLIENT);
    keyspace.setLookups(clientExpiryMode(), false);
  }

  private void flushDatabases() {
    for (int i = 0; i < keyspace.databaseCount(); i++) empty(keyspace.database(i));
    allKeysChanged();
  }

  private void allKeysChanged() {
    if (keyObserver != null) keyObserver.flushed();
  }

  private void keysChanged(Predicate<DbKey> changed) {
    watches.changedIf(changed);
    blocking.changedIf(changed);
  }
}
