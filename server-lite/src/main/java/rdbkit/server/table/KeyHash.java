package rdbkit.server.table;

import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Slice;

/** The hash of a key, seeded anew by each process so that clients cannot prepare collisions. */
public final class KeyHash {
  private static final long SEED = Hashing.randomSeed();

  private KeyHash() {}

  public static int of(Slice key) {
    return of(key.array(), key.offset(), key.length());
  }

  static int of(byte[] array, int offset, int length) {
    return (int) Hashing.hash(array, offset, length, SEED);
  }
}
