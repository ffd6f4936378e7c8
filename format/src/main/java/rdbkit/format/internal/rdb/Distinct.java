package rdbkit.format.internal.rdb;

import java.util.Arrays;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Slice;

/**
 * Notices a member that one collection holds twice, from fingerprints alone, so that the members
 * need not be kept or read again.
 *
 * <p>A small collection uses 64 bits in one table. A large one uses 78, of which 14 choose a table;
 * those tables grow one at a time, at 10 to 14 bytes a member. The odds of a false alarm are below
 * one in ten million for a collection of 100 million, and the seeds change with every run.
 */
public final class Distinct {
  private static final int SMALL_COUNT = 1 << 15;
  private static final int TABLE_BITS = 14;
  private static final long[][] NO_TABLES = {};

  private final long seed = Hashing.randomSeed();
  private final long tableSeed = Hashing.mix(seed + 1);

  private long[] small = new long[64];
  private int mask;
  private int room;

  /** Slot 0 of each holds how many fingerprints it has. */
  private long[][] tables = NO_TABLES;

  /** Forgets the members so far. Any past {@code atMost} may go unchecked. */
  public void start(long atMost) {
    if (atMost > SMALL_COUNT) {
      tables = new long[1 << TABLE_BITS][];
      return;
    }
    if (tables != NO_TABLES) tables = NO_TABLES;
    room = (int) atMost;
    // A sparse table keeps the probe's branch predictable, and clearing it costs less than that.
    int capacity = Integer.highestOneBit(room | 1) << 3;
    if (capacity > small.length) small = new long[capacity];
    Arrays.fill(small, 0, capacity, 0);
    mask = capacity - 1;
  }

  /** False if the member has been added before. */
  public boolean add(Slice member) {
    long print = Hashing.hash(member, seed);
    if (print == 0) print = 1;
    if (tables != NO_TABLES)
      return addToLarge(print, (int) (Hashing.hash(member, tableSeed) >>> 64 - TABLE_BITS));
    if (room-- <= 0) return true;
    int slot = (int) print & mask;
    for (; small[slot] != 0; slot = slot + 1 & mask) {
      if (small[slot] == print) return false;
    }
    small[slot] = print;
    return true;
  }

  /** Whether the member has been added, after a start for any number of them. */
  boolean largeContains(Slice member) {
    long print = Hashing.hash(member, seed);
    if (print == 0) print = 1;
    long[] table = tables[(int) (Hashing.hash(member, tableSeed) >>> 64 - TABLE_BITS)];
    return table != null && table[slotOf(table, print)] == print;
  }

  private boolean addToLarge(long print, int index) {
    long[] table = tables[index];
    if (table == null || table[0] + 2 > table.length * 7L / 8) {
      long[] larger = new long[table == null ? 8 : table.length + table.length / 2];
      for (int i = 1; table != null && i < table.length; i++) {
        if (table[i] != 0) insert(larger, table[i]);
      }
      table = larger;
      tables[index] = table;
    }
    return insert(table, print);
  }

  private static boolean insert(long[] table, long print) {
    int slot = slotOf(table, print);
    if (table[slot] == print) return false;
    table[slot] = print;
    table[0]++;
    return true;
  }

  /** Where the fingerprint is, or would go. */
  private static int slotOf(long[] table, long print) {
    int slot = 1 + (int) ((print >>> 32) * (table.length - 1) >>> 32);
    while (table[slot] != 0 && table[slot] != print) slot = slot + 1 == table.length ? 1 : slot + 1;
    return slot;
  }
}
