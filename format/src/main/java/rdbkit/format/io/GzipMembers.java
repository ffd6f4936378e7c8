package rdbkit.format.io;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/**
 * The JDK's decoder takes a later member whose header is cut or broken for the end of the file.
 * Here, as for {@code gzip -t}, nothing but zeros may follow the last member.
 */
final class GzipMembers extends GZIPInputStream {
  private static final int BUFFER_BYTES = 64 * 1024;
  private static final int TRAILER_BYTES = 8;

  private final Counted source;
  private long endOfBuffer;

  private GzipMembers(Counted source) throws IOException {
    super(source, BUFFER_BYTES);
    this.source = source;
  }

  static InputStream open(InputStream compressed) throws IOException {
    return new GzipMembers(new Counted(compressed));
  }

  @Override
  protected void fill() throws IOException {
    super.fill();
    endOfBuffer = source.position;
  }

  @Override
  public int read(byte[] array, int offset, int length) throws IOException {
    int count = super.read(array, offset, length);
    if (count >= 0) return count;
    long endOfMember = endOfBuffer - inf.getRemaining() + TRAILER_BYTES;
    do {
      if (source.endOfContent > endOfMember)
        throw new ZipException(
            "what follows byte " + endOfMember + " of the file is not a whole member");
    } while (source.read(buf, 0, buf.length) >= 0);
    return count;
  }

  private static final class Counted extends FilterInputStream {
    long position;

    /** Just after the latest byte that is not zero. */
    long endOfContent;

    Counted(InputStream in) {
      super(in);
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] array, int offset, int length) throws IOException {
      int count = in.read(array, offset, length);
      int content = count;
      while (content > 0 && array[offset + content - 1] == 0) content--;
      if (content > 0) endOfContent = position + content;
      position += Math.max(count, 0);
      return count;
    }

    /** The decoder takes zero for the end, and would drop later members of a slow pipe. */
    @Override
    public int available() {
      return 1;
    }
  }
}
