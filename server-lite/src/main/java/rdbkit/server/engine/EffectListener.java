package rdbkit.server.engine;

import rdbkit.format.resp.Command;

/** Hears each change of the dataset as a command that repeats it: for a log, or for replicas. */
@FunctionalInterface
public interface EffectListener {
  /**
   * Several effects of one command arrive between a MULTI and an EXEC. SELECT is left to the
   * listener, and {@code command} is valid only during the call.
   */
  void effect(int db, Command command);

  /** The heap ran out in a write, so the dataset may have a change that no effect tells. */
  default void missed() {}

  /** A script may keep its effects from replicas, or from the log. */
  default boolean feedsReplicas() {
    return false;
  }
}
