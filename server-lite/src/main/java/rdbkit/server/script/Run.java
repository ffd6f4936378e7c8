package rdbkit.server.script;

import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.io.Quoting;
import rdbkit.format.resp.Command;
import rdbkit.server.config.LogLevel;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Audience;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Failure;
import rdbkit.server.engine.ServerCommand;
import rdbkit.server.engine.Session;
import rdbkit.server.runtime.Loop;
import rdbkit.server.script.lua.AbortException;

/**
 * One execution of a script or a function: whether it may start, what it may call, and when it must
 * stop.
 */
final class Run {
  enum Kind {
    SCRIPT("SCRIPT KILL"),
    /** From the log or the stream of a server before Redis 7, and run by that server's rules. */
    OLD_SCRIPT("SCRIPT KILL"),
    FUNCTION("FUNCTION KILL");

    final String killCommand;

    Kind(String killCommand) {
      this.killCommand = killCommand;
    }
  }

  private static final String UNKNOWN_COMMAND = "ERR Unknown Redis command called from script";

  final Call call;
  final Kind kind;

  /** The script's digest, or the function's name. */
  final String name;

  private final Runner runner;
  private final Session session;
  private final @Nullable Set<ScriptFlag> flags;
  private final long startNanos = System.nanoTime();
  private long servedAtMillis = -1;
  private boolean wrote;
  private boolean killed;

  /** In a replay, why the script may not have done what it did when it was logged. */
  private @Nullable String divergence;

  /** {@code flags} is null for a script that declares nothing, and is judged call by call. */
  Run(Runner runner, Call call, Kind kind, String name, @Nullable Set<ScriptFlag> flags) {
    this.runner = runner;
    this.call = call;
    this.kind = kind;
    this.name = name;
    this.flags = flags;
    session = runner.session;
  }

  /** Refuses the script, or makes it the running one until {@link #end}. */
  void begin() {
    session.select(call.session().db());
    session.reply().truncate(0);
    session.reply().setResp3(false);
    session.reply().setAllDigits(kind == Kind.OLD_SCRIPT);
    session.setAudience(Audience.ALL);
    session.setIgnoresMaxmemory(has(ScriptFlag.ALLOW_OOM));
    if (runner.engine.isReplica() && !has(ScriptFlag.ALLOW_STALE)) requireAllowed("get");
    if (flags != null && !has(ScriptFlag.NO_WRITES)) {
      if (call.command().has(CommandFlag.READONLY)) {
        throw CommandException.error(
            "Can not execute a script with write flag using *_ro command.");
      }
      requireAllowed("set");
    }
    session.actFor(call.session());
    runner.running = this;
  }

  void end() {
    runner.running = null;
    session.actFor(session);
    if (servedAtMillis >= 0)
      runner.log.accept(
          LogLevel.WARNING,
          "The slow script " + name + " has ended after " + elapsedMillis() + " milliseconds");
  }

  /** A script with flags is refused at its start wherever a command of its kind would be. */
  private void requireAllowed(String example) {
    String refusal = runner.engine.refusal(session, example);
    if (refusal == null || (has(ScriptFlag.ALLOW_STALE) && isStale(refusal))) return;
    throw new CommandException(refusal);
  }

  private boolean has(ScriptFlag flag) {
    return flags != null && flags.contains(flag);
  }

  private static boolean isStale(String error) {
    return error.startsWith("MASTERDOWN");
  }

  // Calls

