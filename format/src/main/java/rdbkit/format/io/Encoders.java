package rdbkit.format.io;

import com.github.luben.zstd.ZstdOutputStreamNoFinalizer;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.zip.GZIPOutputStream;
import net.jpountz.lz4.LZ4Factory;
import net.jpountz.lz4.LZ4FrameOutputStream;
import net.jpountz.xxhash.XXHashFactory;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorOutputStream;
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.XZOutputStream;
import rdbkit.format.internal.io.ZstdLibrary;

/** The libraries' encoders. Apart from {@link Compression}, so that a plain file loads none. */
final class Encoders {
  private static final int GZIP_BUFFER_BYTES = 64 * 1024;

  /** It needs 9 MiB of heap, and the default 94. */
  private static final int XZ_PRESET = 1;

  private static final long UNKNOWN_SIZE = -1;

  private Encoders() {}

  static OutputStream gzip(OutputStream out) throws IOException {
    return new GZIPOutputStream(out, GZIP_BUFFER_BYTES);
  }

  static OutputStream zstd(OutputStream out) throws IOException {
    ZstdLibrary.load();
    return new ZstdOutputStreamNoFinalizer(out).setChecksum(true);
  }

  /**
   * Commons Compress, which reads every kind of frame, writes under 1 MB a second. This library's
   * checksum of the whole content uses Unsafe, at which newer Javas warn; so each block has one.
   */
  static OutputStream lz4(OutputStream out) throws IOException {
    return new LZ4FrameOutputStream(
        out,
        LZ4FrameOutputStream.BLOCKSIZE.SIZE_256KB,
        UNKNOWN_SIZE,
        LZ4Factory.safeInstance().fastCompressor(),
        XXHashFactory.safeInstance().hash32(),
        LZ4FrameOutputStream.FLG.Bits.BLOCK_INDEPENDENCE,
        LZ4FrameOutputStream.FLG.Bits.BLOCK_CHECKSUM);
  }

  static OutputStream xz(OutputStream out) throws IOException {
    return new XZOutputStream(out, new LZMA2Options(XZ_PRESET));
  }

  static OutputStream bzip2(OutputStream out) throws IOException {
    return new BZip2CompressorOutputStream(new BufferedOutputStream(out));
  }
}
