package rdbkit.cli.restore;

import java.util.EnumMap;
import java.util.Map;

/** How many keys get each change. */
final class Tally {
  private final Map<Change, long[]> counts = new EnumMap<>(Change.class);
  private long byteCount;
  private int pauseCount;
  private long longestPauseNanos;

  void add(Order order) {
    counts.computeIfAbsent(order.change(), any -> new long[1])[0]++;
    byteCount += order.place().name().length() + order.wanted().payload().length();
  }

  /** Of names and values. */
  long byteCount() {
    return byteCount;
  }

  long count(Change change) {
    return counts.getOrDefault(change, new long[1])[0];
  }

  long total() {
    return counts.values().stream().mapToLong(count -> count[0]).sum();
  }

  void addPause(long nanos) {
    pauseCount++;
    longestPauseNanos = Math.max(longestPauseNanos, nanos);
  }

  int pauseCount() {
    return pauseCount;
  }

  long longestPauseMillis() {
    return 1 + longestPauseNanos / 1_000_000;
  }
}
