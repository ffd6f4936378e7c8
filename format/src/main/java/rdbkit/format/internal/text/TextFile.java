package rdbkit.format.internal.text;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;

/**
 * A small file that people write: UTF-8, or UTF-16 with a byte-order mark. Bytes that are neither
 * read as U+FFFD, so that an odd comment stops nothing.
 *
 * @param isMarked whether it starts with a byte-order mark
 */
public record TextFile(String text, boolean isMarked) {
  public static TextFile read(Path path, int maxBytes) throws IOException {
    if (Files.isDirectory(path)) throw refusal(path, "is a directory; name a file");
    try (BOMInputStream in =
        BOMInputStream.builder()
            .setPath(path)
            .setByteOrderMarks(ByteOrderMark.UTF_8, ByteOrderMark.UTF_16LE, ByteOrderMark.UTF_16BE)
            .get()) {
      byte[] bytes = in.readNBytes(maxBytes + 1);
      if (bytes.length > maxBytes) {
        throw refusal(path, "is past the limit of " + Sizes.format(maxBytes) + "; check the path");
      }
      String text = new String(bytes, in.hasBOM() ? in.getBOMCharsetName() : "UTF-8");
      if (text.indexOf(0) >= 0)
        throw refusal(path, "holds zero bytes, so it is not Unicode text; save it as UTF-8");
      return new TextFile(text, in.hasBOM());
    }
  }

  private static FileSystemException refusal(Path path, String reason) {
    return new FileSystemException(path.toString(), null, reason);
  }
}
