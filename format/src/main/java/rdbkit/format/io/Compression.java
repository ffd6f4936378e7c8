package rdbkit.format.io;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Locale;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.io.ZstdBlocks;

/** The layer around a whole file: recognised by content when reading, by ending when writing. */
public enum Compression {
  NONE(""),
  GZIP(".gz"),
  ZSTD(".zst"),
  XZ(".xz"),
  BZIP2(".bz2"),
  LZ4(".lz4");

  static final int MAGIC_BYTES = 4;

  private final String ending;

  Compression(String ending) {
    this.ending = ending;
  }

  static Compression ofContent(byte[] head) {
    if (head.length >= 3 && head[0] == 0x1f && head[1] == (byte) 0x8b && head[2] == 8) return GZIP;
    if (head.length < MAGIC_BYTES) return NONE;
    long magic = LittleEndian.getSigned(head, 0, 4) & 0xffffffffL;
    if (magic == 0x587a37fdL) return XZ;
    if (magic == 0x184d2204L || magic == 0x184c2102L) return LZ4;
    if ((magic & 0xffffff) == 0x685a42 && head[3] >= '1' && head[3] <= '9') return BZIP2;
    boolean skippableFrame = magic >>> 4 == ZstdBlocks.SKIPPABLE_MAGIC; // pzstd starts with one.
    return magic == 0xfd2fb528L || skippableFrame ? ZSTD : NONE;
  }

  public static Compression ofEnding(String fileName) {
    String name = fileName.toLowerCase(Locale.ROOT);
    for (Compression compression : values()) {
      if (compression != NONE && name.endsWith(compression.ending)) return compression;
    }
    return NONE;
  }

  /** With its dot; empty for none. */
  public String ending() {
    return ending;
  }

  /** Its name in lower case, such as {@code gzip}. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The result gives what could be decoded before it reports damage. */
  public InputStream decompress(InputStream compressed) throws IOException {
    return switch (this) {
      case NONE -> compressed;
      case GZIP -> Decoders.gzip(compressed);
      case ZSTD -> Decoders.zstd(compressed);
      case XZ -> Decoders.xz(compressed);
      case BZIP2 -> Decoders.bzip2(compressed);
      case LZ4 -> Decoders.lz4(compressed);
    };
  }

  /** Closing the result finishes the compressed data and closes {@code out}. */
  public OutputStream compress(OutputStream out) throws IOException {
    return switch (this) {
      case NONE -> out;
      case GZIP -> Encoders.gzip(out);
      case ZSTD -> Encoders.zstd(out);
      case XZ -> Encoders.xz(out);
      case BZIP2 -> Encoders.bzip2(out);
      case LZ4 -> Encoders.lz4(out);
    };
  }
}
