package rdbkit.server.replay;

/**
 * A Bloom filter of the key names that commands touch. A false positive only sends a key of the
 * snapshot through the engine, so a fixed share of the heap serves a log of any size.
 */
final class TouchedNames {
  private final long[] words;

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

  private int index(long hash) {
    return (int) (hash >>> Integer.SIZE) & words.length - 1;
  }

  /** Four bits of one word, so that a name costs one cache miss. A shift takes six bits each. */
  private static long bits(long hash) {
    return 1L << (hash >>> 8) | 1L << (hash >>> 14) | 1L << (hash >>> 20) | 1L << (hash >>> 26);
  }
}
