package rdbkit.format.internal.io;

import java.io.InputStream;
import org.apache.commons.compress.compressors.lz4.FramedLZ4CompressorInputStream;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Compression;

/** Unpacks one frame in the middle of an input, and leaves that input just after the frame. */
public final class CompressedFrame {
  private CompressedFrame() {}

  /** The LZ4 decoder takes no byte more than its frame has. */
  public static InputStream lz4(ByteInput in) {
    return new Decompressed("LZ4", FramedLZ4CompressorInputStream::new, in.asStream());
  }

  /** The zstd decoder reads ahead, so the frame's end is found from its block headers. */
  public static InputStream zstd(ByteInput in) {
    return new Decompressed(
        "zstd", Compression.ZSTD::decompress, ZstdBlocks.ofOneFrame(in.asStream()));
  }
}
