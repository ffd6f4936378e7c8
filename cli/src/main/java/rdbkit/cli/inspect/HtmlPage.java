package rdbkit.cli.inspect;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.report.Json;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.Quoting;

/**
 * Writes a report as one page that needs nothing else.
 *
 * <p>Text from the source reaches the page only inside one block of JSON, and the script shows it
 * only as text nodes or on a canvas. Behind that, the page's policy runs no script but the two with
 * these hashes, and allows no request at all.
 */
public final class HtmlPage {
  private static final String CHARTS =
      "/META-INF/resources/webjars/echarts/5.3.1/dist/echarts.min.js";

  private static final String PAGE =
      """
      <!DOCTYPE html>
      <html lang="en">
      <head>
      <meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; \
      style-src 'unsafe-inline'; script-src '%s' '%s'">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <title>rdbkit inspect</title>
      <style>%s</style>
      </head>
      <body>
      <noscript>This report needs JavaScript. It loads nothing from the network.</noscript>
      <script type="application/json" id="report">%s</script>
      <script>%s</script>
      <script>%s</script>
      </body>
      </html>
      """;

  private HtmlPage() {}

  /** Makes the tree that {@code --json} prints, for inspect or for diff. */
  @FunctionalInterface
  public interface Content {
    Map<String, ?> make() throws IOException;
  }

  /**
   * A destination that will not do is refused before the content is made. {@code -} is standard
   * output.
   */
  public static void publish(
      Path path, boolean replace, List<Path> sources, Terminal terminal, Content content)
      throws IOException {
    if (path.toString().equals("-")) {
      write(content.make(), terminal.out());
      return;
    }
    refuseToReplaceData(path, sources);
    try (OutputFile page =
        OutputFile.create(
            path, replace, Compression.ofEnding(path.toString()), FileAccess.of(sources))) {
      write(content.make(), page.stream());
      page.commit();
    }
    terminal.log("Wrote " + path + ".");
  }

  /** Not even with --force: a data directory has files that the report does not read. */
  private static void refuseToReplaceData(Path path, List<Path> sources) throws IOException {
    if (!Files.isRegularFile(path)) return;
    for (Path file : sources) {
      if (Files.exists(file) && Files.isSameFile(path, file)) {
        throw new UsageException("--html: " + path + " is the source; choose another name");
      }
    }
    if (Files.size(path) > 0 && !path.toString().matches("(?is).*\\.html?(\\.gz|\\.zst)?")) {
      throw new UsageException(
          "--html: "
              + path
              + " exists and is not named as a page; choose a name that ends in .html");
    }
  }

  private static void write(Map<String, ?> report, OutputStream out) throws IOException {
    String charts = resource(CHARTS);
    String script = resource("report.js");
    ByteArrayOutputStream json = new ByteArrayOutputStream();
    Json.writeLine(shown(report), json);
    // Without this one character, nothing in the block can end it or start a comment.
    String data = json.toString(UTF_8).replace("<", "\\u003c");
    String page =
        PAGE.formatted(hash(charts), hash(script), resource("report.css"), data, charts, script);
    out.write(page.getBytes(UTF_8));
  }

  /** Escapes text as on a terminal, so that no byte is hidden and none reorders its neighbours. */
  private static Object shown(Object tree) {
    if (tree instanceof Bytes bytes) return Quoting.escape(bytes.slice());
    if (tree instanceof String text) return Quoting.printable(text);
    if (tree instanceof List<?> items) return items.stream().map(HtmlPage::shown).toList();
    if (!(tree instanceof Map<?, ?> members)) return tree;
    Map<Object, @Nullable Object> copy = new LinkedHashMap<>();
    members.forEach((name, value) -> copy.put(name, value == null ? null : shown(value)));
    return copy;
  }

  /** With line ends as a browser sees them when it takes the hash. */
  private static String resource(String name) throws IOException {
    try (InputStream in = HtmlPage.class.getResourceAsStream(name)) {
      if (in == null) throw new IOException("the installation lacks " + name + "; install it anew");
      return new String(in.readAllBytes(), UTF_8).replace("\r\n", "\n");
    }
  }

  private static String hash(String script) {
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(script.getBytes(UTF_8));
      return "sha256-" + Base64.getEncoder().encodeToString(digest);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java runtime has SHA-256", e);
    }
  }
}
