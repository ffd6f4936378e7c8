package rdbkit.format.internal.io;

import java.io.IOException;
import java.util.Base64;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;

/** Passes over a value of any size piece by piece, to write it as text. */
public final class TextChunks {
  /** A multiple of three, so that only the last chunk of base64 is padded. */
  public static final int MAX_BYTES = 6 * 1024;

  private TextChunks() {}

  /** The next bytes, never ending inside a UTF-8 character. */
  public static Slice next(ByteInput in, Slice chunk) throws IOException {
    if (!in.request(MAX_BYTES + 1)) return in.read(chunk, in.buffered());
    int length = MAX_BYTES;
    while (length > MAX_BYTES - 3 && (in.buffer()[in.cursor() + length] & 0xc0) == 0x80) length--;
    return in.read(chunk, length);
  }

  public static void writeBase64(ByteInput in, ByteOutput out) throws IOException {
    Slice chunk = new Slice();
    while (!in.atEnd()) {
      in.request(MAX_BYTES);
      in.read(chunk, Math.min(MAX_BYTES, in.buffered()));
      out.write(Base64.getEncoder().encode(chunk.toByteArray()));
    }
  }
}
