package rdbkit.format.internal.io;

import java.io.IOException;
import java.io.InputStream;

/**
 * Passes zstd data on unchanged, but no read goes past the end of a block. The library drops all
 * that one call has decoded if the call fails, so it must never get a good block with a bad one.
 *
 * <pre>
 * frame = magic (4), descriptor (1), more header, blocks, checksum (0 or 4)      RFC 8878
 *       | skippable magic (4), length (4), anything
 * block = last (1 bit), type (2 bits), size (21 bits), content
 * </pre>
 */
public final class ZstdBlocks extends InputStream {
  private enum Part {
    MAGIC(4),
    SKIPPED_LENGTH(4),
    DESCRIPTOR(1),
    BLOCK(3),
    CHECKSUM(0),
    END(0);

    final int headBytes;

    Part(int headBytes) {
      this.headBytes = headBytes;
    }
  }

  /** Its last four bits may be anything. */
  public static final int SKIPPABLE_MAGIC = 0x184d2a5;

  private final InputStream in;
  private final Part afterFrame;
  private Part next = Part.MAGIC;
  private int checksumBytes;
  private final byte[] head = new byte[Integer.BYTES];
  private int headLength;
  private int headPassed;
  private long bodyLeft;

  private ZstdBlocks(InputStream in, Part afterFrame) {
    this.in = in;
    this.afterFrame = afterFrame;
  }

  public static InputStream ofAllFrames(InputStream in) {
    return new ZstdBlocks(in, Part.MAGIC);
  }

  /** Takes no byte more than the first frame has. */
  public static InputStream ofOneFrame(InputStream in) {
    return new ZstdBlocks(in, Part.END);
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] array, int offset, int length) throws IOException {
    while (headPassed == headLength && bodyLeft == 0) {
      if (next == Part.END) return -1;
      startPart();
    }
    if (headPassed < headLength) {
      int count = Math.min(length, headLength - headPassed);
      System.arraycopy(head, headPassed, array, offset, count);
      headPassed += count;
      return count;
    }
    int count = in.read(array, offset, (int) Math.min(length, bodyLeft));
    bodyLeft -= Math.max(count, 0);
    return count;
  }

  private void startPart() throws IOException {
    Part part = next;
    headPassed = 0;
    headLength = in.readNBytes(head, 0, part.headBytes);
    if (headLength < part.headBytes) {
      next = Part.END;
      return;
    }
    long value = Integer.toUnsignedLong(LittleEndian.getInt(head, 0)) & (1L << 8 * headLength) - 1;
    next =
        switch (part) {
          case MAGIC -> value >>> 4 == SKIPPABLE_MAGIC ? Part.SKIPPED_LENGTH : Part.DESCRIPTOR;
          case DESCRIPTOR -> {
            bodyLeft = restOfHeader((int) value);
            checksumBytes = (int) value & 4;
            yield Part.BLOCK;
          }
          case BLOCK -> {
            boolean repeatsOneByte = (value >> 1 & 3) == 1;
            bodyLeft = repeatsOneByte ? 1 : value >> 3;
            yield (value & 1) == 0 ? Part.BLOCK : Part.CHECKSUM;
          }
          case SKIPPED_LENGTH, CHECKSUM, END -> {
            bodyLeft = part == Part.CHECKSUM ? checksumBytes : value;
            yield afterFrame;
          }
        };
  }

  private static int restOfHeader(int descriptor) {
    boolean singleSegment = (descriptor & 0x20) != 0;
    int sizeBytes = descriptor >> 6 == 0 ? (singleSegment ? 1 : 0) : 1 << (descriptor >> 6);
    int dictionaryBytes = (1 << (descriptor & 3)) >> 1;
    return (singleSegment ? 0 : 1) + dictionaryBytes + sizeBytes;
  }

  /** Zero has the library return what it has before it asks for more. */
  @Override
  public int available() {
    return 0;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
