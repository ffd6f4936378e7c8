package rdbkit.cli.restore;

import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Bytes;

/**
 * Four words for each key: 112 bits of hash, 16 bits of marks, and two that start as -1.
 *
 * <p>Rows lie in the order in which keys first came, and a restore passes over its keys in that
 * order a dozen times. So the rows after the last one are tried before the index, which spares most
 * of the cache misses.
 */
final class KeyRows {
  private static final int WORDS = 4;

  /** The low bits of a row's second word, which are the caller's. */
  private static final long MARKS = 0xffff;

  private static final int PAGE_BITS = 12;
  private static final int GUESSES = 8;
  private static final Place NOWHERE = new Place(-1, Bytes.utf8(""));

  /** Many small tables grow without a moment in which one large table exists twice. */
  private static final int TABLE_BITS = 8;

  private final List<long[]> pages = new ArrayList<>();

  /** A slot has 32 bits of hash, and then its row's number plus one. */
  private final long[][] tables = new long[1 << TABLE_BITS][4];

  private final int[] counts = new int[1 << TABLE_BITS];
  private final long seed = Hashing.randomSeed();
  private int size;
  private int row = -1;
  private long[] page = new long[0];
  private int start;
  private Place sought = NOWHERE;

  /** Moves to the key's row, which is added if there is none. */
  void seek(Place place) {
    if (place.db() == sought.db() && place.name().equals(sought.name())) return;
    sought = place;
    byte[] name = place.name().array();
    long hash = Hashing.hash(name, 0, name.length, seed + place.db());
    long second = Hashing.hash(name, 0, name.length, Hashing.mix(~seed + place.db())) & ~MARKS;
    for (int guess = row + 1, end = Math.min(size, guess + GUESSES); guess < end; guess++) {
      if (isRow(guess, hash, second)) return;
    }
    int index = (int) (hash >>> Long.SIZE - TABLE_BITS);
    long[] table = tables[index];
    int at = homeOf((int) hash, table);
    for (; table[at] != 0; at = after(at, table)) {
      if ((int) (table[at] >>> Integer.SIZE) == (int) hash
          && isRow((int) table[at] - 1, hash, second)) return;
    }
    add(hash, second);
    table[at] = hash << Integer.SIZE | size;
    if (++counts[index] > table.length * 2L / 3) tables[index] = larger(table);
  }

  private boolean isRow(int number, long hash, long second) {
    turnTo(number);
    return page[start] == hash && (page[start + 1] & ~MARKS) == second;
  }

  private void add(long hash, long second) {
    if (size >> PAGE_BITS == pages.size()) pages.add(new long[WORDS << PAGE_BITS]);
    turnTo(size++);
    page[start] = hash;
    page[start + 1] = second;
    page[start + 2] = -1;
    page[start + 3] = -1;
  }

  private static int homeOf(int hash, long[] table) {
    return (int) (Integer.toUnsignedLong(hash) * table.length >>> Integer.SIZE);
  }

  private static int after(int at, long[] table) {
    return at + 1 == table.length ? 0 : at + 1;
  }

  private static long[] larger(long[] table) {
    long[] larger = new long[2 * table.length];
    for (long slot : table) {
      if (slot == 0) continue;
      int at = homeOf((int) (slot >>> Integer.SIZE), larger);
      while (larger[at] != 0) at = after(at, larger);
      larger[at] = slot;
    }
    return larger;
  }

  private void turnTo(int number) {
    row = number;
    page = pages.get(number >> PAGE_BITS);
    start = (number & (1 << PAGE_BITS) - 1) * WORDS;
  }

  /** Moves to a row by its {@link #number}. */
  void seek(int number) {
    sought = NOWHERE;
    turnTo(number);
  }

  int number() {
    return row;
  }

  int size() {
    return size;
  }

  /** Of any row, without a move. */
  long get(int number, int word) {
    return pages.get(number >> PAGE_BITS)[(number & (1 << PAGE_BITS) - 1) * WORDS + word];
  }

  long get(int word) {
    return page[start + word];
  }

  void set(int word, long value) {
    page[start + word] = value;
  }
}
