package rdbkit.cli.analysis;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/**
 * A short cut through the {@link PrefixTree}. Keys that differ only in their digits take the same
 * path, so a path is remembered under a hash of the key with every digit made a zero.
 */
final class KnownPaths {
  private static final int SLOTS = 256;
  private static final long EACH_BYTE = 0x0101010101010101L;

  private final long[] signatures = new long[SLOTS];
  private final PrefixNode[][] paths = new PrefixNode[SLOTS][];

  static long signature(Slice key) {
    byte[] bytes = key.array();
    long hash = Hashing.mix(key.length());
    if (key.length() < Long.BYTES) {
      long word = 0;
      for (int i = key.offset(); i < key.end(); i++) word = word << Byte.SIZE | bytes[i] & 0xff;
      return Hashing.mix(hash ^ zeroDigits(word));
    }
    int last = key.end() - Long.BYTES;
    for (int i = key.offset(); i < last; i += Long.BYTES) {
      hash = Hashing.mix(hash ^ zeroDigits(LittleEndian.getLong(bytes, i)));
    }
    return Hashing.mix(hash ^ zeroDigits(LittleEndian.getLong(bytes, last)));
  }

  /**
   * Eight bytes at once: a digit is under 10 after the xor, so adding 0x76 leaves its top clear.
   */
  private static long zeroDigits(long word) {
    long shifted = word ^ '0' * EACH_BYTE;
    long others = (shifted & 0x7f * EACH_BYTE) + 0x76 * EACH_BYTE | shifted;
    long digits = ~others >>> 7 & EACH_BYTE;
    return word & ~(digits * 0x0f);
  }

  PrefixNode @Nullable [] find(long signature) {
    int slot = slot(signature);
    return signatures[slot] == signature ? paths[slot] : null;
  }

  /** Whether it came twice running in its slot. Keys with random letters never do. */
  boolean recurs(long signature) {
    int slot = slot(signature);
    if (signatures[slot] == signature) return true;
    signatures[slot] = signature;
    paths[slot] = null;
    return false;
  }

  /** For a signature that {@link #recurs}. */
  void remember(long signature, PrefixNode[] path) {
    paths[slot(signature)] = path;
  }

  /** Nodes have been merged or dropped. */
  void forget() {
    Arrays.fill(paths, null);
  }

  private static int slot(long signature) {
    return (int) signature & SLOTS - 1;
  }
}
