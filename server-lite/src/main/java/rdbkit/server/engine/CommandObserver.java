package rdbkit.server.engine;

/**
 * Sees each command once it has replied, those of transactions and scripts too, but no replay. The
 * time that it was blocked is not in its duration.
 */
@FunctionalInterface
public interface CommandObserver {
  void ran(Call call, long durationMicros);
}
