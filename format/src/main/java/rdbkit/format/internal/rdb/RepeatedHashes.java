package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.SeekableInput;

/**
 * Collects hashes and finds those that came more than once.
 *
 * <p>One large table would miss the cache on every key. Instead a hash is appended to one of 256
 * partitions by its top byte, and at the end each partition goes through a sieve that fits the
 * cache. The few hashes that it cannot clear are sorted and compared.
 */
public final class RepeatedHashes {
  private static final int PARTITIONS = 256;
  private static final int CHUNK_LENGTH = 2048;
  private static final int FIRST_CHUNK_LENGTH = 8;

  private final long[][] current = new long[PARTITIONS][FIRST_CHUNK_LENGTH];
  private final int[] filled = new int[PARTITIONS];
  private final List<List<long[]>> full = new ArrayList<>();
  private final @Nullable Spool overflow;
  private final long mostInMemory;

  /** For each partition, where its chunks start in the overflow. */
  private final List<List<Long>> spilled = new ArrayList<>();

  private long count;

  /** Keeps every hash in memory. */
  public RepeatedHashes() {
    this(null, Long.MAX_VALUE);
  }

  /** After {@code mostInMemory} hashes, full chunks go to {@code overflow}. */
  RepeatedHashes(@Nullable Spool overflow, long mostInMemory) {
    this.overflow = overflow;
    this.mostInMemory = mostInMemory;
    for (int i = 0; i < PARTITIONS; i++) {
      full.add(new ArrayList<>(0));
      spilled.add(new ArrayList<>(0));
    }
  }

  public void add(long hash) throws IOException {
    int partition = (int) (hash >>> 56);
    if (filled[partition] == current[partition].length) putAway(partition);
    current[partition][filled[partition]++] = hash;
    count++;
  }

  private void putAway(int partition) throws IOException {
    long[] chunk = current[partition];
    if (overflow != null && count > mostInMemory && chunk.length == CHUNK_LENGTH) {
      spilled.get(partition).add(overflow.size());
      for (long hash : chunk) overflow.writeLongLe(hash);
    } else {
      full.get(partition).add(chunk);
      current[partition] = new long[Math.min(4 * chunk.length, CHUNK_LENGTH)];
    }
    filled[partition] = 0;
  }

  private void forEachChunk(int partition, ChunkVisitor visitor) throws IOException {
    if (overflow != null && !spilled.get(partition).isEmpty()) {
      SeekableInput in = overflow.read();
      long[] chunk = new long[CHUNK_LENGTH];
      for (long start : spilled.get(partition)) {
        in.seek(start);
        in.require(CHUNK_LENGTH * Long.BYTES);
        for (int i = 0; i < CHUNK_LENGTH; i++) chunk[i] = in.readLongLe();
        visitor.visit(chunk, CHUNK_LENGTH);
      }
    }
    for (long[] chunk : full.get(partition)) visitor.visit(chunk, chunk.length);
    visitor.visit(current[partition], filled[partition]);
  }

  long count() {
    return count;
  }

  /** Each repeated hash once, in rising order. */
  public long[] repeated() throws IOException {
    Sieve sieve = new Sieve();
    Suspects suspects = new Suspects(sieve);
    for (int partition = 0; partition < PARTITIONS; partition++) {
      long size = filled[partition] + (long) CHUNK_LENGTH * spilled.get(partition).size();
      for (long[] chunk : full.get(partition)) size += chunk.length;
      if (size < 2) continue;
      sieve.start(size);
      forEachChunk(partition, sieve);
      forEachChunk(partition, suspects);
      suspects.keepRepeated();
    }
    long[] repeated = Arrays.copyOf(suspects.hashes, suspects.count);
    Arrays.sort(repeated);
    return repeated;
  }

  private interface ChunkVisitor {
    void visit(long[] chunk, int length);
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
