package rdbkit.cli.serve;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;

/** The first word after {@code serve}: a configuration or a source, as its content says. */
final class Operand implements Closeable {
  private static final int PROBE_BYTES = 64 * 1024;

  private final String word;

  /** A look into a pipe consumes it, so it stays open. */
  private @Nullable PartReader pipe;

  private @Nullable Path copyDirectory;

  Operand(String word) {
    this.word = word;
  }

  boolean isConfiguration() throws IOException {
    if (word.equals("-") || Address.isUrl(word)) return false;
    Path path = Path.of(word);
    if (Files.isDirectory(path)) return false;
    if (!Files.isReadable(path)) return word.endsWith(".conf");
    PartReader file = new PartReader(InputFile.open(path), Layout.Kind.FILE);
    if (!Files.isRegularFile(path)) {
      pipe = file;
      // Nothing at all is what a producer that failed has to say, or else it is /dev/null.
      return file.content() == Content.EMPTY ? word.equals("/dev/null") : isConfiguration(file);
    }
    try (file) {
      return isConfiguration(file);
    }
  }

  /** A configuration may be empty, all comments, or without any of the usual directives. */
  private boolean isConfiguration(PartReader file) throws IOException {
    if (file.content() == Content.CONFIG) return true;
    if (file.wrapping() != null
        || word.toLowerCase(Locale.ROOT).matches(".*\\.(rdb|aof|resp|jsonl?|manifest)\\b[^/]*")) {
      return false;
    }
    String head = Content.head(file.bytes(), PROBE_BYTES);
    boolean isUtf16 = head.startsWith("\u00ff\u00fe") || head.startsWith("\u00fe\u00ff");
    Content content = file.content();
    return content == Content.EMPTY
        || content == Content.TEXT
        || (content == Content.UNKNOWN && isUtf16)
        || (content == Content.COMMANDS
            && !Content.startsLog(file.bytes())
            && !head.contains("\r\n$"));
  }

  /** A path at which the configuration can be read, until this is closed. */
  String configuration() throws IOException {
    if (pipe == null) return word;
    copyDirectory = Files.createTempDirectory(Spool.defaultDirectory(), ".rdbkit-");
    Path copy = copyDirectory.resolve("piped.conf");
    ByteInput in = pipe.bytes();
    try (OutputStream out = Files.newOutputStream(copy)) {
      for (; !in.atEnd(); in.advance(in.buffered())) {
        out.write(in.buffer(), in.cursor(), in.buffered());
      }
    }
    return copy.toString();
  }

  Source open(Sources sources) throws IOException {
    PartReader opened = pipe;
    pipe = null;
    return opened == null ? sources.open(word) : sources.open(opened);
  }

  @Override
  public void close() throws IOException {
    if (pipe != null) pipe.close();
    if (copyDirectory != null) Staged.deleteTree(copyDirectory);
  }
}
