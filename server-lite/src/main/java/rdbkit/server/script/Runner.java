package rdbkit.server.script;

import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.server.config.LogLevel;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.Engine;
import rdbkit.server.engine.Session;
import rdbkit.server.runtime.Loop;

/**
 * What all scripts of an engine share: the session for their calls, and the one that is running.
 */
final class Runner {
  final Engine engine;
  final Session session;
  final BiConsumer<LogLevel, String> log;

  /** Null where there are no other clients. */
  final @Nullable Loop loop;

  @Nullable Run running;

  Runner(Engine engine, @Nullable Loop loop, BiConsumer<LogLevel, String> log) {
    this.engine = engine;
    this.loop = loop;
    this.log = log;
    session = engine.openSession(Session.Kind.SCRIPT);
  }

  /** The third word of EVAL or FCALL. */
  static int keyCount(Call call, String ifNoInteger) {
    long count = call.longArg(2, ifNoInteger);
    if (count > call.count() - 3)
      throw CommandException.error("Number of keys can't be greater than number of args");
    if (count < 0) throw CommandException.error("Number of keys can't be negative");
    return (int) count;
  }

  long memoryLimitBytes() {
    long configured = engine.config().get(Settings.SCRIPT_MEMORY_LIMIT);
    return configured > 0 ? configured : Runtime.getRuntime().maxMemory() / 4;
  }

  /** Other clients get a word in only when a script has run for too long. */
  @Nullable String refusalWhileBusy(Call call) {
    if (running == null || call.session().kind() == Session.Kind.SCRIPT) return null;
    boolean allowed = call.command().has(CommandFlag.ALLOW_BUSY) && !isShutdownThatSaves(call);
    return allowed ? null : busy(running);
  }

  private static boolean isShutdownThatSaves(Call call) {
    return call.command().name().equals("shutdown")
        && IntStream.range(1, call.count()).noneMatch(i -> call.is(i, "NOSAVE"));
  }

  /**
   * The running script, or null. SCRIPT cannot ask about a function, nor FUNCTION about a script.
   */
  @Nullable Run runningAs(Run.Kind kind) {
    if (running != null && !running.kind.killCommand.equals(kind.killCommand)) {
      throw new CommandException(busy(running));
    }
    return running;
  }

  void kill(Call call, Run.Kind kind) {
    if (running == null) throw new CommandException("NOTBUSY No scripts in execution right now.");
    running.requireKillable();
    Objects.requireNonNull(runningAs(kind)).kill();
    call.reply().ok();
  }

  private static String busy(Run run) {
    return "BUSY Redis is busy running a script. You can only call "
        + run.kind.killCommand
        + " or SHUTDOWN NOSAVE.";
  }
}
