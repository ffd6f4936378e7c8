package rdbkit.cli.follow;

import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Slice;

/**
 * A number for each of very many keys, at 21 to 32 bytes a key. It goes by 76-bit fingerprints: 12
 * bits choose one of many small tables, so that growing never needs twice the memory.
 */
final class KeyTable {
  static final long ABSENT = Long.MIN_VALUE;

  private static final int TABLE_BITS = 12;

  private final long seed = Hashing.randomSeed();

  /** In each, pairs of a fingerprint and its number; a fingerprint of zero is a free slot. */
  private final long[][] tables = new long[1 << TABLE_BITS][0];

  private final int[] counts = new int[tables.length];
  private long size;
  private long floor = Long.MIN_VALUE;

  // Where the last seek ended.
  private long print;
  private int index;
  private int slot;

  /** Entries with a lower number are dropped when their room is needed. */
  void allowForgettingBelow(long number) {
    floor = number;
  }

  /** One name in another {@code space} is another key. */
  long get(long space, Slice name) {
    return size > 0 && seek(space, name) ? tables[index][slot + 1] : ABSENT;
  }

  void put(long space, Slice name, long number) {
    if (!seek(space, name)) {
      if (8L * (counts[index] + 1) > 3L * tables[index].length) rebuild();
      slot = slotOf(tables[index], print);
      tables[index][slot] = print;
      counts[index]++;
      size++;
    }
    tables[index][slot + 1] = number;
  }

  /** Returns what it held. */
  long remove(long space, Slice name) {
    if (size == 0 || !seek(space, name)) return ABSENT;
    long[] table = tables[index];
    long number = table[slot + 1];
    table[slot] = 0;
    counts[index]--;
    size--;
    // The entries behind it may have been pushed past this slot.
    for (int at = after(table, slot); table[at] != 0; at = after(table, at)) {
      long moved = table[at];
      table[at] = 0;
      store(table, moved, table[at + 1]);
    }
    return number;
  }

  private boolean seek(long space, Slice name) {
    long spaceSeed = Hashing.mix(seed + space);
    long hash = Hashing.hash(name, spaceSeed);
    print = hash == 0 ? 1 : hash;
    index = (int) (Hashing.hash(name, Hashing.mix(spaceSeed)) >>> (Long.SIZE - TABLE_BITS));
    if (counts[index] == 0) return false;
    slot = slotOf(tables[index], print);
    return tables[index][slot] != 0;
  }

  /** Leaves the table half full. */
  private void rebuild() {
    long[] old = tables[index];
    int kept = 0;
    for (int at = 0; at < old.length; at += 2) kept += old[at] != 0 && old[at + 1] >= floor ? 1 : 0;
    tables[index] = new long[4 * (kept + 2)];
    for (int at = 0; at < old.length; at += 2) {
      if (old[at] != 0 && old[at + 1] >= floor) store(tables[index], old[at], old[at + 1]);
    }
    size -= counts[index] - kept;
    counts[index] = kept;
  }

  private static void store(long[] table, long fingerprint, long number) {
    int at = slotOf(table, fingerprint);
    table[at] = fingerprint;
    table[at + 1] = number;
  }

  /** Where it is, or else belongs. */
  private static int slotOf(long[] table, long fingerprint) {
    int at = 2 * (int) (((fingerprint >>> 32) * (table.length / 2)) >>> 32);
    while (table[at] != 0 && table[at] != fingerprint) at = after(table, at);
    return at;
  }

  private static int after(long[] table, int at) {
    return at + 2 == table.length ? 0 : at + 2;
  }
}
