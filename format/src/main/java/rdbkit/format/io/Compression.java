package rdbkit.format.io;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import com.github.luben.zstd.ZstdOutputStreamNoFinalizer;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Locale;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import rdbkit.format.internal.io.LittleEndian;

/** The layer around a whole file: recognised by content when reading, by ending when writing. */
public enum Compression {
  NONE,
  GZIP,
  ZSTD;

  static final int MAGIC_BYTES = 4;
  private static final int GZIP_BUFFER_BYTES = 64 * 1024;

  static Compression ofContent(byte[] head) {
    if (head.length >= 3 && head[0] == 0x1f && head[1] == (byte) 0x8b && head[2] == 8) return GZIP;
    if (head.length < MAGIC_BYTES) return NONE;
    long magic = LittleEndian.getSigned(head, 0, 4) & 0xffffffffL;
    boolean skippableFrame = magic >>> 4 == 0x184d2a5; // pzstd starts with one.
    return magic == 0xfd2fb528L || skippableFrame ? ZSTD : NONE;
  }

  public static Compression ofEnding(String fileName) {
    String name = fileName.toLowerCase(Locale.ROOT);
    if (name.endsWith(".gz")) return GZIP;
    return name.endsWith(".zst") ? ZSTD : NONE;
  }

  /** {@code none}, {@code gzip} or {@code zstd}. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  public InputStream decompress(InputStream compressed) throws IOException {
    return switch (this) {
      case NONE -> compressed;
      case GZIP -> new GZIPInputStream(compressed, GZIP_BUFFER_BYTES);
      case ZSTD -> Zstd.decompress(compressed);
    };
  }

  /** Closing the result finishes the compressed data and closes {@code out}. */
  public OutputStream compress(OutputStream out) throws IOException {
    return switch (this) {
      case NONE -> out;
      case GZIP -> new GZIPOutputStream(out, GZIP_BUFFER_BYTES);
      case ZSTD -> Zstd.compress(out);
    };
  }

  /** Apart, so that the library is only loaded for a file that needs it. */
  private static final class Zstd {
    static InputStream decompress(InputStream compressed) throws IOException {
      ZstdLibrary.load();
      return new ZstdInputStreamNoFinalizer(compressed);
    }

    static OutputStream compress(OutputStream out) throws IOException {
      ZstdLibrary.load();
      return new ZstdOutputStreamNoFinalizer(out).setChecksum(true);
    }
  }
}
