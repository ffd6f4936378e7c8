package rdbkit.format.io;

import com.github.luben.zstd.ZstdOutputStreamNoFinalizer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.zip.CRC32;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import net.jpountz.lz4.LZ4Factory;
import net.jpountz.lz4.LZ4FrameOutputStream;
import net.jpountz.xxhash.XXHashFactory;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorOutputStream;
import org.jspecify.annotations.Nullable;
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.XZOutputStream;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Cores;
import rdbkit.format.internal.io.ZstdLibrary;

/**
 * The libraries' encoders, on every core. Apart from {@link Compression}, so that a plain file
 * loads none.
 */
final class Encoders {
  private static final int MIB = 1 << 20;

  /** It needs 9 MiB of heap, and the default 94. */
  private static final int XZ_PRESET = 1;

  /** Leaves room in one block for what its first stage adds. */
  private static final int BZIP2_PIECE_BYTES = 880_000;

  private Encoders() {}

  static OutputStream gzip(OutputStream out) {
    return new Gzip(out);
  }

  /** Its output is the same for any number of workers above zero. */
  static OutputStream zstd(OutputStream out) throws IOException {
    ZstdLibrary.load();
    return new ZstdOutputStreamNoFinalizer(out).setChecksum(true).setWorkers(Cores.count());
  }

  static OutputStream lz4(OutputStream out) {
    return new Lz4(out);
  }

  /** A stream for each piece, which the format allows. */
  static OutputStream xz(OutputStream out) {
    return new PieceEncoder(out, 4 * MIB, 20 * MIB) {
      @Override
      byte[] encode(Slice bytes, @Nullable Slice previous) throws IOException {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        writeAndClose(bytes, new XZOutputStream(packed, new LZMA2Options(XZ_PRESET)));
        return packed.toByteArray();
      }
    };
  }

  /** A stream for each piece, as pbzip2 writes them. */
  static OutputStream bzip2(OutputStream out) {
    return new PieceEncoder(out, BZIP2_PIECE_BYTES, 14 * MIB) {
      @Override
      byte[] encode(Slice bytes, @Nullable Slice previous) throws IOException {
        ByteBuilder packed = new ByteBuilder();
        writeAndClose(bytes, new BZip2CompressorOutputStream(packed));
        return packed.toByteArray();
      }
    };
  }

  private static void writeAndClose(Slice bytes, OutputStream encoder) throws IOException {
    try (encoder) {
      encoder.write(bytes.array(), bytes.offset(), bytes.length());
    }
  }

  /**
   * One member, since some readers stop after the first. Each piece ends on a whole byte, and may
   * refer to the end of the piece before.
   */
  private static final class Gzip extends PieceEncoder {
    private static final byte[] HEADER = {0x1f, (byte) 0x8b, 8, 0, 0, 0, 0, 0, 0, (byte) 0xff};
    private static final short EMPTY_LAST_BLOCK = 3;
    private static final int WINDOW_BYTES = 32 * 1024;

    private final CRC32 checksum = new CRC32();
    private long byteCount;

    Gzip(OutputStream out) {
      super(out, MIB, 4 * MIB);
    }

    @Override
    void note(Slice bytes) {
      checksum.update(bytes.array(), bytes.offset(), bytes.length());
      byteCount += bytes.length();
    }

    @Override
    byte[] encode(Slice bytes, @Nullable Slice previous) throws IOException {
      ByteArrayOutputStream packed = new ByteArrayOutputStream();
      Deflater deflater = new Deflater(Deflater.DEFAULT_COMPRESSION, true);
      try {
        if (previous == null) {
          packed.write(HEADER);
        } else {
          int length = Math.min(WINDOW_BYTES, previous.length());
          deflater.setDictionary(previous.array(), previous.end() - length, length);
        }
        OutputStream encoder = new DeflaterOutputStream(packed, deflater, WINDOW_BYTES, true);
        encoder.write(bytes.array(), bytes.offset(), bytes.length());
        encoder.flush();
      } finally {
        deflater.end();
      }
      return packed.toByteArray();
    }

    @Override
    byte[] ending() {
      return ByteBuffer.allocate(Short.BYTES + 2 * Integer.BYTES)
          .order(ByteOrder.LITTLE_ENDIAN)
          .putShort(EMPTY_LAST_BLOCK)
          .putInt((int) checksum.getValue())
          .putInt((int) byteCount)
          .array();
    }
  }

  /**
   * One frame, from the blocks of a frame for each piece. Commons Compress, which reads every kind
   * of frame, writes under 1 MB a second. This library's checksum of the whole content uses Unsafe,
   * at which newer Javas warn; so each block has one.
   */
  private static final class Lz4 extends PieceEncoder {
    private static final int HEADER_BYTES = 7;
    private static final int END_MARK_BYTES = 4;
    private static final long UNKNOWN_SIZE = -1;

    Lz4(OutputStream out) {
      super(out, MIB, 4 * MIB);
    }

    @Override
    byte[] encode(Slice bytes, @Nullable Slice previous) throws IOException {
      ByteBuilder frame = new ByteBuilder();
      writeAndClose(
          bytes,
          new LZ4FrameOutputStream(
              frame,
              LZ4FrameOutputStream.BLOCKSIZE.SIZE_256KB,
              UNKNOWN_SIZE,
              LZ4Factory.safeInstance().fastCompressor(),
              XXHashFactory.safeInstance().hash32(),
              LZ4FrameOutputStream.FLG.Bits.BLOCK_INDEPENDENCE,
              LZ4FrameOutputStream.FLG.Bits.BLOCK_CHECKSUM));
      return Arrays.copyOfRange(
          frame.array(), previous == null ? 0 : HEADER_BYTES, frame.length() - END_MARK_BYTES);
    }

    @Override
    byte[] ending() {
      return new byte[END_MARK_BYTES];
    }
  }
}
