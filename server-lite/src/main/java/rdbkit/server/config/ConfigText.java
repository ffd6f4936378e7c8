package rdbkit.server.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Slice;

/**
 * The lines of a redis.conf. A line is a string of one character per byte, since values are bytes.
 */
final class ConfigText {
  private static final int MAX_FILE_BYTES = 4 << 20;
  private static final String UTF_8_MARK = "\u00ef\u00bb\u00bf";

  private ConfigText() {}

  static List<String> read(Path file) {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_FILE_BYTES + 1);
    } catch (IOException e) {
      throw new ConfigException("cannot read " + file + ": " + reason(e), e);
    }
    if (bytes.length > MAX_FILE_BYTES) {
      throw new ConfigException(file + " is over 4 MB, too large for a configuration file");
    }
    String text = new String(bytes, ISO_8859_1);
    if (text.startsWith("\u00ff\u00fe") || text.startsWith("\u00fe\u00ff")) {
      text = new String(new String(bytes, UTF_16).getBytes(UTF_8), ISO_8859_1);
    }
    if (text.indexOf(0) >= 0) {
      throw new ConfigException(file + " holds zero bytes; a configuration file is UTF-8 text");
    }
    // Files joined with cat have a mark on later lines too.
    return text.lines()
        .map(line -> line.startsWith(UTF_8_MARK) ? line.substring(UTF_8_MARK.length()) : line)
        .toList();
  }

  /** The directive's name and arguments; nothing for a comment or an empty line. */
  static List<byte[]> words(String line) {
    if (line.stripLeading().startsWith("#")) {
      return List.of();
    }
    List<byte[]> words = Words.split(Slice.of(line.getBytes(ISO_8859_1)));
    if (words == null) {
      throw new ConfigException("unbalanced quotes");
    }
    return words;
  }

  static String reason(IOException e) {
    if (e instanceof NoSuchFileException) {
      return "no such file or directory";
    }
    return e instanceof AccessDeniedException
        ? "permission denied"
        : String.valueOf(e.getMessage());
  }
}
