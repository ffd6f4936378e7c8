package rdbkit.cli.diff;

import java.util.List;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.record.KeyRecord;

/**
 * A fingerprint of each key of the first source, and what the second has shown of it. Names are not
 * kept: a key is known by 125 bits of hash, so that it takes four words whatever its size.
 */
final class Digests {
  /** Where a key stands. */
  enum State {
    ABSENT,
    ONLY_IN_FIRST,
    SAME,
    /** Its fingerprints differ. */
    SUSPECT,
    /** As {@link #SUSPECT}, with the first source's value set aside. */
    TAPED
  }

  private static final List<State> STATES = List.of(State.values());
  private static final int STATE_MASK = 7;
  private static final int WORDS = 4;

  /** Many small tables grow without a moment in which one large table exists twice. */
  private static final int TABLE_BITS = 10;

  private final long[][] tables = new long[1 << TABLE_BITS][4 * WORDS];
  private final int[] counts = new int[1 << TABLE_BITS];
  private final long seed = Hashing.randomSeed();

  // The slot that seek() found: hash, second hash with the state, digest, expiry time.
  private int tableIndex;
  private long[] table = tables[0];
  private int slot;
  private long hash;
  private long secondHash;

  /** Moves to the key, for the other methods. */
  State seek(KeyRecord key) {
    hash = Hashing.hash(key.name(), seed + key.db());
    secondHash = Hashing.hash(key.name(), Hashing.mix(~seed + key.db())) & ~STATE_MASK;
    tableIndex = (int) (hash >>> Long.SIZE - TABLE_BITS);
    table = tables[tableIndex];
    slot = slotOf(table, hash, secondHash);
    return STATES.get((int) table[slot + 1] & STATE_MASK);
  }

  private static int slotOf(long[] table, long hash, long secondHash) {
    int at = (int) ((hash & 0xffffffffL) * (table.length / WORDS) >>> Integer.SIZE) * WORDS;
    while (table[at + 1] != 0
        && (table[at] != hash || (table[at + 1] & ~STATE_MASK) != secondHash)) {
      at = at + WORDS == table.length ? 0 : at + WORDS;
    }
    return at;
  }

  /** Adds the absent key, as {@link State#ONLY_IN_FIRST}. */
  void add(long digest, long expiresAtMillis) {
    table[slot] = hash;
    table[slot + 3] = expiresAtMillis;
    set(State.ONLY_IN_FIRST, digest);
    if (++counts[tableIndex] > table.length / WORDS * 3 / 4) grow();
  }

  private void grow() {
    long[] larger = new long[table.length / WORDS * 3 / 2 * WORDS];
    for (int at = 0; at < table.length; at += WORDS) {
      if (table[at + 1] == 0) continue;
      System.arraycopy(
          table, at, larger, slotOf(larger, table[at], table[at + 1] & ~STATE_MASK), WORDS);
    }
    tables[tableIndex] = larger;
  }

  /** The digest or, once {@link State#TAPED}, the place on the tape. */
  long number() {
    return table[slot + 2];
  }

  long expiresAtMillis() {
    return table[slot + 3];
  }

  void set(State state, long number) {
    table[slot + 1] = secondHash | STATES.indexOf(state);
    table[slot + 2] = number;
  }
}
