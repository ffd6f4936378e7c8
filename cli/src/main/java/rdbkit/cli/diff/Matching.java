package rdbkit.cli.diff;

import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.internal.io.Cores;
import rdbkit.format.internal.io.HashPartitions;
import rdbkit.format.internal.io.Longs;
import rdbkit.format.record.KeyRecord;

/**
 * Pairs the {@link Digests} of two sources, a partition at a time on every core, and keeps the IDs
 * of the keys that differ.
 */
final class Matching {
  /** What {@link #place} gives for a suspect that is not on the tape yet. */
  static final long UNTAPED = -1;

  /** Fewer are paired before another thread has started. */
  private static final int KEYS_PER_THREAD = 1 << 16;

  /**
   * One partition's outcome. The IDs are in rising order.
   *
   * @param lonely those in just one source, if keys are listed
   * @param suspects those whose fingerprints or expiry times differ
   * @param places for each suspect, where the first source's value is on the tape
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Outcome(
      long same, long removed, long added, long[] lonely, long[] suspects, long[] places) {}

  private final KeyIds ids;
  private final int width;
  private final boolean keepsExpiry;
  private final DiffOptions options;
  private final Outcome[] outcomes = new Outcome[HashPartitions.COUNT];

  Matching(KeyIds ids, DiffOptions options, Digests first, Digests second) throws IOException {
    this.ids = ids;
    this.options = options;
    width = first.width;
    keepsExpiry = first.keepsExpiry;
    long keys = HashPartitions.COUNT * (first.entries.entryCount(0) + second.entries.entryCount(0));
    int threads = (int) Math.min(Cores.count(), 1 + keys / KEYS_PER_THREAD);
    Cores.sideBySide(
        threads,
        share -> {
          Table table = new Table();
          for (int partition = share; partition < outcomes.length; partition += threads)
            outcomes[partition] = table.pair(first.entries, second.entries, partition);
        });
  }

  /** Fills in all but the suspects, and returns their number. */
  long countInto(Comparison.Counts counts) {
    long suspects = 0;
    for (Outcome outcome : outcomes) {
      counts.same += outcome.same;
      counts.removed += outcome.removed;
      counts.added += outcome.added;
      suspects += outcome.suspects.length;
    }
    return suspects;
  }

  boolean isLonely(KeyRecord key) {
    return Arrays.binarySearch(outcomeOf(key).lonely, ids.id(key)) >= 0;
  }

  boolean isSuspect(KeyRecord key) {
    return suspectIndex(key) >= 0;
  }

  /** Of a suspect. */
  long place(KeyRecord key) {
    return outcomeOf(key).places[suspectIndex(key)];
  }

  void setPlace(KeyRecord key, long place) {
    outcomeOf(key).places[suspectIndex(key)] = place;
  }

  private int suspectIndex(KeyRecord key) {
    return Arrays.binarySearch(outcomeOf(key).suspects, ids.id(key));
  }

  private Outcome outcomeOf(KeyRecord key) {
    return outcomes[KeyIds.partition(ids.salt(key))];
  }

  /** One partition of the first source, by ID. */
  private final class Table {
    private final Longs lonely = new Longs();
    private final Longs suspects = new Longs();
    private long[] entries = {};
    private int length;

    /** Each is 0, or one more than the start of an entry, negated once that is paired. */
    private int[] slots = {};

    private long same;
    private long added;

    Outcome pair(HashPartitions first, HashPartitions second, int partition) throws IOException {
      int count = Math.toIntExact(first.entryCount(partition));
      if (entries.length < count * width) entries = new long[(count + count / 8) * width];
      int slotCount = 4 * Integer.highestOneBit(count + count / 4 + 1);
      if (slots.length == slotCount) Arrays.fill(slots, 0);
      else slots = new int[slotCount];
      length = 0;
      same = 0;
      added = 0;
      lonely.clear();
      suspects.clear();
      first.forEachChunk(partition, this::add);
      second.forEachChunk(partition, this::match);
      long removed = count - same - suspects.size();
      if (removed > 0 && options.listsKeys()) {
        for (int slot : slots) {
          if (slot > 0) lonely.add(entries[slot - 1]);
        }
      }
      long[] places = new long[suspects.size()];
      Arrays.fill(places, UNTAPED);
      return new Outcome(same, removed, added, lonely.sorted(), suspects.sorted(), places);
    }

    private void add(long[] chunk, int chunkLength) {
      System.arraycopy(chunk, 0, entries, length, chunkLength);
      int mask = slots.length - 1;
      for (int end = length + chunkLength; length < end; length += width) {
        int slot = (int) entries[length] & mask;
        while (slots[slot] != 0) slot = slot + 1 & mask;
        slots[slot] = length + 1;
      }
    }

    private void match(long[] chunk, int chunkLength) {
      int mask = slots.length - 1;
      for (int at = 0; at < chunkLength; at += width) {
        long id = chunk[at];
        int slot = (int) id & mask;
        while (slots[slot] < 0 || (slots[slot] > 0 && entries[slots[slot] - 1] != id))
          slot = slot + 1 & mask;
        int entry = slots[slot] - 1;
        slots[slot] = -slots[slot];
        if (entry < 0) {
          added++;
          if (options.listsKeys()) lonely.add(id);
        } else if (entries[entry + 1] == chunk[at + 1]
            && (!keepsExpiry || options.isSameExpiry(entries[entry + 2], chunk[at + 2]))) {
          same++;
        } else {
          suspects.add(id);
        }
      }
    }
  }
}
