package rdbkit.server.command.hyperloglog;

import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/** MurmurHash64A with the seed that every stored HyperLogLog was built with. */
final class Murmur {
  private static final long SEED = 0xadc83b19L;
  private static final long MULTIPLIER = 0xc6a4a7935bd1e995L;

  private Murmur() {}

  static long hash(Slice bytes) {
    byte[] array = bytes.array();
    int tailBytes = bytes.length() % Long.BYTES;
    int tailAt = bytes.end() - tailBytes;
    long hash = SEED ^ bytes.length() * MULTIPLIER;
    for (int at = bytes.offset(); at < tailAt; at += Long.BYTES) {
      hash = (hash ^ fold(LittleEndian.getLong(array, at) * MULTIPLIER) * MULTIPLIER) * MULTIPLIER;
    }
    for (int i = 0; i < tailBytes; i++) hash ^= (array[tailAt + i] & 0xffL) << 8 * i;
    if (tailBytes > 0) hash *= MULTIPLIER;
    return fold(fold(hash) * MULTIPLIER);
  }

  private static long fold(long bits) {
    return bits ^ bits >>> 47;
  }
}
