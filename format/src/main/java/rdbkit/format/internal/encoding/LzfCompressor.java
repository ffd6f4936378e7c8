package rdbkit.format.internal.encoding;

import com.ning.compress.BufferRecycler;
import com.ning.compress.lzf.LZFChunk;
import com.ning.compress.lzf.impl.VanillaChunkEncoder;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;

/**
 * Produces bare LZF, as an RDB stores it. The library works in chunks of 64 KiB; they can be joined
 * without their headers, since a chunk only refers back into itself.
 */
public final class LzfCompressor {
  private static final int LONGEST_LITERAL_RUN = 32;

  private final Encoder encoder = new Encoder();
  private final ByteBuilder packed = new ByteBuilder(256);
  private final Slice view = new Slice();

  /** The result may be longer than the input, and lasts until the next call. */
  public Slice compress(Slice bytes) {
    packed.setLength(0);
    for (int from = bytes.offset(); from < bytes.end(); ) {
      int count = Math.min(bytes.end() - from, LZFChunk.MAX_CHUNK_LEN);
      byte[] target = packed.reserve(count + count / 16 + LONGEST_LITERAL_RUN);
      if (count < LONGEST_LITERAL_RUN / 2) { // Too short for the encoder.
        packed.write(count - 1);
        packed.write(bytes.array(), from, count);
      } else {
        packed.setLength(encoder.encode(bytes.array(), from, count, target, packed.length()));
      }
      from += count;
    }
    return packed.view(view);
  }

  /** Opens up the one step that writes no header. */
  private static final class Encoder extends VanillaChunkEncoder {
    Encoder() {
      super(LZFChunk.MAX_CHUNK_LEN, new BufferRecycler(), false);
    }

    int encode(byte[] input, int offset, int length, byte[] output, int outputOffset) {
      return tryCompress(input, offset, offset + length, output, outputOffset);
    }
  }
}
