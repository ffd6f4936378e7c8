package rdbkit.format.internal.rdb;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.LzfCompressor;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/** Writes the lengths and strings that every RDB record is made of. */
public final class Primitives {
  public static final int LZF_STRING = 0xc3;

  /** Up to here LZF cannot pay for its two lengths. */
  private static final int LONGEST_UNCOMPRESSED = 20;

  /** Compressing more in one piece would double the memory that a huge element takes. */
  private static final int LONGEST_COMPRESSED = 16 * 1024 * 1024;

  private static final int LONGEST_INTEGER_TEXT = 11;

  private final boolean compress;
  private @Nullable LzfCompressor compressor;

  public Primitives(boolean compress) {
    this.compress = compress;
  }

  /** {@code length} is unsigned. */
  public static void writeLength(ByteOutput out, long length) throws IOException {
    if (length >>> 6 == 0) {
      out.write((int) length);
    } else if (length >>> 14 == 0) {
      out.write(0x40 | (int) length >> 8);
      out.write((int) length);
    } else if (length >>> 32 == 0) {
      out.write(0x80);
      writeLow(out, Integer.reverseBytes((int) length), Integer.BYTES);
    } else {
      out.write(0x81);
      out.writeLongLe(Long.reverseBytes(length));
    }
  }

  /** As an integer or compressed, where that is shorter. */
  public void writeString(ByteOutput out, Slice text) throws IOException {
    if (text.length() <= LONGEST_INTEGER_TEXT && Integers.isCanonical(text)) {
      long value = Integers.parse(text);
      if (value == (int) value) {
        int widthLog = value == (byte) value ? 0 : value == (short) value ? 1 : 2;
        out.write(0xc0 | widthLog);
        writeLow(out, value, 1 << widthLog);
        return;
      }
    }
    Slice packed = compressIfShorter(text);
    if (packed == null) {
      writePlainString(out, text);
    } else {
      out.write(LZF_STRING);
      writeLength(out, packed.length());
      writeLength(out, text.length());
      out.write(packed);
    }
  }

  public static void writePlainString(ByteOutput out, Slice text) throws IOException {
    writeLength(out, text.length());
    out.write(text);
  }

  public @Nullable Slice compressIfShorter(Slice text) {
    int length = text.length();
    if (!compress || length <= LONGEST_UNCOMPRESSED || length > LONGEST_COMPRESSED) return null;
    Slice packed = compress(text);
    return packed.length() < length - 4 ? packed : null;
  }

  public Slice compress(Slice text) {
    if (compressor == null) compressor = new LzfCompressor();
    return compressor.compress(text);
  }

  private static void writeLow(ByteOutput out, long value, int byteCount) throws IOException {
    LittleEndian.put(out.reserve(byteCount), out.cursor(), value, byteCount);
    out.moveTo(out.cursor() + byteCount);
  }
}
