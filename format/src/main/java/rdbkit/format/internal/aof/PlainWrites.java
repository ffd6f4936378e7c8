package rdbkit.format.internal.aof;

import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;

/**
 * A run of buffered commands that each write to the one key in their first argument and need no
 * other attention, as nearly all of a log's do. Finding them takes a third of the time that a full
 * reading of each needs. It stops before anything else, sound or not, and never judges.
 */
public final class PlainWrites {
  /** Whether a command with that many words is one of them. The answers are remembered. */
  @FunctionalInterface
  public interface Test {
    boolean isPlain(CommandSpec spec, int wordCount);
  }

  public static final int MOST_COMMANDS = 256;
  private static final int MOST_WORDS = 31;

  /** Room for any header and an 8-byte load, so that the loop tests the limit once a word. */
  private static final int MARGIN = 32;

  private static final int CACHE_BITS = 8;

  public int count;

  /** Left to the caller, who knows what was selected. */
  public int db;

  /** By the commands' ids: whether one has been found. */
  public final BitSet found = new BitSet();

  private final Test test;

  /** A shape is a name of up to 7 bytes as the log spells it, a word count and a length. */
  private final long[] shapes = new long[1 << CACHE_BITS];

  private final @Nullable CommandSpec[] shapeSpecs = new CommandSpec[1 << CACHE_BITS];
  private final int[] specIds = new int[MOST_COMMANDS];
  private final int[] starts = new int[MOST_COMMANDS];

  /** Each command's first index in {@link #words}, which holds a start and a length for each. */
  private final int[] firstWords = new int[MOST_COMMANDS + 1];

  private final int[] words = new int[2 * MOST_COMMANDS * MOST_WORDS];
  private byte[] bytes = {};
  private long positionOfArray;

  public PlainWrites(Test test) {
    this.test = test;
  }

  /**
   * Passes those that the input has buffered before {@code limit}; false if there is none.
   *
   * @param origin is added to their offsets to give each a {@link #position}
   */
  public boolean take(ByteInput in, long limit, long origin) {
    if (bytes != in.buffer()) bytes = in.buffer();
    positionOfArray = origin + in.position() - in.cursor();
    int at = in.cursor();
    int safe = at + (int) Math.min(in.buffered(), limit - in.position()) - MARGIN;
    for (count = 0; count < MOST_COMMANDS && at < safe; count++) {
      int end = takeOne(bytes, at, safe);
      if (end < 0) break;
      at = end;
    }
    in.advance(at - in.cursor());
    return count > 0;
  }

  private int takeOne(byte[] array, int start, int safe) {
    long ahead = LittleEndian.getLong(array, start);
    int wordCount = (int) (ahead >>> 8) & 0xf;
    int length = (int) (ahead >>> 40) & 0xf;
    int at = start + Long.BYTES;
    if ((ahead & Frames.SHORT_START_MASK) != Frames.SHORT_START || wordCount > 9 || length > 9) {
      long header = Frames.header(array, start, '*');
      if (header < 0 || Frames.number(header) > MOST_WORDS) return -1;
      wordCount = Frames.number(header);
      at = start + Frames.size(header);
      header = Frames.header(array, at, '$');
      if (header < 0) return -1;
      length = Frames.number(header);
      at += Frames.size(header);
    }
    CommandSpec spec = length > safe - at ? null : plainSpec(array, at, length, wordCount);
    if (spec == null) return -1;
    specIds[count] = spec.id();
    starts[count] = start;
    return takeArguments(array, at + length, wordCount - 1, safe);
  }

  /** {@code from} is the line end of the name. */
  private int takeArguments(byte[] array, int from, int argumentCount, int safe) {
    int at = from;
    int word = firstWords[count];
    for (int left = argumentCount; left > 0; left--) {
      long ahead = LittleEndian.getLong(array, at);
      int length = (int) (ahead >>> 24) & 0xf;
      int second = (int) (ahead >>> 32) & 0xf;
      if ((ahead & Frames.ONE_DIGIT_MASK) == Frames.ONE_DIGIT && length <= 9) {
        at += 6;
      } else if ((ahead & Frames.TWO_DIGITS_MASK) == Frames.TWO_DIGITS
          && length <= 9
          && second <= 9) {
        at += 7;
        length = 10 * length + second;
      } else {
        long header = Frames.isLineEnd(array, at) ? Frames.header(array, at + 2, '$') : -1;
        if (header < 0) return -1;
        at += 2 + Frames.size(header);
        length = Frames.number(header);
      }
      if (length > safe - at) return -1;
      words[word++] = at;
      words[word++] = length;
      at += length;
    }
    firstWords[count + 1] = word;
    return Frames.isLineEnd(array, at) ? at + 2 : -1;
  }

  private @Nullable CommandSpec plainSpec(byte[] array, int at, int length, int wordCount) {
    if (length == 0 || length > 7) return lookUp(array, at, length, wordCount);
    long shape = LittleEndian.getLong(array, at) << (64 - 8 * length) | wordCount << 3 | length;
    int slot = (int) (shape * 0x9E3779B97F4A7C15L >>> (64 - CACHE_BITS));
    if (shapes[slot] != shape) {
      shapes[slot] = shape;
      shapeSpecs[slot] = lookUp(array, at, length, wordCount);
    }
    return shapeSpecs[slot];
  }

  private @Nullable CommandSpec lookUp(byte[] array, int at, int length, int wordCount) {
    CommandSpec spec = CommandCatalogue.find(array, at, length);
    if (spec == null || !spec.acceptsCount(wordCount) || !test.isPlain(spec, wordCount))
      return null;
    found.set(spec.id());
    return spec;
  }

  public Slice key(int index, Slice view) {
    int word = firstWords[index];
    return view.set(bytes, words[word], words[word + 1]);
  }

  public long position(int index) {
    return positionOfArray + starts[index];
  }

  public int specId(int index) {
    return specIds[index];
  }

  /** Adds the words after a command's name to {@code command}. */
  public void addArguments(int index, Command command) {
    for (int word = firstWords[index]; word < firstWords[index + 1]; word += 2) {
      command.add(bytes, words[word], words[word + 1]);
    }
  }
}
