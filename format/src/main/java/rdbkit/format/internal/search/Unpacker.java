package rdbkit.format.internal.search;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import org.apache.commons.compress.compressors.lz4.BlockLZ4CompressorInputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/**
 * Finds the compressed data in a value, at any offset: caches put flags before it, and serialisers
 * wrap it. All the layers of one value share one limit.
 */
final class Unpacker {
  /** The longest string that a server takes by default. */
  static final long MAX_BYTES = 512L << 20;

  static final int MAX_LAYERS = 4;

  /** What a try costs of the limit, so that a value full of magic bytes ends soon too. */
  private static final int TRY_BYTES = 2048;

  /** This near the start, a magic is no accident. */
  private static final int PREFIX_BYTES = 16;

  /** Random bytes do not pass for compressed data for this long. */
  private static final int CONVINCING_BYTES = 64;

  private final byte[] buffer = new byte[8192];
  private final Slice view = new Slice();
  private long bytesLeft;
  private @Nullable String doubt;

  void startValue() {
    bytesLeft = MAX_BYTES;
    doubt = null;
  }

  /** Why a part of the value could not be unpacked, if so. */
  @Nullable String doubt() {
    return doubt;
  }

  /**
   * If the value is a bare LZ4 block, puts its content in {@code out} and returns the layer's name.
   */
  @Nullable String unpackBlock(SeekableInput in, Spool out) throws IOException {
    if (bytesLeft < 0 || !Lz4Blocks.find(in)) return null;
    out.clear();
    if (!copy(() -> new BlockLZ4CompressorInputStream(new Section(in, in.size())), out)) {
      doubt = "its LZ4 data is damaged";
    }
    return bytesLeft < 0 ? null : Packing.LZ4.label;
  }

  /**
   * Puts the next frame from the input's position in {@code out}, with those that adjoin it, and
   * returns the layer's name. Null if there is no more.
   */
  @Nullable String unpackNext(SeekableInput in, Spool out) throws IOException {
    while (bytesLeft >= 0) {
      Packing packing = seekFrame(in);
      if (packing == null) return null;
      out.clear();
      long start = in.position();
      boolean isWhole = unpackFrame(packing, in, out);
      boolean isReal = isWhole;
      while (isWhole && bytesLeft >= 0 && packingHere(in) == packing) {
        start = in.position();
        isWhole = unpackFrame(packing, in, out);
      }
      if (bytesLeft < 0) return null;
      if (isWhole) return packing.label;
      boolean isFirst = start <= PREFIX_BYTES && packing != Packing.ZLIB;
      if (isReal
          || isFirst
          || (packing != Packing.LZ4_JAVA
              && out.size() > 0
              && in.position() - start >= CONVINCING_BYTES)) {
        doubt =
            packing.canUnpack()
                ? "its " + packing.label + " data is damaged, cut short or needs a dictionary"
                : "it is " + packing.label + " data, which rdbkit does not unpack";
        isReal = true;
      }
      in.seek(start + 1);
      if (out.size() > 0 && (isReal || start == 0)) return packing.label;
    }
    return null;
  }

  private boolean unpackFrame(Packing packing, SeekableInput in, Spool out) throws IOException {
    long start = in.position();
    boolean isWhole = copy(() -> packing.open(in), out);
    spend(isWhole ? 1 : Math.max(TRY_BYTES, in.position() - start));
    return isWhole;
  }

  private interface Opening {
    InputStream open() throws IOException;
  }

  /** False if the decoder fails. A failure to write is thrown. */
  private boolean copy(Opening opening, Spool out) throws IOException {
    boolean isWriting = false;
    try (InputStream unpacked = opening.open()) {
      for (int count; bytesLeft >= 0 && (count = unpacked.read(buffer)) >= 0; spend(count)) {
        isWriting = true;
        out.write(buffer, 0, count);
        isWriting = false;
      }
      return true;
    } catch (UncheckedIOException e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      // Given bad data, some decoders throw unchecked.
      if (isWriting) throw e;
      return false;
    }
  }

  private void spend(long byteCount) {
    bytesLeft -= byteCount;
    if (bytesLeft < 0) doubt = "it unpacks to more than " + Sizes.format(MAX_BYTES);
  }

  void noteTooDeep() {
    doubt = "it is compressed more than " + MAX_LAYERS + " layers deep";
  }

  boolean isAtFrame(SeekableInput in) throws IOException {
    return packingHere(in) != null;
  }

  private @Nullable Packing seekFrame(SeekableInput in) throws IOException {
    while (!in.atEnd()) {
      boolean hasMore = in.request(2 * Packing.LONGEST_MAGIC);
      byte[] array = in.buffer();
      int limit = in.limit();
      int end = hasMore ? limit - Packing.LONGEST_MAGIC : limit;
      int at = in.cursor();
      while (at < end && Packing.at(array, at, limit) == null) at++;
      in.advance(at - in.cursor());
      if (at == end) continue;
      Packing packing = packingHere(in);
      if (packing != null) return packing;
      in.advance(1);
    }
    return null;
  }

  private @Nullable Packing packingHere(SeekableInput in) throws IOException {
    in.request(CONVINCING_BYTES);
    Packing packing = in.buffered() == 0 ? null : Packing.at(in.buffer(), in.cursor(), in.limit());
    if (packing != Packing.ZLIB) return packing;
    // Some of zlib's headers, such as x^ and HK, occur in text.
    return Utf8.isValid(
            view.set(in.buffer(), in.cursor(), Math.min(in.buffered(), CONVINCING_BYTES)))
        ? null
        : packing;
  }
}
