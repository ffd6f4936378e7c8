package rdbkit.cli.live;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.text.Sizes;

/** What became of the keys of a load. Every shard's thread adds to it. */
final class Outcome {
  private static final int LISTED_KINDS = 20;
  private static final int LISTED_PLACES = 10;

  final AtomicLong loaded = new AtomicLong();
  final AtomicLong kept = new AtomicLong();
  final AtomicLong expired = new AtomicLong();
  final AtomicLong evicted = new AtomicLong();
  final AtomicLong bytesSent = new AtomicLong();
  private final Map<String, Kind> kinds = new LinkedHashMap<>();
  private long problemCount;

  private static final class Kind {
    final List<String> places = new ArrayList<>();
    long count;
  }

  /** Counts an error reply, or a clash that was found beforehand. */
  synchronized void problem(String text, String place) {
    problemCount++;
    // A redirection names its slot, which would make a kind of each.
    String general = text.replaceFirst("^(MOVED|ASK) \\d+", "$1").replaceFirst(", with args.*", "");
    Kind kind =
        kinds.computeIfAbsent(
            kinds.size() < LISTED_KINDS || kinds.containsKey(general) ? general : "Other errors",
            first -> new Kind());
    if (kind.count++ < LISTED_PLACES && !kind.places.contains(place)) kind.places.add(place);
  }

  synchronized long problemCount() {
    return problemCount;
  }

  synchronized void listProblems(Terminal terminal) {
    kinds.forEach(
        (text, kind) -> {
          terminal.log(text + " (" + Sizes.grouped(kind.count) + "):");
          for (String place : kind.places) terminal.log("  " + place);
          if (kind.count > LISTED_PLACES)
            terminal.log("  and " + Sizes.grouped(kind.count - LISTED_PLACES) + " more");
        });
  }
}
