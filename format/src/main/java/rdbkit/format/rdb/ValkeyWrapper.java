package rdbkit.format.rdb;

import java.io.IOException;
import rdbkit.format.internal.io.CompressedFrame;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.UnsupportedFormatException;

/**
 * Valkey 9.2's whole-file compression: seven bytes, then one frame that holds the whole RDB. In a
 * log, commands follow the frame directly.
 *
 * <pre>
 * V C S   version (1)   codec (1 LZ4, 2 zstd)   00   kind (1 RDB)
 * </pre>
 */
final class ValkeyWrapper {
  static final String MAGIC = "VCS";

  private ValkeyWrapper() {}

  static ByteInput open(ByteInput in) throws IOException {
    long offset = in.position();
    in.skip(MAGIC.length());
    int version = in.readUnsignedByte();
    int codec = in.readUnsignedByte();
    int reserved = in.readUnsignedByte();
    int kind = in.readUnsignedByte();
    if (version != 1 || codec < 1 || codec > 2 || reserved != 0 || kind != 1) {
      throw new UnsupportedFormatException(
          "unsupported-version",
          offset,
          "Valkey's compressed wrapper has version "
              + version
              + ", codec "
              + codec
              + " and kind "
              + kind
              + ", which this rdbkit does not know; use a newer rdbkit");
    }
    return ByteInput.of(
        codec == 1 ? CompressedFrame.lz4(in) : CompressedFrame.zstd(in), ByteInput.UNKNOWN_SIZE);
  }

  /** Reading to the frame's end verifies its checksums. */
  static void finish(ByteInput unpacked) throws IOException {
    if (!unpacked.atEnd()) {
      throw new DamageException(
          "trailing-bytes", unpacked.position(), "the end of the compressed frame", "more bytes");
    }
  }
}
