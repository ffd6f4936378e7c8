package rdbkit.server.salvage;

import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.salvage.Doubt.Kind;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.server.salvage.Records.Item;
import rdbkit.server.salvage.Records.Key;

/**
 * Judges one salvage. A key that differs must be listed, or covered by a doubt <i>of the kind that
 * explains it</i>: "writes are lost" does not excuse a key that is made up or in another database.
 */
final class Verdicts {
  static final String OUTSIDE = "records outside the damage";
  static final String BACK = "of them, back in their own database";
  static final String INVENTED = "FAULT: keys invented and unlisted";
  static final String MISPLACED = "FAULT: keys in the wrong database and unlisted";
  static final String UNCOVERED = "FAULT: other keys that differ, unlisted and with no doubt";
  static final String UNTOLD = "keys changed where the bytes cannot tell";

  private static final Set<Kind> LOSSES =
      EnumSet.of(
          Kind.ENDS_EARLY,
          Kind.MISSING_PART,
          Kind.LOST_WRITES,
          Kind.LOST_KEYS,
          Kind.REBUILT_KEYS,
          Kind.SET_ASIDE,
          Kind.OUT_OF_ORDER,
          Kind.DATABASE_UNKNOWN,
          Kind.TOO_MANY_KEYS);

  private static final int FEW_BYTES = 4;

  private final Tally tally;
  private final Losses losses;
  private final Set<Key> invented = new HashSet<>();
  private final Set<Key> misplaced = new HashSet<>();
  private final Set<Key> disordered = new HashSet<>();

  /** Stored keys of which bytes were changed in place. */
  private final Set<Key> altered = new HashSet<>();

  Verdicts(Tally tally, Losses losses) {
    this.tally = tally;
    this.losses = losses;
  }

  /** Compares the records of the damaged file with those of its salvage. */
  void ofRecords(Records original, Harm harm, Records written, boolean isDisorder)
      throws IOException {
    Map<Long, Integer> unclaimed = new HashMap<>();
    for (Item item : written.items) unclaimed.merge(item.placedHash(), 1, Integer::sum);
    List<Item> touched = new ArrayList<>();
    long outside = 0;
    long back = 0;
    for (Item item : original.items) {
      if (!harm.spares(item)) {
        touched.add(item);
        continue;
      }
      outside++;
      if (take(unclaimed, item)) back++;
    }
    tally.add(OUTSIDE, outside);
    tally.add(BACK, back);
    if (outside - back > 20) tally.note(outside - back + " records are not back");
    for (Item item : touched) take(unclaimed, item);
    unclaimed.values().removeIf(count -> count == 0);
    if (!unclaimed.isEmpty()) explain(original, touched, written, unclaimed, isDisorder);
    if (isDisorder) findOutOfOrder(original, written);
  }

  private static boolean take(Map<Long, Integer> counts, Item item) {
    Integer count = counts.get(item.placedHash());
    if (count == null || count == 0) return false;
    counts.put(item.placedHash(), count - 1);
    return true;
  }

  private void explain(
      Records original,
      List<Item> touched,
      Records written,
      Map<Long, Integer> unclaimed,
      boolean isDisorder)
      throws IOException {
    Set<Long> hashes = new HashSet<>();
    Set<Key> stored = new HashSet<>();
    for (Item item : original.items) {
      hashes.add(item.hash());
      if (item.name() != null) stored.add(new Key(item.db(), item.name()));
    }
    for (Item item : written.items) {
      if (!unclaimed.containsKey(item.placedHash())) continue;
      List<Key> keys = written.keysOf(item);
      if (isDisorder) disordered.addAll(keys);
      else if (hashes.contains(item.hash())) misplaced.addAll(keys);
      else if (item.name() != null && (stored.containsAll(keys) || isRenamed(item, touched)))
        altered.addAll(keys);
      else invented.addAll(keys);
    }
  }

