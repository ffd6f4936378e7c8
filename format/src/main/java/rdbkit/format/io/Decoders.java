package rdbkit.format.io;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorInputStream;
import org.apache.commons.io.input.UnsynchronizedBufferedInputStream;
import org.jspecify.annotations.Nullable;
import org.tukaani.xz.MemoryLimitException;
import org.tukaani.xz.XZInputStream;
import rdbkit.format.internal.io.Decompressed;
import rdbkit.format.internal.io.ZstdBlocks;
import rdbkit.format.internal.io.ZstdLibrary;

/**
 * The libraries' decoders, each set up to read all members of a file, and to give what it has
 * decoded before it reports damage. Apart from {@link Compression}, so that a plain file loads
 * none.
 */
final class Decoders {
  /** That of {@code zstd --long=31}, the most that the library takes. */
  private static final int ZSTD_WINDOW_LOG = 31;

  private static final int LEGACY_LZ4_START = 0x02;

  /** A read that fails drops what it has decoded. */
  private static final int XZ_READ_BYTES = 512;

  private static final int BUFFER_BYTES = 64 * 1024;

  private Decoders() {}

  static InputStream gzip(InputStream compressed) throws IOException {
    return GzipMembers.open(compressed);
  }

  static InputStream zstd(InputStream compressed) throws IOException {
    ZstdLibrary.load();
    return new ZstdInputStreamNoFinalizer(ZstdBlocks.ofAllFrames(compressed))
        .setLongMax(ZSTD_WINDOW_LOG);
  }

  static InputStream lz4(InputStream compressed) throws IOException {
    InputStream in = buffered(compressed);
    in.mark(1);
    if (in.read() == LEGACY_LZ4_START) {
      throw new UnsupportedFormatException(
          "unsupported-compression",
          0,
          "the legacy format of lz4 -l is not read; pipe the file through lz4 -dc");
    }
    in.reset();
    return new FramedLZ4CompressorInputStream(in, true);
  }

  /** For the decoders that take their input a byte at a time. */
  private static InputStream buffered(InputStream compressed) throws IOException {
    return new UnsynchronizedBufferedInputStream.Builder()
        .setInputStream(compressed)
        .setBufferSize(BUFFER_BYTES)
        .get();
  }

  /** The dictionary is on the heap, and allocated at the size that the header claims. */
  static InputStream xz(InputStream compressed) throws IOException {
    long limitKib = Runtime.getRuntime().maxMemory() / 1024 * 3 / 4;
    return new FilterInputStream(
        new XZInputStream(compressed, (int) Math.min(limitKib, Integer.MAX_VALUE))) {
      @Override
      public int read(byte[] array, int offset, int length) throws IOException {
        try {
          return in.read(array, offset, Math.min(length, XZ_READ_BYTES));
        } catch (MemoryLimitException e) {
          throw new UnsupportedFormatException(
              Decompressed.WINDOW_TOO_LARGE,
              0,
              "the xz dictionary needs "
                  + e.getMemoryNeeded() / 1024
                  + " MiB, which is more than the heap can spare;"
                  + " raise -Xmx in RDBKIT_JAVA_OPTS, or pipe the file through xz -dc");
        }
      }
    };
  }

  /** The library's read of many bytes would drop whole blocks that precede a broken one. */
  static InputStream bzip2(InputStream compressed) throws IOException {
    return new FilterInputStream(new BZip2CompressorInputStream(buffered(compressed), true)) {
      private @Nullable IOException failure;

      @Override
      public int read(byte[] array, int offset, int length) throws IOException {
        if (failure != null) throw failure;
        int count = 0;
        try {
          for (int next; count < length && (next = in.read()) >= 0; count++)
            array[offset + count] = (byte) next;
        } catch (IOException e) {
          if (count == 0) throw e;
          failure = e;
        }
        return count == 0 && length > 0 ? -1 : count;
      }
    };
  }
}
