package rdbkit.format.internal.aof;

import java.io.IOException;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.SeekableInput;

/** A log's bytes by offset, for the code that looks around in a damaged one. */
public final class FileBytes {
  /** The lengths of the three line ends, as {@link #lineEnd} returns them. */
  public static final int LF = 1;

  public static final int CR_LF = 2;
  public static final int CR_CR_LF = 3;

  public static final int SECTOR_BYTES = 512;

  private static final int MAX_DIGITS = 18;
  private static final long ONES = 0x0101010101010101L;
  private static final long HIGH_HALVES = 0xf0f0f0f0f0f0f0f0L;
  private static final long HIGH_BITS = 0x8080808080808080L;

  public final SeekableInput in;
  public final long size;

  /** What the last {@link #header} that matched holds, and the kind of its line end. */
  public long number;

  public int headerLineEnd;

  public FileBytes(SeekableInput in) {
    this.in = in;
    this.size = in.size();
  }

  /** The byte, or -1 outside the file. */
  public int at(long offset) throws IOException {
    if (offset < 0 || offset >= size) return -1;
    in.seek(offset);
    return in.peek();
  }

  public byte[] read(long offset, int length) throws IOException {
    byte[] bytes = new byte[length];
    for (int i = 0; i < length; i++) bytes[i] = (byte) at(offset + i);
    return bytes;
  }

  /** {@code text} holds one byte in each character. */
  public boolean startsWith(long offset, String text) throws IOException {
    for (int i = 0; i < text.length(); i++) {
      if (at(offset + i) != text.charAt(i)) return false;
    }
    return true;
  }

  /** The length of the line end at {@code offset}, or 0. */
  public int lineEnd(long offset) throws IOException {
    for (int length = LF; length <= CR_CR_LF; length++) {
      int next = at(offset + length - 1);
      if (next != '\r') return next == '\n' ? length : 0;
    }
    return 0;
  }

  /**
   * Reads a line such as {@code $12}, with any line end.
   *
   * @return the offset after it, or else the complement of the offset where it goes wrong
   */
  public long header(long offset, char marker) throws IOException {
    if (at(offset) != marker) return ~offset;
    long value = 0;
    long end = offset + 1;
    for (int next = at(end); isDigit(next) && end - offset <= MAX_DIGITS; next = at(++end)) {
      value = value * 10 + next - '0';
    }
    int lineEnd = end == offset + 1 ? 0 : lineEnd(end);
    if (lineEnd == 0) return ~(at(end) == '\r' ? end + 1 : end);
    number = value;
    headerLineEnd = lineEnd;
    return end + lineEnd;
  }

  /** Whether a count of words and the length of the first one stand here. */
  boolean startsCommand(long offset) throws IOException {
    long name = header(offset, '*');
    return name >= 0 && header(name, '$') >= 0;
  }

  /** Whether what stands here can follow a command: another, a timestamp or the file's end. */
  public boolean isBoundary(long offset) throws IOException {
    return offset == size || startsCommand(offset) || startsWith(offset, "#TS:");
  }

  /** The next {@code *} or {@code $} before a digit, or {@code #} before a T; else {@code to}. */
  public long nextMarker(long from, long to) throws IOException {
    long offset = from;
    while (offset < to) {
      in.seek(offset);
      in.request(Long.BYTES + 1);
      int end = in.cursor() + (int) Math.min(in.buffered() - 1, to - offset);
      int found = findMarker(in.buffer(), in.cursor(), end);
      if (found < end) return offset + found - in.cursor();
      offset += Math.max(1, end - in.cursor());
    }
    return to;
  }

  private static int findMarker(byte[] bytes, int from, int end) {
    int index = from;
    for (; index + Long.BYTES <= end; index += Long.BYTES) {
      // Eight places at once: a byte of 0x20 to 0x2f, followed by one of 0x30 to 0x3f or a T.
      long first = (LittleEndian.getLong(bytes, index) & HIGH_HALVES) ^ 0x20 * ONES;
      long next = LittleEndian.getLong(bytes, index + 1);
      long digit = first | (next & HIGH_HALVES) ^ 0x30 * ONES;
      long letter = first | next ^ 'T' * ONES;
      if ((((digit - ONES) & ~digit | (letter - ONES) & ~letter) & HIGH_BITS) == 0) continue;
      for (int i = index; i < index + Long.BYTES; i++) {
        if (isMarker(bytes, i)) return i;
      }
    }
    while (index < end && !isMarker(bytes, index)) index++;
    return index;
  }

  private static boolean isMarker(byte[] bytes, int index) {
    int first = bytes[index];
    if (first == '#') return bytes[index + 1] == 'T';
    return (first == '*' || first == '$') && isDigit(bytes[index + 1]);
  }

  /** The first offset from {@code from} on whose byte is not zero; at most {@code to}. */
  public long skipZeros(long from, long to) throws IOException {
    long offset = from;
    while (offset < to && at(offset) == 0) {
      byte[] bytes = in.buffer();
      int index = in.cursor();
      while (index + Long.BYTES <= in.limit() && LittleEndian.getLong(bytes, index) == 0) {
        index += Long.BYTES;
      }
      offset += Math.max(1, index - in.cursor());
    }
    return Math.min(offset, to);
  }

  public boolean hasZeros(long offset, int count) throws IOException {
    return skipZeros(offset, offset + count) == offset + count;
  }

  /**
   * Whether zeros in the range start and end exactly on borders of the file's sectors. A value does
   * not know where in the file it lies, so its own zeros do that once in 262,144 times.
   */
  public boolean holdsZeroedSectors(long from, long to) throws IOException {
    for (long start = sectorFrom(from); start + SECTOR_BYTES <= to; start += SECTOR_BYTES) {
      if (at(start - 1) == 0 || at(start) != 0) continue;
      long end = skipZeros(start, to + 1);
      if (end <= to && end % SECTOR_BYTES == 0) return true;
      start = end & -SECTOR_BYTES;
    }
    return false;
  }

  public static long sectorFrom(long offset) {
    return (offset + SECTOR_BYTES - 1) & -SECTOR_BYTES;
  }

  public static boolean isDigit(int character) {
    return character >= '0' && character <= '9';
  }

  /** Printable ASCII, UTF-8 and the white space of a text file. */
  public static boolean isText(int character) {
    return character >= ' ' ? character != 0x7f : "\t\r\n".indexOf(character) >= 0;
  }
}
