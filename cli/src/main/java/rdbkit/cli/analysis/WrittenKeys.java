package rdbkit.cli.analysis;

import java.util.Arrays;
import java.util.List;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;

/**
 * Counts the writes to each key, in bounded memory. Keys are told apart by a 64-bit hash.
 *
 * <p>When the table is full, every count is lowered by the median and the keys that reach zero are
 * forgotten (the Misra-Gries summary). A key that is written often outlives that; its own count is
 * kept beside the lowered one, and is short by at most what was taken before it entered.
 */
public final class WrittenKeys {
  /** The true number is from {@code writes} to {@code writes + uncounted}. */
  public record Entry(int db, Bytes name, long writes, long uncounted) {}

  /** Longer names are counted in full and shown cut to this. */
  private static final int MAX_NAME_BYTES = 256;

  private static final int MAX_KEYS = 1 << 19;
  private static final int MAX_NAMES_BYTES = 32 << 20;
  private static final long SEED = 0x5eed;

  /** What a write needs of a key, side by side: its hash (never 0) and its count. */
  private long[] table = new long[2 * 1024];

  // By the order in which keys entered, so that equal counts rank alike on every run.
  private long[] hashes = new long[256];
  private long[] uncounted = new long[256];
  private int[] databases = new int[256];
  private int[] nameEnds = new int[256];
  private final ByteBuilder names = new ByteBuilder();
  private int size;
  private long taken;

  WrittenKeys() {}

  void add(int db, Slice key) {
    long hash = Hashing.hash(key, SEED + db) | 1;
    int slot = slotOf(hash);
    if (table[slot] == 0) {
      enter(db, key, hash);
    } else {
      table[slot + 1]++;
    }
  }

  /** Whether every count is the true one. */
  public boolean isExact() {
    return taken == 0;
  }

  public List<Entry> mostWritten(int top) {
    Ranking<Entry> ranking = new Ranking<>(top);
    for (int i = 0; i < size; i++) {
      long writes = writes(i);
      if (!ranking.wants(writes)) continue;
      Bytes name = Bytes.wrap(Arrays.copyOfRange(names.array(), nameStart(i), nameEnds[i]));
      ranking.add(writes, new Entry(databases[i], name, writes, uncounted[i]));
    }
    return ranking.highestFirst();
  }

  private void enter(int db, Slice key, long hash) {
    if (size == MAX_KEYS || names.length() > MAX_NAMES_BYTES) forgetLowerHalf();
    if (size == hashes.length) grow();
    names.write(key.array(), key.offset(), Math.min(key.length(), MAX_NAME_BYTES));
    hashes[size] = hash;
    uncounted[size] = taken;
    databases[size] = db;
    nameEnds[size++] = names.length();
    put(hash, 1);
  }

  private void grow() {
    hashes = Arrays.copyOf(hashes, 2 * size);
    uncounted = Arrays.copyOf(uncounted, 2 * size);
    databases = Arrays.copyOf(databases, 2 * size);
    nameEnds = Arrays.copyOf(nameEnds, 2 * size);
    long[] old = table;
    table = new long[4 * hashes.length];
    for (int slot = 0; slot < old.length; slot += 2) {
      if (old[slot] != 0) put(old[slot], old[slot + 1]);
    }
  }

  private void forgetLowerHalf() {
    long[] writes = new long[size];
    long[] ceilings = new long[size];
    for (int i = 0; i < size; i++) {
      writes[i] = writes(i);
      ceilings[i] = writes[i] + uncounted[i];
    }
    Arrays.sort(ceilings);
    taken = ceilings[size / 2];
    Arrays.fill(table, 0);
    int kept = 0;
    for (int i = 0, start = 0; i < writes.length; i++) {
      int length = nameEnds[i] - start;
      if (writes[i] + uncounted[i] > taken) {
        System.arraycopy(names.array(), start, names.array(), nameStart(kept), length);
        hashes[kept] = hashes[i];
        uncounted[kept] = uncounted[i];
        databases[kept] = databases[i];
        nameEnds[kept] = nameStart(kept) + length;
        put(hashes[kept++], writes[i]);
      }
      start += length;
    }
    size = kept;
    names.setLength(nameStart(kept));
  }

  private long writes(int index) {
    return table[slotOf(hashes[index]) + 1];
  }

  private int nameStart(int index) {
    return index == 0 ? 0 : nameEnds[index - 1];
  }

  private void put(long hash, long writes) {
    int slot = slotOf(hash);
    table[slot] = hash;
    table[slot + 1] = writes;
  }

  /** Where the hash is, or the free place where it belongs. */
  private int slotOf(long hash) {
    int mask = table.length - 2;
    int slot = (int) hash & mask;
    while (table[slot] != hash && table[slot] != 0) slot = slot + 2 & mask;
    return slot;
  }
}
