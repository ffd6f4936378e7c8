package rdbkit.cli.select;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.zip.DeflaterOutputStream;
import net.jpountz.lz4.LZ4Factory;
import rdbkit.cli.TestCli;
import rdbkit.format.io.Compression;
import rdbkit.testing.RdbBytes;

/** Values as applications store them, and datasets of those. */
final class Samples {
  static final String MAIL = "ann@example.com";

  /** Repeats enough that no compressor leaves the address as it is. */
  static final byte[] TEXT =
      utf8(
          "{\"site\":\"example.com\",\"nick\":\"ann@exa\",\"mail\":\""
              + MAIL
              + "\",\"n\":1.50,\"end\":\"that is all\"}");

  private Samples() {}

  static byte[] utf8(String text) {
    return text.getBytes(StandardCharsets.UTF_8);
  }

  static byte[] join(byte[]... parts) {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    for (byte[] part : parts) all.writeBytes(part);
    return all.toByteArray();
  }

  static byte[] packed(Compression compression, byte[] content) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = compression.compress(bytes)) {
      out.write(content);
    }
    return bytes.toByteArray();
  }

  static byte[] zlib(byte[] content) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new DeflaterOutputStream(bytes)) {
      out.write(content);
    }
    return bytes.toByteArray();
  }

  static byte[] lz4Block(byte[] content) {
    return LZ4Factory.safeInstance().fastCompressor().compress(content);
  }

  static byte[] cutShort() throws IOException {
    return Arrays.copyOf(packed(Compression.GZIP, TEXT), 20);
  }

  static byte[] strings(Map<String, byte[]> values) {
    RdbBytes rdb = new RdbBytes("REDIS0011").select(0, values.size());
    values.forEach((key, value) -> rdb.head(0, key).string(value));
    return rdb.end();
  }

  /** JSON Lines, written with apostrophes for quotes. */
  static byte[] lines(String text) {
    return utf8(text.replace('\'', '"'));
  }

  static List<String> keys(TestCli run) {
    return Pattern.compile("\"key\":\"([^\"]*)\"")
        .matcher(run.out())
        .results()
        .map(found -> found.group(1))
        .toList();
  }

  static byte[] log(String... commands) {
    StringBuilder log = new StringBuilder();
    for (String command : commands) {
      String[] words = command.split(" ");
      log.append('*').append(words.length).append("\r\n");
      for (String word : words)
        log.append('$').append(word.length()).append("\r\n").append(word).append("\r\n");
    }
    return utf8(log.toString());
  }
}
