package rdbkit.format.commands;

import java.io.IOException;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/**
 * Writes the words of the frequent commands straight into a buffer. Most words are short, so their
 * headers come from a table and each word is copied once.
 */
final class Bulks {
  /** For each length below 1000, its header's bytes with their count in the top byte. */
  private static final long[] HEADERS = new long[1000];

  private static final int COUNT_SHIFT = 56;
  private static final int LONGEST_HEADER_BYTES = 1 + Integers.MAX_LENGTH + 2;

  static {
    byte[] header = new byte[Long.BYTES];
    for (int length = 0; length < HEADERS.length; length++) {
      long count = spellHeader(length, header, 0);
      HEADERS[length] = LittleEndian.getLong(header, 0) | count << COUNT_SHIFT;
    }
  }

  private Bulks() {}

  static void write(ByteOutput out, Slice word) throws IOException {
    int length = word.length();
    if (length >= HEADERS.length) {
      begin(out, length);
      out.write(word);
      end(out);
      return;
    }
    byte[] target = out.reserve(length + Long.BYTES + 2);
    long header = HEADERS[length];
    LittleEndian.putLong(target, out.cursor(), header);
    int start = out.cursor() + (int) (header >>> COUNT_SHIFT);
    System.arraycopy(word.array(), word.offset(), target, start, length);
    out.moveTo(endLine(target, start + length));
  }

  /** Starts a word that comes in pieces; {@link #end} follows them. */
  static void begin(ByteOutput out, long byteCount) throws IOException {
    byte[] target = out.reserve(LONGEST_HEADER_BYTES);
    out.moveTo(spellHeader(byteCount, target, out.cursor()));
  }

  static void end(ByteOutput out) throws IOException {
    byte[] target = out.reserve(2);
    out.moveTo(endLine(target, out.cursor()));
  }

  private static int spellHeader(long byteCount, byte[] target, int at) {
    target[at] = '$';
    return endLine(target, Integers.write(byteCount, target, at + 1));
  }

  private static int endLine(byte[] target, int at) {
    target[at] = '\r';
    target[at + 1] = '\n';
    return at + 2;
  }
}
