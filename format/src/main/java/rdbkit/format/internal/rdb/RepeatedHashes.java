package rdbkit.format.internal.rdb;

import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.internal.io.Cores;
import rdbkit.format.internal.io.HashPartitions;
import rdbkit.format.internal.io.HashPartitions.ChunkVisitor;

/**
 * Collects hashes and finds those that came more than once. At the end each partition goes through
 * a sieve that fits the cache, and the few hashes that it cannot clear are sorted and compared.
 */
public final class RepeatedHashes implements Closeable {
  /** Fewer are searched before another thread has started. */
  private static final int HASHES_PER_THREAD = 1 << 18;

  private final HashPartitions partitions;
  private long count;

  /** Keeps every hash in memory, and needs no closing. */
  public RepeatedHashes() {
    this(Long.MAX_VALUE);
  }

  RepeatedHashes(long memoryBytes) {
    partitions = new HashPartitions(1, memoryBytes);
  }

  public void add(long hash) throws IOException {
    partitions.add((int) (hash >>> 56), hash);
    count++;
  }

  long count() {
    return count;
  }

  /** Each repeated hash once, in rising order. */
  public long[] repeated() throws IOException {
    long[][] found = new long[(int) Math.min(Cores.count(), 1 + count / HASHES_PER_THREAD)][];
    if (found.length == 1) return repeatedIn(0, 1);
    Cores.sideBySide(found.length, share -> found[share] = repeatedIn(share, found.length));
    long[] all = {};
    for (long[] some : found) {
      all = Arrays.copyOf(all, all.length + some.length);
      System.arraycopy(some, 0, all, all.length - some.length, some.length);
    }
    Arrays.sort(all);
    return all;
  }

  private long[] repeatedIn(int firstPartition, int step) throws IOException {
    Sieve sieve = new Sieve();
    Suspects suspects = new Suspects(sieve);
    for (int partition = firstPartition; partition < HashPartitions.COUNT; partition += step) {
      long size = partitions.entryCount(partition);
      if (size < 2) continue;
      sieve.start(size);
      partitions.forEachChunk(partition, sieve);
      partitions.forEachChunk(partition, suspects);
      suspects.keepRepeated();
    }
    long[] repeated = Arrays.copyOf(suspects.hashes, suspects.count);
    Arrays.sort(repeated);
    return repeated;
  }

  @Override
  public void close() throws IOException {
    partitions.close();
  }

  /** Pairs of words: each hash has two bits in one, and in the other if both were set already. */
  private static final class Sieve implements ChunkVisitor {
    private long[] words = {};
    private int mask;

    void start(long size) {
      int length = (int) Math.min(Long.highestOneBit(size), 1 << 26);
      if (length > words.length) words = new long[length];
      Arrays.fill(words, 0, length, 0);
      mask = length - 2;
    }

    @Override
    public void visit(long[] chunk, int length) {
      for (int i = 0; i < length; i++) {
        int index = (int) (chunk[i] >>> 12) & mask;
        long bits = bits(chunk[i]);
        if ((words[index] & bits) == bits) words[index + 1] |= bits;
        words[index] |= bits;
      }
    }

    boolean mayRepeat(long hash) {
      return (~words[((int) (hash >>> 12) & mask) + 1] & bits(hash)) == 0;
    }

    private static long bits(long hash) {
      return 1L << hash | 1L << (hash >>> 6);
    }
  }

  /** The repeats found so far, and after them what the sieve lets through of one partition. */
  private static final class Suspects implements ChunkVisitor {
    private final Sieve sieve;
    private int confirmed;
    long[] hashes = new long[16];
    int count;

    Suspects(Sieve sieve) {
      this.sieve = sieve;
    }

    @Override
    public void visit(long[] chunk, int length) {
      for (int i = 0; i < length; i++) {
        if (!sieve.mayRepeat(chunk[i])) continue;
        if (count == hashes.length) makeRoom();
        hashes[count++] = chunk[i];
      }
    }

    /** One key can come a billion times, and two of them are proof enough. */
    private void makeRoom() {
      Arrays.sort(hashes, confirmed, count);
      int kept = confirmed;
      for (int i = confirmed; i < count; i++) {
        if (kept < confirmed + 2 || hashes[kept - 2] != hashes[i]) hashes[kept++] = hashes[i];
      }
      count = kept;
      if (count > hashes.length / 2) hashes = Arrays.copyOf(hashes, 2 * hashes.length);
    }

    void keepRepeated() {
      int first = confirmed;
      Arrays.sort(hashes, first, count);
      for (int i = first + 1; i < count; i++) {
        boolean known = confirmed > first && hashes[confirmed - 1] == hashes[i];
        if (hashes[i] == hashes[i - 1] && !known) hashes[confirmed++] = hashes[i];
      }
      count = confirmed;
    }
  }
}