  /** Whether it is a damaged key of which a few bytes of the name were overwritten with others. */
  private static boolean isRenamed(Item item, List<Item> touched) {
    for (Item was : touched) {
      if (was.name() == null
          || was.name().length() != item.name().length()
          || was.end() - was.start() != item.end() - item.start()) continue;
      long changed =
          IntStream.range(0, was.name().length())
              .filter(i -> was.name().charAt(i) != item.name().charAt(i))
              .count();
      if (changed <= FEW_BYTES) return true;
    }
    return false;
  }

  /** The keys whose commands were written in another order than they had. */
  private void findOutOfOrder(Records original, Records written) throws IOException {
    Map<Long, Integer> places = new HashMap<>();
    for (Item item : original.items)
      places.merge(item.placedHash(), item.start(), (one, other) -> -1);
    Map<Key, Integer> latest = new HashMap<>();
    int previous = -1;
    boolean rises = true;
    for (Item item : written.items) {
      int place = places.getOrDefault(item.placedHash(), -1);
      rises &= place < 0 || place > previous;
      previous = Math.max(previous, place);
    }
    for (Item item : rises ? List.<Item>of() : written.items) {
      int place = places.getOrDefault(item.placedHash(), -1);
      for (Key key : place < 0 ? List.<Key>of() : written.keysOf(item)) {
        if (latest.merge(key, place, Math::max) > place) disordered.add(key);
      }
    }
  }

  /** Returns the keys that differ. */
  Set<Key> ofKeys(Map<Key, Long> original, Map<Key, Long> salvaged) {
    Set<Key> differing = KeyDigests.differing(original, salvaged);
    Set<Key> listed = new HashSet<>();
    for (Losses.ListedKey key : losses.keys()) listed.add(Key.of(key.db(), key.name().slice()));
    Set<String> differingNames = differing.stream().map(Key::name).collect(Collectors.toSet());
    tally.add("keys", original.size());
    tally.add("keys that differ", differing.size());
    tally.add("keys listed", listed.size());
    tally.add(
        "keys listed, and right",
        listed.stream()
            .filter(
                key ->
                    key.db() == Finding.NONE
                        ? !differingNames.contains(key.name())
                        : !differing.contains(key))
            .count());
    for (Kind kind : Kind.values()) {
      if (losses.has(kind)) tally.add("trials with the doubt " + kind.code(), 1);
    }
    if (losses.has(Kind.DATABASE_UNKNOWN) && misplaced.isEmpty())
      tally.add("trials with the doubt database-unknown, and all in place", 1);
    if (losses.has(Kind.OUT_OF_ORDER) && disordered.isEmpty())
      tally.add("trials with the doubt out-of-order, and all in order", 1);
    for (Key key : differing) {
      if (listed.contains(key) || listed.contains(new Key(Finding.NONE, key.name()))) continue;
      String verdict = verdict(key);
      tally.add(verdict, 1);
      if (verdict.startsWith("FAULT")) tally.fault(verdict + ": " + key);
    }
    return differing;
  }

  private String verdict(Key key) {
    boolean isWhole = losses.gaps().isEmpty() && isCovered(key, Set.of(Kind.UNVERIFIED));
    if (invented.contains(key) && !isWhole) return INVENTED;
    if (misplaced.contains(key)) {
      return isCovered(key, Set.of(Kind.DATABASE_UNKNOWN))
          ? "keys in the wrong database, under that doubt"
          : MISPLACED;
    }
    if (disordered.contains(key)) {
      return isCovered(key, Set.of(Kind.OUT_OF_ORDER, Kind.DATABASE_UNKNOWN))
          ? "keys with stale or disordered writes, under that doubt"
          : "FAULT: keys with stale or disordered writes, unlisted";
    }
    if (isWhole || (altered.contains(key) && isCovered(key, Set.of(Kind.UNVERIFIED))))
      return UNTOLD;
    return isCovered(key, LOSSES)
        ? "keys that lack writes or are missing, under that doubt"
        : UNCOVERED;
  }

  private boolean isCovered(Key key, Set<Kind> kinds) {
    return losses.doubts().stream()
        .anyMatch(doubt -> kinds.contains(doubt.kind()) && doubt.concerns(key.db()));
  }
}
