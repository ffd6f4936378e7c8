package rdbkit.cli.follow;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import rdbkit.format.io.Slice;

/** The keys of one source shard that are in doubt, and those that are ahead. */
final class Doubts {
  /** Each with the command that caused it. */
  private final Map<Place, String> doubted = new LinkedHashMap<>();

  /** Each with the offset that the destination's value is of. */
  private final Map<Place, Long> ahead = new HashMap<>();

  private long farthestOffset;

  boolean isEmpty() {
    return doubted.isEmpty() && ahead.isEmpty();
  }

  Map<Place, String> doubted() {
    return Collections.unmodifiableMap(doubted);
  }

  boolean isDoubted(Place key) {
    return doubted.containsKey(key);
  }

  /** Whether its value already holds the command that ends at {@code offset}. */
  boolean isAhead(Place key, long offset) {
    return ahead.getOrDefault(key, -1L) >= offset;
  }

  int aheadCount() {
    return ahead.size();
  }

  /** No key is ahead once the stream has been applied up to here. */
  long farthestOffset() {
    return farthestOffset;
  }

  void doubt(Place key, String cause) {
    ahead.remove(key);
    doubted.putIfAbsent(key, cause);
  }

  /** For a key that a command replaces whole. */
  void forget(int db, Slice name) {
    if (isEmpty()) return;
    Place key = Place.of(db, name);
    doubted.remove(key);
    ahead.remove(key);
  }

  void recopied(Map<Place, Long> offsets) {
    offsets.forEach(
        (key, offset) -> {
          doubted.remove(key);
          ahead.put(key, offset);
          farthestOffset = Math.max(farthestOffset, offset);
        });
  }

  void pass(long offset) {
    if (!ahead.isEmpty()) ahead.values().removeIf(own -> own <= offset);
  }

  /** The destination's keys have been removed, so these are exact again. */
  void flushed(IntPredicate databases) {
    doubted.keySet().removeIf(key -> databases.test(key.db()));
    ahead.keySet().removeIf(key -> databases.test(key.db()));
  }

  /** What was unsure or ahead is now in the other database, and its old place has no such key. */
  void swapped(int one, int other) {
    List<Place> keys = new ArrayList<>(doubted.keySet());
    keys.addAll(ahead.keySet());
    for (Place key : keys) {
      if (key.db() != one && key.db() != other) continue;
      doubt(new Place(one, key.name()), "SWAPDB");
      doubt(new Place(other, key.name()), "SWAPDB");
    }
  }
}
