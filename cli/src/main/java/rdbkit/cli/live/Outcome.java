package rdbkit.cli.live;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import rdbkit.format.io.Bytes;

/** What a load is to do, and then what it did. Every shard's thread adds to it. */
public final class Outcome {
  private static final int LISTED_KINDS = 20;
  private static final int LISTED_PLACES = 10;

  final AtomicLong loaded = new AtomicLong();
  final AtomicLong existing = new AtomicLong();
  final AtomicLong expired = new AtomicLong();
  final AtomicLong bytesSent = new AtomicLong();
  private final Map<Bytes, Fate> libraries = new TreeMap<>();
  private final Map<String, Problem> problems = new LinkedHashMap<>();

  /** What is done about a function library that the server does not have as it is. */
  public enum Fate {
    ADDED,
    REPLACED,
    KEPT,
    LEFT_OUT
  }

  /** One kind of error reply, or of clash that was found beforehand, with its first places. */
  public record Problem(String text, long count, List<String> places) {}

  synchronized void problem(String text, String place) {
    // A redirection names its slot, which would make a kind of each.
    String general = text.replaceFirst("^(MOVED|ASK) \\d+", "$1").replaceFirst(", with args.*", "");
    String kind =
        problems.size() < LISTED_KINDS || problems.containsKey(general) ? general : "Other errors";
    Problem known = problems.getOrDefault(kind, new Problem(kind, 0, new ArrayList<>()));
    if (known.count < LISTED_PLACES && !known.places.contains(place)) known.places.add(place);
    problems.put(kind, new Problem(kind, known.count + 1, known.places));
  }

  /** Where shards differ, what happens to an existing library matters most. */
  synchronized void library(Bytes name, Fate fate) {
    libraries.merge(name, fate, (earlier, later) -> later == Fate.ADDED ? earlier : later);
  }

  public synchronized Map<Bytes, Fate> libraries() {
    return new TreeMap<>(libraries);
  }

  public synchronized List<Problem> problems() {
    return List.copyOf(problems.values());
  }

  public long problemCount() {
    return problems().stream().mapToLong(Problem::count).sum();
  }

  public long loadedKeys() {
    return loaded.get();
  }

  /** Those that were kept, or that a survey found. */
  public long existingKeys() {
    return existing.get();
  }

  /** Those left out because their time has passed. */
  public long expiredKeys() {
    return expired.get();
  }

  public long bytesSent() {
    return bytesSent.get();
  }
}
