package rdbkit.server.replay;

/**
 * A Bloom filter of the key names that commands touch. A false positive only sends a key of the
 * snapshot through the engine, so a fixed share of the heap serves a log of any size.
 */
final class TouchedNames {
  private static final int CACHED_WORDS = 1 << 14;

  private final long[] words;

  @SuppressWarnings("UnusedVariable") // Stored so that the compiler keeps the prefetching reads.
  private long prefetched;

  TouchedNames(long byteCount) {
    words =
        new long[(int) Long.highestOneBit(Math.max(1, Math.min(1 << 26, byteCount / Long.BYTES)))];
  }

  void add(long hash) {
    words[index(hash)] |= bits(hash);
  }

  boolean mayInclude(long hash) {
    return (~words[index(hash)] & bits(hash)) == 0;
  }

  boolean outgrowsCache() {
    return words.length > CACHED_WORDS;
  }

  void prefetch(long[] hashes, int count) {
    long sum = 0;
    for (int i = 0; i < count; i++) sum += words[index(hashes[i])];
    prefetched = sum;
  }

  private int index(long hash) {
    return (int) (hash >>> Integer.SIZE) & words.length - 1;
  }

  /** Four bits of one word, so that a name costs one cache miss. A shift takes six bits each. */
  private static long bits(long hash) {
    return 1L << (hash >>> 8) | 1L << (hash >>> 14) | 1L << (hash >>> 20) | 1L << (hash >>> 26);
  }
}