  /** Runs a command for the script and returns the error, or null with the reply in the session. */
  @Nullable String execute(Command words) {
    ServerCommand command = runner.engine.commands().find(words, call.repeatsHistory());
    if (command == null) return answerUnknown(words);
    if (!command.spec().acceptsCount(words.count())) {
      return refuse("ERR Wrong number of args calling Redis command from script");
    }
    if (command.has(CommandFlag.NOSCRIPT)) {
      noteLack(words);
      return refuse("ERR This Redis command is not allowed from script");
    }
    boolean readOnly = has(ScriptFlag.NO_WRITES) || call.command().has(CommandFlag.READONLY);
    if (readOnly && (command.has(CommandFlag.WRITE) || command.has(CommandFlag.MAY_REPLICATE))) {
      return refuse("ERR Write commands are not allowed from read-only scripts.");
    }
    long refusedBefore = command.rejectedCalls();
    Failure failure = runner.engine.execute(session, words);
    wrote |= command.has(CommandFlag.WRITE) && command.rejectedCalls() == refusedBefore;
    if (failure == null) return null;
    String error = failure.reply();
    if (divergence == null && failure.kind() == Failure.Kind.BEYOND_ENGINE) divergence = error;
    return isStale(error) ? "ERR Can not execute the command on a stale replica" : error;
  }

  private @Nullable String answerUnknown(Command words) {
    // An offline replay has no Pub/Sub, and so nobody who could have listened.
    if (call.repeatsHistory() && (words.is(0, "PUBLISH") || words.is(0, "SPUBLISH"))) {
      session.reply().integer(0);
      return null;
    }
    noteLack(words);
    return refuse(UNKNOWN_COMMAND);
  }

  /** The engine counts only the errors of commands that reach it. */
  private String refuse(String error) {
    if (!call.repeatsHistory()) runner.engine.stats().countError(error);
    return error;
  }

  private void noteLack(Command words) {
    if (divergence == null) divergence = UNKNOWN_COMMAND + ": " + Quoting.abbreviate(words.arg(0));
  }

  boolean hasWritten() {
    return wrote;
  }

  /** A replay must hear of a command that we lack, even if the script caught the error. */
  void requireFaithful() {
    if (divergence != null && call.repeatsHistory())
      throw new CommandException(Failure.Kind.BEYOND_ENGINE, divergence);
  }

  // Stopping

  long elapsedMillis() {
    return (System.nanoTime() - startNanos) / 1_000_000;
  }

  /**
   * Runs every so many instructions. Serves the other clients if it is time, and may end the
   * script.
   */
  void watch() {
    long elapsedMillis = elapsedMillis();
    if (call.session().kind() == Session.Kind.REPLAY) {
      long limitMillis = call.config().get(Settings.SCRIPT_REPLAY_TIME_LIMIT);
      if (limitMillis > 0 && elapsedMillis >= limitMillis) {
        throw new AbortException(
            "Script killed after %s ms%s; serve and rewrite allow more with --script-replay-time-limit"
                .formatted(limitMillis, wrote ? ", halfway through its writes" : ""));
      }
    }
    Loop loop = runner.loop;
    long thresholdMillis = call.config().get(Settings.BUSY_REPLY_THRESHOLD);
    if (loop == null
        || thresholdMillis == 0
        || elapsedMillis < thresholdMillis
        || elapsedMillis == servedAtMillis) return;
    if (servedAtMillis < 0) {
      runner.log.accept(
          LogLevel.WARNING,
          "Slow script detected: %s is still running after %s milliseconds. %s stops it unless it has written."
              .formatted(name, elapsedMillis, kind.killCommand));
    }
    servedAtMillis = elapsedMillis;
    if (!loop.serveWhileBusy()) {
      // Half a script must reach neither the log nor a replica.
      runner.engine.abandonEffects();
      throw new AbortException("Script killed, as the server is shutting down.");
    }
    if (killed) throw new AbortException("Script killed by user with SCRIPT KILL...");
  }

  void requireKillable() {
    if (call.repeatsHistory()) {
      throw new CommandException(
          "UNKILLABLE The busy script was sent by a master instance in the context of replication and cannot be killed.");
    }
    if (wrote) {
      throw new CommandException(
          "UNKILLABLE Sorry the script already executed write commands against the dataset. You can either wait the"
              + " script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.");
    }
  }

  void kill() {
    killed = true;
  }
}
