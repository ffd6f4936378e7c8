package rdbkit.server.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.resp.Command;
import rdbkit.server.config.Settings;
import rdbkit.server.keyspace.ExpiryMode;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.WrongTypeException;

/**
 * The way of a command: look it up, ask the gates, make room, queue it or run it, pass its effects
 * on, and serve the clients that it has unblocked.
 *
 * <p>EXEC and scripts run commands within a command. Only the outermost reads the clock, evicts,
 * and passes effects on, so the whole is atomic for clients, logs and replicas alike.
 */
final class Dispatcher {
  private static final String OVER_MAXMEMORY =
      "OOM command not allowed when used memory > 'maxmemory'.";
  static final String HEAP_FULL =
      "OOM command not allowed when the Java heap is full; delete keys or raise -Xmx.";

  final List<Gate> gates = new ArrayList<>();
  final List<CommandObserver> observers = new ArrayList<>();
  @Nullable Consumer<Call> monitor;

  private final Engine engine;
  private final Keyspace keyspace;
  private final List<Call> callsByDepth = new ArrayList<>();
  private int depth;
  private Session.Kind origin = Session.Kind.CLIENT;
  private boolean beganOutOfMemory;
  private boolean recordsDurations;
  private long changeCountAtBegin;
  private @Nullable String firstQueuedError;
  private Failure.Kind failureKind = Failure.Kind.FAILED;

  Dispatcher(Engine engine) {
    this.engine = engine;
    this.keyspace = engine.keyspace();
    engine.config().follow(Settings.LATENCY_TRACKING, on -> recordsDurations = on);
  }

  int depth() {
    return depth;
  }

  /** Who sent the outermost command. */
  Session.Kind origin() {
    return origin;
  }

  boolean isReplaying() {
    return origin == Session.Kind.REPLAY;
  }

  /** Lets go of the last commands' arguments, which may be huge. */
  void forgetArguments() {
    callsByDepth.clear();
  }

  void begin(Session.Kind kind) {
    if (origin != kind) origin = kind;
    engine.readClock();
    beganOutOfMemory = false;
    changeCountAtBegin = engine.changeCount();
  }

  @Nullable Failure execute(Session session, Command words, @Nullable CommandSpec known) {
    boolean outermost = depth == 0;
    Session.Kind outerOrigin = origin;
    if (outermost) begin(session.kind());
    // Only a script shares its caller's origin. DEBUG LOADAOF replays from within a command.
    else if (session.kind() != Session.Kind.SCRIPT) origin = session.kind();
    try {
      String error = admitAndRun(session, words, known);
      if (session.kind().repeatsHistory()) session.reply().truncate(0);
      if (outermost) engine.blocking.serveReady();
      if (error == null) return null;
      var failure = new Failure(failureKind, error);
      failureKind = Failure.Kind.FAILED;
      return failure;
    } finally {
      if (!outermost) origin = outerOrigin;
    }
  }

  private @Nullable String admitAndRun(
      Session session, Command words, @Nullable CommandSpec known) {
    CommandTable commands = engine.commands();
    ServerCommand command =
        known == null ? commands.find(words, origin.repeatsHistory()) : commands.find(known);
    session.setLastCommand(command);
    if (command == null) {
      failureKind = Failure.Kind.UNKNOWN_COMMAND;
      return refuse(session, null, commands.unknown(words));
    }
    if (!command.spec().acceptsCount(words.count())) {
      failureKind = Failure.Kind.UNKNOWN_SYNTAX;
      return refuse(session, command, CommandException.wrongArity(command.name()).reply());
    }
    Call call = call(session, command, words);
    String refusal = refusal(call);
    if (refusal != null) return refuse(session, command, refusal);
    if (session.transaction != null && !command.steersTransaction) {
      session.transaction.queue(command, words);
      session.reply().status("QUEUED");
      return null;
    }
    call.mayBlock = depth == 0 && session.kind() == Session.Kind.CLIENT;
    if (engine.keyObserver != null && depth == 0) engine.keyObserver.beforeCommand(session);
    String error = run(call, command.handler);
    if (firstQueuedError == null || !command.isExec()) return error;
    error = firstQueuedError;
    firstQueuedError = null;
    return error;
  }

  @Nullable String refusal(Session session, ServerCommand command) {
    return refusal(call(session, command, Command.utf8(command.name())));
  }

  private @Nullable String refusal(Call call) {
    if (origin == Session.Kind.PRIMARY && depth == 0) engine.makeRoom();
    if (origin.repeatsHistory()) return null;
    if (call.session().inTransaction() && call.command().has(CommandFlag.NO_MULTI)) {
      return "ERR Command not allowed inside a transaction";
    }
    for (int i = 0; i < gates.size(); i++) {
      String refusal = gates.get(i).refusal(call);
      if (refusal != null) return refusal;
    }
    if (depth == 0) beganOutOfMemory = !engine.makeRoom();
    // A script that has written already must be allowed to finish.
    if (beganOutOfMemory
        && engine.changeCount() == changeCountAtBegin
        && call.involves(CommandFlag.DENYOOM)
        && (!call.session().ignoresMaxmemory || keyspace.eviction().isOverHeapLimit())) {
      return keyspace.eviction().isOverMaxmemory() ? OVER_MAXMEMORY : HEAP_FULL;
    }
    return null;
  }

