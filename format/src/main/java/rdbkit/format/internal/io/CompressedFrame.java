package rdbkit.format.internal.io;

import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorInputStream;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Compression;

/** Unpacks one frame in the middle of an input, and leaves that input just after the frame. */
public final class CompressedFrame {
  private CompressedFrame() {}

  /** The LZ4 decoder takes no byte more than its frame has. */
  public static InputStream lz4(ByteInput in) {
    return new Decompressed(
        "LZ4",
        FramedLZ4CompressorInputStream::new,
        new Stretches(in) {
          @Override
          long nextStretch() throws IOException {
            return in.request(1) ? in.buffered() : 0;
          }
        });
  }

  /** The zstd decoder reads ahead, so the frame's end is found from its block headers. */
  public static InputStream zstd(ByteInput in) {
    return new Decompressed("zstd", Compression.ZSTD::decompress, new ZstdFrame(in));
  }

  private abstract static class Stretches extends InputStream {
    private final ByteInput in;
    private long left;

    Stretches(ByteInput in) {
      this.in = in;
    }

    /** How many more bytes belong to the frame, as far as is known yet; zero at its end. */
    abstract long nextStretch() throws IOException;

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] array, int offset, int length) throws IOException {
      if (left == 0) left = nextStretch();
      if (left == 0 || in.atEnd()) return -1;
      int count = (int) Math.min(Math.min(length, left), in.buffered());
      System.arraycopy(in.buffer(), in.cursor(), array, offset, count);
      in.advance(count);
      left -= count;
      return count;
    }
  }

  /** RFC 8878: a header, blocks with 3-byte heads of which one is marked last, maybe a checksum. */
  private static final class ZstdFrame extends Stretches {
    private final ByteInput in;
    private int descriptor = -1;
    private boolean ended;

    ZstdFrame(ByteInput in) {
      super(in);
      this.in = in;
    }

    @Override
    long nextStretch() throws IOException {
      if (ended || !in.request(descriptor < 0 ? 5 : 3)) return 0;
      if (descriptor < 0) {
        descriptor = in.buffer()[in.cursor() + 4] & 0xff;
        boolean singleSegment = (descriptor & 0x20) != 0;
        int sizeBytes = descriptor >> 6 == 0 ? (singleSegment ? 1 : 0) : 1 << (descriptor >> 6);
        int dictionaryBytes = (1 << (descriptor & 3)) >> 1;
        return 5L + (singleSegment ? 0 : 1) + dictionaryBytes + sizeBytes;
      }
      long head = LittleEndian.getSigned(in.buffer(), in.cursor(), 3) & 0xffffff;
      ended = (head & 1) != 0;
      boolean repeatsOneByte = (head >> 1 & 3) == 1;
      return 3 + (repeatsOneByte ? 1 : head >> 3) + (ended ? descriptor & 4 : 0);
    }
  }
}
