package rdbkit.server.type.collection;

import java.util.Arrays;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/** A score and a member in one array: the score's eight bytes, then the member. */
final class ScoredEntry {
  static final int MEMBER_OFFSET = Double.BYTES;

  private ScoredEntry() {}

  static byte[] of(double score, Slice member) {
    byte[] entry = new byte[MEMBER_OFFSET + member.length()];
    LittleEndian.putLong(entry, 0, Double.doubleToRawLongBits(score));
    System.arraycopy(member.array(), member.offset(), entry, MEMBER_OFFSET, member.length());
    return entry;
  }

  static double score(byte[] entry) {
    return Double.longBitsToDouble(LittleEndian.getLong(entry, 0));
  }

  static Slice member(byte[] entry) {
    return member(entry, new Slice());
  }

  static Slice member(byte[] entry, Slice view) {
    return view.set(entry, MEMBER_OFFSET, entry.length - MEMBER_OFFSET);
  }

  static int compareMembers(byte[] left, byte[] right) {
    return Arrays.compareUnsigned(
        left, MEMBER_OFFSET, left.length, right, MEMBER_OFFSET, right.length);
  }
}
