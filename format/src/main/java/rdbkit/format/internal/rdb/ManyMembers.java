package rdbkit.format.internal.rdb;

import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.internal.io.HashPartitions;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Slice;

/**
 * Finds a member that a huge collection holds twice, once all are read. {@link Distinct} would miss
 * the cache for each, and outgrow the heap. A member is noted as its offset and 88 bits of hash.
 */
final class ManyMembers implements Closeable {
  /** From this count on, it is the faster of the two. */
  static final int FEWEST = 1 << 20;

  /** The offsets of a member's first and second place. */
  record Repeat(long firstOffset, long offset) {}

  static final Repeat NONE = new Repeat(Long.MAX_VALUE, Long.MAX_VALUE);

  private static final long OFFSET_MASK = (1L << 48) - 1;

  private final long seed = Hashing.randomSeed();
  private final long secondSeed = Hashing.mix(seed + 1);
  private final HashPartitions entries =
      new HashPartitions(2, Runtime.getRuntime().maxMemory() / 8);
  private long count;
  private long latestHash;
  private long latestSecond;

  /** One partition's entries, as pairs of words. No offset is 0, so that marks a free pair. */
  private long[] table = {};

  private Repeat earliest = NONE;

  /**
   * False if it is the member before it again, as in a stretch of zeros, where reading must end.
   */
  boolean add(Slice member, long offset) throws IOException {
    long hash = Hashing.hash(member, seed);
    long second = Hashing.hash(member, secondSeed);
    if (hash == latestHash && second == latestSecond) return false;
    count++;
    latestHash = hash;
    latestSecond = second;
    int partition = (int) second & HashPartitions.COUNT - 1;
    entries.add(partition, hash);
    entries.add(partition, (second & ~OFFSET_MASK) | offset);
    return true;
  }

  /** The first in the file, or {@link #NONE}. */
  Repeat findRepeat() throws IOException {
    // Distinct members spread evenly, and repeats take no room.
    long most = count / HashPartitions.COUNT * 5 / 4 + 1024;
    table = new long[Math.toIntExact(4 * Long.highestOneBit(most))];
    for (int partition = 0; partition < HashPartitions.COUNT; partition++) {
      Arrays.fill(table, 0);
      entries.forEachChunk(partition, this::insert);
    }
    return earliest;
  }

  private void insert(long[] chunk, int length) {
    for (int at = 0; at < length; at += 2) insert(chunk[at], chunk[at + 1]);
  }

  private void insert(long hash, long place) {
    int mask = table.length - 2;
    int slot = (int) hash & mask;
    for (; table[slot + 1] != 0; slot = slot + 2 & mask) {
      if (table[slot] != hash || ((table[slot + 1] ^ place) & ~OFFSET_MASK) != 0) continue;
      if ((place & OFFSET_MASK) < earliest.offset)
        earliest = new Repeat(table[slot + 1] & OFFSET_MASK, place & OFFSET_MASK);
      return;
    }
    table[slot] = hash;
    table[slot + 1] = place;
  }

  @Override
  public void close() throws IOException {
    entries.close();
  }
}
