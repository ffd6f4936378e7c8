package rdbkit.format.internal.search;

import java.io.IOException;
import rdbkit.format.io.SeekableInput;

/**
 * Recognises a bare LZ4 block, which has no magic, by walking it: each match must point into what
 * came before, and the last literals must end with the value.
 *
 * <pre>
 * sequence = token (literals: 4 bits, match: 4 bits), more length, literals, distance (2), more length
 * </pre>
 */
final class Lz4Blocks {
  /** Clients put nothing before it, its length, or as phpredis a checksum and the length. */
  private static final int[] STARTS = {4, 5, 0, 8};

  private static final int MIN_MATCH = 4;
  private static final int LAST_LITERALS = 5;
  private static final int SMALLEST_WITH_MATCH = 10;

  private Lz4Blocks() {}

  /**
   * Moves to the start of a block that has a match and fills the rest of the input, if there is
   * one.
   */
  static boolean find(SeekableInput in) throws IOException {
    for (int start : STARTS) {
      if (in.size() - start < SMALLEST_WITH_MATCH) continue;
      in.seek(start);
      if (!isBlock(in)) continue;
      in.seek(start);
      return true;
    }
    return false;
  }

  private static boolean isBlock(SeekableInput in) throws IOException {
    for (long unpacked = 0; !in.atEnd(); ) {
      int token = in.readUnsignedByte();
      long literals = length(token >> 4, in);
      long left = in.size() - in.position() - literals;
      if (left < 2) return left == 0 && unpacked > 0 && literals >= LAST_LITERALS;
      in.seek(in.position() + literals);
      unpacked += literals;
      int distance = in.readUnsignedByte() | in.readUnsignedByte() << 8;
      if (distance == 0 || distance > unpacked) return false;
      unpacked += MIN_MATCH + length(token & 15, in);
    }
    return false;
  }

  private static long length(int start, SeekableInput in) throws IOException {
    long length = start;
    for (int more = start == 15 ? 255 : 0; more == 255 && !in.atEnd(); length += more)
      more = in.readUnsignedByte();
    return length;
  }
}
