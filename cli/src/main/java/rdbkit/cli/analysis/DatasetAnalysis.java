package rdbkit.cli.analysis;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.memory.Allocator;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.ValueType;

/**
 * Sums up a dataset as it streams by. A key counts once its value has been read to the end, so the
 * figures hold for the readable part of a damaged file.
 */
@SuppressWarnings("EnumOrdinal") // They index tables that never leave this process.
public final class DatasetAnalysis extends KeyCounter {
  /** The keys of one type that the source stores in one way. */
  public record Kind(ValueType type, Encoding encoding, Tally tally) {}

  /** For {@code expiryFromMillis}: count from when the source was saved, if it says. */
  public static final long WHEN_SAVED = Long.MIN_VALUE;

  private static final int MAX_DATABASES = 65_536;
  private static final int ENCODINGS = Encoding.values().length;

  private final long nowMillis;
  private long expiryFromMillis;
  private final SortedMap<Integer, Tally> databases = new TreeMap<>();
  private int currentDb = -1;
  private Tally currentDatabase = new Tally();
  private final Tally[] kinds = tallies(ValueType.values().length * ENCODINGS);
  private final Tally[] expiries = tallies(ExpiryRange.values().length);
  private long keysExpiredNow;
  private long expiringElements;
  private final Ranking<KeySummary> largest;
  private final Ranking<KeySummary> longest;
  private final Ranking<KeySummary> hottest;
  private final Ranking<KeySummary> idlest;
  private final PrefixTree prefixes = new PrefixTree();

  /** Each ranking keeps {@code top} keys. */
  public DatasetAnalysis(
      @Nullable ServerVersion target,
      @Nullable Allocator allocator,
      int top,
      long nowMillis,
      long expiryFromMillis) {
    super(target, allocator);
    this.nowMillis = nowMillis;
    this.expiryFromMillis = expiryFromMillis;
    largest = new Ranking<>(top);
    longest = new Ranking<>(top);
    hottest = new Ranking<>(top);
    idlest = new Ranking<>(top);
  }

  @Override
  void count(KeyRecord key, MeasuredKey measured) throws IOException {
    expiringElements += measured.expiringElements;
    if (key.type() == ValueType.MODULE) provenance().module(ModuleId.name(measured.moduleId), 1);
    if (key.db() != currentDb) select(key);
    currentDatabase.add(measured);
    kinds[key.type().ordinal() * ENCODINGS + key.encoding().ordinal()].add(measured);
    ExpiryRange range = ExpiryRange.NEVER;
    if (measured.expires) {
      range = ExpiryRange.of(key.expiresAtMillis(), expiryFromMillis());
      if (key.expiresAtMillis() < nowMillis) keysExpiredNow++;
    }
    expiries[range.ordinal()].add(measured);
    prefixes.add(key.name(), key.type(), measured);
    rank(largest, measured.memoryBytes, key, measured);
    if (measured.elements > 0) rank(longest, measured.elements, key, measured);
    rank(hottest, key.frequency(), key, measured);
    rank(idlest, key.idleSeconds(), key, measured);
  }

  private void select(KeyRecord key) throws UnsupportedFormatException {
    if (databases.size() == MAX_DATABASES && !databases.containsKey(key.db())) {
      throw new UnsupportedFormatException(
          "too-many-databases",
          key.offset(),
          "the source has more than " + MAX_DATABASES + " databases: choose some with --db");
    }
    currentDb = key.db();
    currentDatabase = databases.computeIfAbsent(currentDb, db -> new Tally());
  }

  private static void rank(
      Ranking<KeySummary> ranking, long score, KeyRecord key, MeasuredKey measured) {
    if (!ranking.wants(score)) return;
    ranking.add(
        score, KeySummary.of(key, measured.memoryBytes, measured.elements, measured.fileBytes));
  }

  public Tally total() {
    Tally total = new Tally();
    for (Tally database : databases.values()) total.add(database);
    return total;
  }

  /** What the server's {@code used_memory} will be: keys, their tables and the server itself. */
  public long estimatedMemoryBytes() {
    return total().memoryBytes() + tableBytes() + model().emptyServerBytes();
  }

  public long tableBytes() {
    long bytes = 0;
    for (Tally database : databases.values()) {
      bytes += model().databaseBytes(database.keys(), database.expiringKeys());
    }
    return bytes;
  }

  public SortedMap<Integer, Tally> databases() {
    return Collections.unmodifiableSortedMap(databases);
  }

  /** By memory, the largest first. */
  public List<Kind> kinds() {
    List<Kind> found = new ArrayList<>();
    for (int i = 0; i < kinds.length; i++) {
      if (kinds[i].keys() == 0) continue;
      found.add(
          new Kind(ValueType.values()[i / ENCODINGS], Encoding.values()[i % ENCODINGS], kinds[i]));
    }
    found.sort(Comparator.comparingLong(kind -> -kind.tally().memoryBytes()));
    return found;
  }

  public Map<ValueType, Tally> types() {
    Map<ValueType, Tally> types = new EnumMap<>(ValueType.class);
    for (Kind kind : kinds())
      types.computeIfAbsent(kind.type(), t -> new Tally()).add(kind.tally());
    return types;
  }

  /** The moment that {@link #expiry} counts from. */
  public long expiryFromMillis() {
    if (expiryFromMillis == WHEN_SAVED) {
      long savedAt = provenance().savedAtMillis();
      expiryFromMillis = savedAt == Provenance.UNKNOWN ? nowMillis : savedAt;
    }
    return expiryFromMillis;
  }

  public Tally expiry(ExpiryRange range) {
    return expiries[range.ordinal()];
  }

  /** The keys that a server would drop if it loaded the source now. */
  public long keysExpiredNow() {
    return keysExpiredNow;
  }

  /** Hash fields and set members with an expiry of their own. */
  public long expiringElements() {
    return expiringElements;
  }

  public List<KeySummary> largest() {
    return largest.highestFirst();
  }

  public List<KeySummary> longest() {
    return longest.highestFirst();
  }

  /** Empty unless the source was saved under an LFU policy. */
  public List<KeySummary> hottest() {
    return hottest.highestFirst();
  }

  /** Empty unless the source was saved under an LRU policy. */
  public List<KeySummary> idlest() {
    return idlest.highestFirst();
  }

  /** The root of a tree of the {@code limit} groups of keys that weigh the most. */
  public Prefix prefixes(int limit) {
    return prefixes.finish(limit);
  }

  public List<String> separators() {
    return prefixes.separators();
  }

  private static Tally[] tallies(int count) {
    Tally[] tallies = new Tally[count];
    for (int i = 0; i < count; i++) tallies[i] = new Tally();
    return tallies;
  }
}
