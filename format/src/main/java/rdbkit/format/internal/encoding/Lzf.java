package rdbkit.format.internal.encoding;

import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.WideCopy;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;

/**
 * Bare LZF of any length, as RDB strings hold it.
 *
 * <pre>
 * 000LLLLL bytes...              L + 1 literal bytes
 * LLLooooo oooooooo              copy L + 2 bytes from o + 1 back
 * 111ooooo LLLLLLLL oooooooo     copy L + 9 bytes from o + 1 back
 * </pre>
 *
 * Walking the tokens without copying proves the data sound, which is all that a check needs, and
 * finds the places where a long string can be cut into pieces for the decoder.
 */
public final class Lzf {
  private static final int WINDOW_BYTES = 8192;
  private static final int LONGEST_TOKEN = 33;
  private static final int PIECE_BYTES = 256 * 1024;

  /** The bytes that the tokens walked so far stand for. */
  private long produced;

  /** Decodes a whole string at the cursor into {@code target}, all of which it may write. */
  public static void decode(ByteInput in, int compressedLength, byte[] target, int length)
      throws IOException {
    in.require(compressedLength);
    int end = in.cursor() + compressedLength;
    if (!unpack(in.buffer(), in.cursor(), end, target, 0, length))
      throw damage(in.position(), length, "data that does not unpack to that");
    in.advance(compressedLength);
  }

  /**
   * Checks and passes a string of any length in bounded memory; with {@code out}, decodes it too.
   */
  public void transfer(ByteInput in, long compressedLength, long length, @Nullable OutputStream out)
      throws IOException {
    in.checkRemaining(compressedLength);
    Pieces pieces = out == null ? null : new Pieces(out);
    long start = in.position();
    produced = 0;
    for (long left = compressedLength; left != 0; ) {
      in.require(left > 0 && left < LONGEST_TOKEN ? (int) left : LONGEST_TOKEN);
      boolean restIsBuffered = left > 0 && left <= in.buffered();
      int from = in.cursor();
      int end = restIsBuffered ? from + (int) left : in.limit();
      long before = produced;
      int to = walk(in.buffer(), from, restIsBuffered ? end : end - LONGEST_TOKEN + 1, end);
      if (to < 0)
        throw damage(in.position() + ~to - from, length, "a token that points outside the data");
      if (Long.compareUnsigned(produced, length) > 0) throw damage(start, length, "data for more");
      if (pieces != null) pieces.decode(in.buffer(), from, to, (int) (produced - before));
      in.advance(to - from);
      left -= to - from;
    }
    if (produced != length || length == 0) throw damage(start, length, "data for " + produced);
  }

  /**
   * Whether the tokens from {@code from} to {@code to} are sound. Only for lengths below 256 KiB.
   */
  public boolean unpacksTo(byte[] array, int from, int to, int length) {
    produced = 0;
    return walk(array, from, to, to) == to && produced == length && length > 0;
  }

  /** Walks the tokens that start before {@code stop}; gives where it got to, or ~ the bad token. */
  private int walk(byte[] array, int from, int stop, int end) {
    int index = from;
    long total = produced;
    long enough = total + PIECE_BYTES;
    while (index < stop && total < enough) {
      int control = array[index] & 0xff;
      int length = control >> 5;
      int next = index + (length == 0 ? control + 2 : length == 7 ? 3 : 2);
      if (next > end) return ~index;
      if (length == 0) {
        total += control + 1;
      } else {
        if (((control & 0x1f) << 8 | (array[next - 1] & 0xff)) >= total) return ~index;
        total += length + 2 + (length == 7 ? array[index + 1] & 0xff : 0);
      }
      index = next;
    }
    produced = total;
    return index;
  }

  private static DamageException damage(long offset, long length, String found) {
    return new DamageException(
        "bad-lzf", offset, "LZF data for " + Long.toUnsignedString(length) + " bytes", found);
  }

  /**
   * Unpacks to exactly the room from {@code start} to {@code end}, and says whether that worked.
   * Bytes before it may be referred to, and those after it may be overwritten.
   */
  public static boolean unpack(byte[] input, int from, int to, byte[] target, int start, int end) {
    int index = from;
    int at = start;
    while (index < to) {
      int control = input[index++] & 0xff;
      int length = control >> 5;
      if (length == 0) {
        length = control + 1;
        if (length > to - index || length > end - at) return false;
        WideCopy.copy(input, index, target, at, length);
        index += length;
      } else {
        if (length == 7 && index < to) length += input[index++] & 0xff;
        if (index == to) return false;
        int distance = ((control & 0x1f) << 8 | (input[index++] & 0xff)) + 1;
        length += 2;
        if (distance > at || length > end - at) return false;
        if (distance >= length) WideCopy.copy(target, at - distance, target, at, length);
        else WideCopy.repeat(target, at - distance, at, at + length);
      }
      at += length;
    }
    return at == end && end > start;
  }

  /** Each piece is unpacked after the window that it may refer to. */
  private static final class Pieces {
    private final OutputStream out;
    private final ByteBuilder output = new ByteBuilder();

    Pieces(OutputStream out) {
      this.out = out;
    }

    /** For tokens that have been walked. */
    void decode(byte[] array, int from, int to, int length) throws IOException {
      int window = Math.min(WINDOW_BYTES, output.length());
      System.arraycopy(output.array(), output.length() - window, output.array(), 0, window);
      output.setLength(window);
      if (!unpack(array, from, to, output.reserve(length), window, window + length))
        throw new IllegalStateException("sound LZF did not unpack");
      output.setLength(window + length);
      out.write(output.array(), window, length);
    }
  }
}
