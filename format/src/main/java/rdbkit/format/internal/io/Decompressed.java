package rdbkit.format.internal.io;

import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.UnsupportedFormatException;

/** Decompresses a stream, and tells broken compressed data (damage) from a failing disk (not). */
public final class Decompressed extends InputStream {
  /** Starts a decoder, which may already read and fail. */
  public interface Codec {
    InputStream open(InputStream compressed) throws IOException;
  }

  /** The code of the refusal that the decoder would need more memory than it may have. */
  public static final String WINDOW_TOO_LARGE = "compression-window";

  private final String label;
  private final Codec codec;
  private final Watched compressed;
  private @Nullable InputStream decoder;
  private long position;

  public Decompressed(String label, Codec codec, InputStream compressed) {
    this.label = label;
    this.codec = codec;
    this.compressed = new Watched(compressed);
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] array, int offset, int length) throws IOException {
    try {
      if (decoder == null) decoder = codec.open(compressed);
      int count = decoder.read(array, offset, length);
      position += Math.max(count, 0);
      return count;
    } catch (UnsupportedFormatException e) {
      throw e;
    } catch (IOException | IllegalArgumentException | IndexOutOfBoundsException e) {
      if (compressed.failed) throw e;
      String problem = String.valueOf(e.getMessage());
      if (problem.contains("too much memory") || problem.contains("not enough memory")) {
        throw new UnsupportedFormatException(
            WINDOW_TOO_LARGE,
            position,
            "the zstd window is larger than 2 GiB or than the free memory; unpack the file on a larger machine");
      }
      boolean cutShort =
          e instanceof EOFException
              || problem.matches("(?i).*(truncated|premature end|unexpected end).*");
      String found = cutShort ? "that it ends early" : "an error (" + problem + ")";
      throw new DamageException(
          Damage.BAD_COMPRESSION, position, "whole " + label + " data", found);
    }
  }

  @Override
  public int available() {
    return 1;
  }

  @Override
  public void close() throws IOException {
    (decoder == null ? compressed : decoder).close();
  }

  private static final class Watched extends FilterInputStream {
    boolean failed;

    Watched(InputStream in) {
      super(in);
    }

    @Override
    public int read() throws IOException {
      failed = true;
      int next = in.read();
      failed = false;
      return next;
    }

    @Override
    public int read(byte[] array, int offset, int length) throws IOException {
      failed = true;
      int count = in.read(array, offset, length);
      failed = false;
      return count;
    }
  }
}
