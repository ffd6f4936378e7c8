package rdbkit.server.engine;

import java.util.function.Predicate;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.resp.Command;

/** A command or subcommand that this engine runs, with its line of INFO commandstats. */
public final class ServerCommand {
  private static final long MAX_RECORDED_NANOS = 1_000_000_000;
  private static final int RECORDED_DIGITS = 2;

  final Handler handler;
  final String latencyEvent;

  final boolean readsOnly;

  /** Runs at once even after MULTI. */
  final boolean steersTransaction;

  /** Whether it may write when sent as these words; scripts can declare that they do not. */
  Predicate<Command> mayWrite;

  long calls;
  long nanos;
  long rejectedCalls;
  long failedCalls;

  private final CommandSpec spec;
  private @Nullable Histogram durations;

  ServerCommand(CommandSpec spec, Handler handler) {
    this.spec = spec;
    this.handler = handler;

    readsOnly = spec.has(CommandFlag.READONLY);
    latencyEvent = spec.has(CommandFlag.FAST) ? "fast-command" : "command";
    boolean writes = spec.has(CommandFlag.WRITE) || spec.has(CommandFlag.MAY_REPLICATE);
    mayWrite = words -> writes;
    steersTransaction =
        switch (spec.name()) {
          case "multi", "exec", "discard", "watch", "quit", "reset" -> true;
          default -> false;
        };
  }

  public CommandSpec spec() {
    return spec;
  }

  /** In lower case, as {@code get} or {@code object|encoding}. */
  public String name() {
    return spec.name();
  }

  public boolean has(CommandFlag flag) {
    return spec.has(flag);
  }

  public long calls() {
    return calls;
  }

  public long micros() {
    return nanos / 1000;
  }

  public long rejectedCalls() {
    return rejectedCalls;
  }

  public long failedCalls() {
    return failedCalls;
  }

  /** In nanoseconds; null until it has run under {@code latency-tracking}. */
  public @Nullable Histogram durations() {
    return durations;
  }

  void recordDuration(long durationNanos) {
    if (durations == null) durations = new Histogram(1, MAX_RECORDED_NANOS, RECORDED_DIGITS);
    durations.recordValue(Math.max(1, Math.min(durationNanos, MAX_RECORDED_NANOS)));
  }

  boolean isExec() {
    return steersTransaction && name().equals("exec");
  }

  void resetStats() {
    calls = 0;
    nanos = 0;
    rejectedCalls = 0;
    failedCalls = 0;
    durations = null;
  }
}
