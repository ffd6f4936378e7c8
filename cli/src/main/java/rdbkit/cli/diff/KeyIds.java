package rdbkit.cli.diff;

import rdbkit.format.internal.io.HashPartitions;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.record.KeyRecord;

/**
 * Stands for a key's database and name with 72 bits: a partition and an ID. The fingerprint depends
 * on 56 more, so two keys that meet by chance cannot pass for equal.
 */
final class KeyIds {
  private final long seed = Hashing.randomSeed();

  long id(KeyRecord key) {
    return Hashing.hash(key.name(), seed + key.db());
  }

  /** Independent of {@link #id}. */
  long salt(KeyRecord key) {
    return Hashing.hash(key.name(), Hashing.mix(~seed + key.db()));
  }

  static int partition(long salt) {
    return (int) salt & HashPartitions.COUNT - 1;
  }
}
