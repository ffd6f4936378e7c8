package rdbkit.format.internal.aof;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.io.LittleEndian;

/**
 * The inner loop of a check. It passes ordinary commands without taking them apart, and stops
 * before anything else, sound or not: it never judges, so {@link FrameReader} alone defines damage.
 */
public final class PlainRun {
  /** Room for any header and an 8-byte load, so that the loop tests the limit once a word. */
  private static final int MARGIN = 32;

  private static final int CACHE_BITS = 10;

  /** A shape is a name of up to 7 bytes, 5 bits of word count and 3 bits of length. */
  private static final int MAX_CACHED_WORDS = 31;

  /** Short names as this log spells them, each with a word count that was found to be plain. */
  private final long[] plainShapes = new long[1 << CACHE_BITS];

  /** By their ids, further commands to stop at. Set before the first pass. */
  public boolean @Nullable [] watched;

  /** How many commands the last {@link #pass} passed, and where the last of them starts. */
  public int count;

  public int lastStart;

  /** Returns the index of the first entry that it leaves alone. */
  public int pass(byte[] bytes, int from, int limit) {
    int safe = limit - MARGIN;
    int start = from;
    int previous = from;
    int passed = 0;
    while (start < safe) {
      int end = passOne(bytes, start, safe);
      if (end < 0) break;
      previous = start;
      start = end;
      passed++;
    }
    count = passed;
    lastStart = previous;
    return start;
  }

  private int passOne(byte[] bytes, int start, int safe) {
    long ahead = LittleEndian.getLong(bytes, start);
    int words = (int) (ahead >>> 8) & 0xf;
    int length = (int) (ahead >>> 40) & 0xf;
    int at = start + Long.BYTES;
    if ((ahead & Frames.SHORT_START_MASK) != Frames.SHORT_START || words > 9 || length > 9) {
      long header = Frames.header(bytes, start, '*');
      if (header < 0) return -1;
      words = Frames.number(header);
      at = start + Frames.size(header);
      header = Frames.header(bytes, at, '$');
      if (header < 0) return -1;
      length = Frames.number(header);
      at += Frames.size(header);
    }
    if (length > safe - at || !isPlain(bytes, at, length, words)) return -1;
    return passWords(bytes, at + length, words - 1, safe);
  }

  /** {@code from} is the line end of the word before them. */
  private static int passWords(byte[] bytes, int from, int words, int safe) {
    int at = from;
    for (int left = words; left > 0; left--) {
      long ahead = LittleEndian.getLong(bytes, at);
      int first = (int) (ahead >>> 24) & 0xf;
      int second = (int) (ahead >>> 32) & 0xf;
      if ((ahead & Frames.ONE_DIGIT_MASK) == Frames.ONE_DIGIT && first <= 9) {
        at += 6 + first;
      } else if ((ahead & Frames.TWO_DIGITS_MASK) == Frames.TWO_DIGITS
          && first <= 9
          && second <= 9) {
        at += 7 + 10 * first + second;
      } else {
        long header = Frames.isLineEnd(bytes, at) ? Frames.header(bytes, at + 2, '$') : -1;
        if (header < 0) return -1;
        at += 2 + Frames.size(header) + Frames.number(header);
      }
      if (at > safe) return -1;
    }
    return Frames.isLineEnd(bytes, at) ? at + 2 : -1;
  }

  private boolean isPlain(byte[] bytes, int at, int length, int words) {
    if (length == 0 || length > 7 || words > MAX_CACHED_WORDS) {
      return isPlain(CommandCatalogue.find(bytes, at, length), words);
    }
    long shape = LittleEndian.getLong(bytes, at) << (64 - 8 * length) | words << 3 | length;
    int slot = (int) (shape * 0x9E3779B97F4A7C15L >>> (64 - CACHE_BITS));
    if (plainShapes[slot] == shape) return true;
    if (!isPlain(CommandCatalogue.find(bytes, at, length), words)) return false;
    plainShapes[slot] = shape;
    return true;
  }

  private boolean isPlain(@Nullable CommandSpec spec, int words) {
    if (spec != null && watched != null && watched[spec.id()]) return false;
    boolean special =
        spec == CommandCatalogue.SELECT
            || spec == CommandCatalogue.MULTI
            || spec == CommandCatalogue.EXEC;
    return spec != null && !special && !spec.hasSubcommands() && spec.acceptsCount(words);
  }
}
