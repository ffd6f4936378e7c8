package rdbkit.server.replay;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Counts commands by name, in bounded memory. They may come in any order. */
final class Tallies {
  private static final int MAX_NAMES = 1000;
  private static final String OTHERS = "other commands";

  private record Count(long firstPosition, String reason, long count) {
    Count plus(Count more) {
      Count first = firstPosition <= more.firstPosition ? this : more;
      return new Count(first.firstPosition, first.reason, count + more.count);
    }
  }

  private final List<String> parts;
  private final Map<String, Count> byName = new HashMap<>();

  Tallies(List<String> parts) {
    this.parts = parts;
  }

  void add(LoggedCommand command, String reason) {
    String name = command.name();
    boolean full = byName.size() >= MAX_NAMES && !byName.containsKey(name);
    byName.merge(full ? OTHERS : name, new Count(command.position, reason, 1), Count::plus);
  }

  long total() {
    return byName.values().stream().mapToLong(Count::count).sum();
  }

  /** In the order of the log. */
  List<ReplaySummary.Tally> toList() {
    return byName.entrySet().stream()
        .sorted(Comparator.comparingLong(entry -> entry.getValue().firstPosition))
        .map(entry -> toTally(entry.getKey(), entry.getValue()))
        .toList();
  }

  private ReplaySummary.Tally toTally(String name, Count count) {
    String part = parts.get(LoggedCommand.partOf(count.firstPosition));
    long offset = LoggedCommand.offsetOf(count.firstPosition);
    return new ReplaySummary.Tally(new Occurrence(name, part, offset, count.reason), count.count);
  }
}
