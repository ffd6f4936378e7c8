package rdbkit.server.replay;

import java.util.BitSet;
import java.util.List;
import rdbkit.format.internal.text.Times;

/** The stretches of time whose writes are left out, by the log's {@code #TS:} annotations. */
final class SkippedTimes {
  private final List<ReplayOptions.Period> periods;
  private final BitSet found = new BitSet();
  private final BitSet current = new BitSet();

  SkippedTimes(List<ReplayOptions.Period> periods) {
    this.periods = periods;
  }

  boolean isEmpty() {
    return periods.isEmpty();
  }

  void moveTo(long unixSeconds) {
    for (int i = 0; i < periods.size(); i++) {
      ReplayOptions.Period period = periods.get(i);
      current.set(i, unixSeconds >= period.firstSeconds() && unixSeconds <= period.lastSeconds());
    }
  }

  boolean areCurrent() {
    return !current.isEmpty();
  }

  /** Asked for a command that starts now. */
  boolean includeNow() {
    if (current.isEmpty()) return false;
    found.or(current);
    return true;
  }

  boolean startBefore(long unixSeconds) {
    return periods.stream().anyMatch(period -> period.firstSeconds() < unixSeconds);
  }

  /** A mistyped time, or one in the wrong zone, must not pass for a recovery. */
  void requireFound() throws NoSuchPlaceException {
    int missing = found.nextClearBit(0);
    if (missing >= periods.size()) return;
    throw new NoSuchPlaceException(
        "nothing was logged from %s to %s; rdbkit inspect --log lists the times"
            .formatted(
                Times.format(1000 * periods.get(missing).firstSeconds()),
                Times.format(1000 * periods.get(missing).lastSeconds())));
  }
}