  private @Nullable String refuse(Session session, @Nullable ServerCommand command, String error) {
    if (command != null) command.rejectedCalls++;
    if (session.transaction != null) session.transaction.spoiled = true;
    if (command != null && command.isExec()) {
      engine.endTransaction(session);
      String reason = error.startsWith("ERR ") ? error.substring("ERR ".length()) : error;
      session.reply().error("EXECABORT Transaction discarded because of: " + reason);
    } else {
      session.reply().error(error);
    }
    String replied = session.reply().takeError();
    if (!isReplaying()) engine.stats().countError(replied);
    return replied;
  }

  void runQueued(Session session, Transaction.Step step) {
    String error = run(call(session, step.command(), step.arguments()), step.command().handler);
    if (firstQueuedError == null) firstQueuedError = error;
  }

  /** Tries a blocked command again; returns whether it has replied. */
  boolean retry(Blocking.Wait wait) {
    origin = Session.Kind.CLIENT;
    Call call = call(wait.session(), wait.command(), wait.arguments());
    call.mayBlock = true;
    call.retrying = true;
    run(call, wait.retry());
    return !call.blocked;
  }

  /** Counts a blocked command that has been given its reply from outside. */
  void countAnswered(Blocking.Wait wait) {
    Call call = call(wait.session(), wait.command(), wait.arguments());
    call.retrying = true;
    count(call, 0, call.reply().takeError());
  }

  private Call call(Session session, ServerCommand command, Command words) {
    while (callsByDepth.size() <= depth) {
      callsByDepth.add(new Call(engine, session, command, words));
    }
    return callsByDepth.get(depth).reset(session, command, words);
  }

  private @Nullable String run(Call call, Handler handler) {
    boolean measured = !isReplaying();
    ExpiryMode expiry = origin.repeatsHistory() ? ExpiryMode.KEEP : engine.clientExpiryMode();
    keyspace.setLookups(expiry, measured && call.command().readsOnly);
    keyspace.setTouching(call.session().client.touchesKeys());
    if (monitor != null && measured) show(monitor, call, true);
    long start = measured ? System.nanoTime() : 0;
    int db = call.session().db();
    long bytesBefore = keyspace.memoryBytes();
    boolean hadRoom;
    depth++;
    try {
      hadRoom = runHandler(call, handler);
    } finally {
      depth--;
      keyspace.settle();
    }
    if (!hadRoom
        && (call.changes > 0 || call.effectStated || keyspace.memoryBytes() != bytesBefore))
      missEffects();
    try {
      return finish(call, db, measured, start);
    } catch (OutOfMemoryError e) {
      if (!call.command().readsOnly) missEffects();
      throw e;
    }
  }

  private void missEffects() {
    engine.addChanges(1);
    engine.effects.missed();
  }

  private @Nullable String finish(Call call, int db, boolean measured, long start) {
    String error = call.reply().takeError();
    if (measured) {
      engine.addChanges(call.changes);
      count(call, System.nanoTime() - start, error);
      if (monitor != null) show(monitor, call, false);
      if (engine.keyObserver != null && call.command().readsOnly) {
        engine.keyObserver.read(call.session().client, call);
      }
    }
    passOnEffects(call, db);
    return error;
  }

  /** A script is shown before the calls that it makes, and all else once it has run. */
  private static void show(Consumer<Call> monitor, Call call, boolean beforehand) {
    if (!call.retrying && call.command().has(CommandFlag.SKIP_MONITOR) == beforehand)
      monitor.accept(call);
  }

  /** False if the heap ran out, perhaps halfway through a write. */
  private boolean runHandler(Call call, Handler handler) {
    Reply reply = call.reply();
    int mark = reply.mark();
    String error;
    boolean hadRoom = true;
    try {
      handler.run(call);
      return true;
    } catch (CommandException e) {
      error = e.reply();
      if (firstQueuedError == null) failureKind = e.kind();
    } catch (WrongTypeException e) {
      error = WrongTypeException.REPLY;
    } catch (OutOfMemoryError e) {
      // A client can be told; a log or a primary would go on as if the write had been made.
      if (origin.repeatsHistory()) throw e;
      error = HEAP_FULL;
      hadRoom = false;
    }
    reply.truncate(mark);
    reply.error(error);
    return hadRoom;
  }

  private void count(Call call, long nanos, @Nullable String error) {
    ServerCommand command = call.command();
    engine.latency().add(command.latencyEvent, nanos);
    if (error != null) {
      command.failedCalls++;
      if (!call.errorCounted) engine.stats().countError(error);
    }
    if (call.blocked) {
      call.session().waitNanos += nanos;
      return;
    }
    long totalNanos = call.retrying ? nanos + call.session().waitNanos : nanos;
    command.nanos += totalNanos;
    if (recordsDurations) command.recordDuration(totalNanos);
    command.calls++;
    engine.stats().commandsProcessed++;
    for (int i = 0; i < observers.size(); i++) observers.get(i).ran(call, totalNanos / 1000);
  }

  private void passOnEffects(Call call, int db) {
    boolean asSent = call.changes > 0 && !call.effectStated && engine.recordsEffects();
    if (depth > 0) {
      if (asSent) engine.effects.add(db, call.asLogged().copy(), call.session().audience);
    } else if (asSent) {
      engine.effects.flushWith(db, call.asLogged());
    } else {
      engine.effects.flush(true);
    }
  }
}
