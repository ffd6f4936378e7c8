package rdbkit.format.internal.search;

import com.github.luben.zstd.RecyclingBufferPool;
import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.InflaterInputStream;
import java.util.zip.ZipException;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.compress.compressors.lz4.BlockLZ4CompressorInputStream;
import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorInputStream;
import org.jspecify.annotations.Nullable;
import org.tukaani.xz.SingleXZInputStream;
import rdbkit.format.internal.io.ZstdBlocks;
import rdbkit.format.internal.io.ZstdLibrary;
import rdbkit.format.io.SeekableInput;

/** The compressed formats that show by their first bytes. */
enum Packing {
  GZIP("gzip", "1f8b08"),
  /** Known by a rule, since its header varies with the window and the level. */
  ZLIB("zlib"),
  ZSTD("zstd", "28b52ffd"),
  LZ4("LZ4", "04224d18"),
  /** The blocks of lz4-java's own stream. */
  LZ4_JAVA("LZ4", "4c5a34426c6f636b1", "4c5a34426c6f636b2"),
  XZ("xz", "fd377a585a00"),
  BZIP2("bzip2", "425a683.314159265359"),
  LZ4_LEGACY("legacy LZ4", "02214c18"),
  SNAPPY("Snappy", "ff060000734e61507059", "82534e4150505900"),
  ZIP("zip", "504b0304");

  static final int LONGEST_MAGIC = 10;

  private static final int XZ_MEMORY_KIB = 80 * 1024;
  private static final Packing[] BY_FIRST_BYTE = new Packing[256];

  static {
    for (Packing packing : values()) {
      for (String magic : packing.magics)
        BY_FIRST_BYTE[HexFormat.fromHexDigits(magic, 0, 2)] = packing;
    }
  }

  final String label;

  /** In hexadecimal, with a dot for any digit. No two formats share a first byte. */
  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  private final List<String> magics;

  Packing(String label, String... magics) {
    this.label = label;
    this.magics = List.of(magics);
  }

  static @Nullable Packing at(byte[] array, int index, int end) {
    Packing packing = BY_FIRST_BYTE[array[index] & 0xff];
    for (int i = 0; packing != null && i < packing.magics.size(); i++) {
      if (startsWith(array, index, end, packing.magics.get(i))) return packing;
    }
    return (array[index] & 0x8f) == 8 && index + 1 < end && isZlib(array[index], array[index + 1])
        ? ZLIB
        : null;
  }

  /** RFC 1950: no preset dictionary, and both bytes together are a multiple of 31. */
  private static boolean isZlib(byte method, byte flags) {
    return (flags & 0x20) == 0 && (method << 8 | flags & 0xff) % 31 == 0;
  }

  private static boolean startsWith(byte[] array, int index, int end, String magic) {
    if (magic.length() > 2L * (end - index)) return false;
    for (int i = 2; i < magic.length(); i++) {
      int digit = array[index + i / 2] >> (i % 2 == 0 ? 4 : 0) & 15;
      if (magic.charAt(i) != '.' && magic.charAt(i) != Character.forDigit(digit, 16)) return false;
    }
    return true;
  }

  boolean canUnpack() {
    return this != LZ4_LEGACY && this != SNAPPY && this != ZIP;
  }

  /** Decodes one frame. Once the result has been read and closed, {@code in} is just past it. */
  InputStream open(SeekableInput in) throws IOException {
    InputStream rest = new Section(in, in.size());
    return switch (this) {
      case GZIP -> new GzipCompressorInputStream(rest);
      case ZLIB -> zlib(in, rest);
      case ZSTD -> {
        ZstdLibrary.load();
        yield new ZstdInputStreamNoFinalizer(
            ZstdBlocks.ofOneFrame(rest), RecyclingBufferPool.INSTANCE);
      }
      case LZ4 -> new FramedLZ4CompressorInputStream(rest);
      case LZ4_JAVA -> lz4JavaBlock(in);
      case XZ -> new SingleXZInputStream(rest, XZ_MEMORY_KIB);
      case BZIP2 -> new BZip2CompressorInputStream(rest);
      case LZ4_LEGACY, SNAPPY, ZIP -> throw new IOException(label + " is not unpacked");
    };
  }

  private static InputStream zlib(SeekableInput frame, InputStream rest) {
    long start = frame.position();
    return new InflaterInputStream(rest) {
      /** What came before the damage is delivered first; the next call fails again. */
      @Override
      public int read(byte[] array, int offset, int length) throws IOException {
        long before = inf.getBytesWritten();
        try {
          return super.read(array, offset, length);
        } catch (ZipException e) {
          if (inf.getBytesWritten() == before) throw e;
          return (int) (inf.getBytesWritten() - before);
        }
      }

      @Override
      public void close() throws IOException {
        frame.seek(start + inf.getBytesRead());
        super.close();
      }
    };
  }

  /** {@code LZ4Block}, method and level (1), packed length (4), length (4), checksum (4), data. */
  private static InputStream lz4JavaBlock(SeekableInput in) throws IOException {
    in.skip(8);
    boolean isStored = in.readUnsignedByte() >> 4 == 1;
    long length = Integer.toUnsignedLong(in.readIntLe());
    in.skip(8);
    in.checkRemaining(length);
    InputStream data = new Section(in, in.position() + length);
    return isStored ? data : new BlockLZ4CompressorInputStream(data);
  }
}
