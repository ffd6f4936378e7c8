package rdbkit.cli.terminal;

import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Backup;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;

/** The process's streams and environment, handed to a subcommand so that tests can stand in. */
public final class Terminal {
  /** One of the three standard streams. */
  public enum Stream {
    IN,
    OUT,
    ERR
  }

  /** Emphasis, shown only where there is colour. */
  public enum Style {
    BOLD(1),

    RED(31),
    GREEN(32),
    YELLOW(33);

    private final int code;

    Style(int code) {
      this.code = code;
    }
  }

  private final InputStream in;
  private final OutputStream out;
  private final OutputStream err;
  private final Map<String, String> environment;
  private final Set<Stream> interactive;

  /** {@code interactive} holds the streams that are terminals. */
  public Terminal(
      InputStream in,
      OutputStream out,
      OutputStream err,
      Map<String, String> environment,
      Set<Stream> interactive) {
    this.in = in;
    this.out = new BufferedOutputStream(new PipeWatcher(out), 64 * 1024);
    this.err = err;
    this.environment = environment;
    this.interactive = interactive;
  }

  /** Java cannot ask which streams are terminals, so the launcher lists them in a property. */
  public static Terminal ofProcess() {
    String listed = System.getProperty("rdbkit.terminals", "");
    Set<Stream> interactive = new HashSet<>();
    for (Stream stream : Stream.values()) {
      if (listed.contains(stream.name())) interactive.add(stream);
    }
    return new Terminal(
        new FileInputStream(FileDescriptor.in),
        new FileOutputStream(FileDescriptor.out),
        new FileOutputStream(FileDescriptor.err),
        System.getenv(),
        interactive);
  }

  public InputStream in() {
    return in;
  }

  /** Opens an operand: a file, or standard input for {@code -}. */
  public InputFile open(String operand) throws IOException {
    return operand.equals("-") ? InputFile.of("-", in) : InputFile.open(Path.of(operand));
  }

  /** Standard output, buffered, for results. It throws {@link ClosedPipeException}. */
  public OutputStream out() {
    return out;
  }

  /** Standard error, for logs that format their own lines. */
  public OutputStream err() {
    return err;
  }

  public @Nullable String environment(String name) {
    return environment.get(name);
  }

  public boolean isInteractive(Stream stream) {
    return interactive.contains(stream);
  }

  /** Writes a line of results; the caller escapes what comes from a file. */
  public void println(String line) throws IOException {
    out.write((Backup.shown(line) + "\n").getBytes(StandardCharsets.UTF_8));
  }

  /** Writes a line to standard error, with control characters escaped. */
  public void log(String line) {
    writeError(Quoting.printable(Backup.shown(line)) + "\n");
  }

  void writeError(String text) {
    try {
      err.write(text.getBytes(StandardCharsets.UTF_8));
      err.flush();
    } catch (IOException e) {
      // There is nowhere left to report it.
    }
  }

  /** Asks on standard error. Only an answer that starts with y is a yes; no answer is a no. */
  public boolean confirm(String question) throws IOException {
    out.flush();
    writeError(question + " [y/N] ");
    ByteBuilder answer = new ByteBuilder();
    for (int next = in.read(); next >= 0 && next != '\n' && answer.length() < 80; next = in.read())
      answer.write(next);
    if (!isInteractive(Stream.IN)) writeError("\n");
    String word = new String(answer.toByteArray(), StandardCharsets.UTF_8).strip();
    return word.startsWith("y") || word.startsWith("Y");
  }

  /** For text that goes to standard output. */
  public String styled(Style style, String text) {
    boolean colour =
        isInteractive(Stream.OUT)
            && environment.getOrDefault("NO_COLOR", "").isEmpty()
            && !"dumb".equals(environment.get("TERM"));
    return colour ? "\033[" + style.code + "m" + text + "\033[0m" : text;
  }

  /** Tells a reader that went away from a full disk, which must not end the run quietly. */
  private static final class PipeWatcher extends OutputStream {
    private final OutputStream out;

    PipeWatcher(OutputStream out) {
      this.out = out;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] array, int offset, int length) throws IOException {
      try {
        out.write(array, offset, length);
      } catch (IOException e) {
        throw String.valueOf(e.getMessage()).contains("pipe") ? new ClosedPipeException(e) : e;
      }
    }
  }
}
