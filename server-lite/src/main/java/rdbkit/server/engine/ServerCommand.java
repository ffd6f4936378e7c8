package rdbkit.server.engine;

import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.catalogue.CommandSpec;

/** A command or subcommand that this engine runs, with its line of INFO commandstats. */
public final class ServerCommand {
  final Handler handler;

  final boolean readsOnly;

  /** Runs at once even after MULTI. */
  final boolean steersTransaction;

  long calls;
  long nanos;
  long rejectedCalls;
  long failedCalls;

  private final CommandSpec spec;

  ServerCommand(CommandSpec spec, Handler handler) {
    this.spec = spec;
    this.handler = handler;

    readsOnly = spec.has(CommandFlag.READONLY);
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

  boolean isExec() {
    return steersTransaction && name().equals("exec");
  }

  void resetStats() {
    calls = 0;
    nanos = 0;
    rejectedCalls = 0;
    failedCalls = 0;
  }
}
