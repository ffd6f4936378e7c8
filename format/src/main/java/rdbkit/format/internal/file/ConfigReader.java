package rdbkit.format.internal.file;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.internal.text.TextFile;
import rdbkit.format.internal.text.Words;
import rdbkit.format.io.Slice;

/** Reads the directives of a redis.conf and of the files that it includes, in a server's order. */
public final class ConfigReader {
  private static final int MAX_FILE_BYTES = 4 << 20;
  private static final int MAX_INCLUDE_DEPTH = 16;
  private static final int MAX_FILES = 1000;

  /** Takes every directive but {@code include}. */
  public interface Handler {
    void apply(Directive directive) throws IOException;

    /** What {@code dir} has set so far. A server looks there for what it includes. */
    Path directory();

    /** Whether that is certainly where the server looks, so that no other place is to be tried. */
    default boolean isDirectoryCertain() {
      return false;
    }
  }

  private final Handler handler;
  private final Deque<Path> openFiles = new ArrayDeque<>();
  private final List<Path> files = new ArrayList<>();
  private final List<Path> marked = new ArrayList<>();

  public ConfigReader(Handler handler) {
    this.handler = handler;
  }

  /** Every file that was read. */
  public List<Path> files() {
    return Collections.unmodifiableList(files);
  }

  /** Those with a byte-order mark, which Redis and Valkey take for a bad directive. */
  public List<Path> markedFiles() {
    return Collections.unmodifiableList(marked);
  }

  public void read(Path file) throws IOException {
    Path absolute = file.toAbsolutePath().normalize();
    if (openFiles.contains(absolute)) throw new IOException(file + " includes itself");
    if (openFiles.size() >= MAX_INCLUDE_DEPTH || files.size() >= MAX_FILES) {
      throw new IOException(
          "more than " + MAX_INCLUDE_DEPTH + " levels or " + MAX_FILES + " files of includes");
    }
    TextFile content = TextFile.read(file, MAX_FILE_BYTES);
    files.add(file);
    if (content.isMarked() || content.text().contains("\n\ufeff")) marked.add(file);
    openFiles.push(absolute);
    int number = 0;
    for (String line : linesOf(content)) {
      Directive directive = parse(line, file, ++number, openFiles.size() > 1);
      if (directive == null) continue;
      try {
        if (directive.name().equals("include")) follow(directive);
        else handler.apply(directive);
      } catch (InvalidPathException e) {
        throw directive.refusal("not a usable path: " + e.getReason());
      }
    }
    openFiles.pop();
  }

  private void follow(Directive directive) throws IOException {
    String name = directive.requireCount(1).text(0);
    try {
      include(name);
    } catch (IOException e) {
      throw new IOException(directive.place() + ": include: " + describe(e), e);
    }
  }

  /** The lines of one file, without what it includes. */
  public static List<String> linesOf(Path file) throws IOException {
    return linesOf(TextFile.read(file, MAX_FILE_BYTES));
  }

  private static List<String> linesOf(TextFile content) {
    // Files joined with cat have a mark on later lines too.
    return content.text().replace("\n\ufeff", "\n").lines().toList();
  }

  /** Null for a comment or an empty line. */
  public static @Nullable Directive parse(String line, Path file, int number, boolean isIncluded)
      throws IOException {
    if (line.stripLeading().startsWith("#")) return null;
    List<byte[]> words = Words.split(Slice.utf8(line));
    if (words == null) throw new IOException(file + ", line " + number + ": unbalanced quotes");
    if (words.isEmpty()) return null;
    String name = new String(words.get(0), UTF_8).toLowerCase(Locale.ROOT);
    return new Directive(name, words.subList(1, words.size()), file, number, isIncluded);
  }

  /** A relative name is looked up under {@code dir}, and then beside the including file. */
  public void include(String name) throws IOException {
    List<Path> found = matching(handler.directory().resolve(name));
    if (found.isEmpty() && !openFiles.isEmpty() && !handler.isDirectoryCertain()) {
      found = matching(openFiles.element().resolveSibling(name));
    }
    if (found.isEmpty() && !hasWildcard(name))
      throw new NoSuchFileException(
          handler.isDirectoryCertain() ? handler.directory().resolve(name).toString() : name);
    for (Path file : found) read(file);
  }

  /** The platform names only the file for the two commonest failures. */
  public static String describe(IOException failure) {
    String message = String.valueOf(failure.getMessage());
    if (failure instanceof NoSuchFileException) {
      return "cannot read " + message + ": no such file or directory";
    }
    return failure instanceof AccessDeniedException
        ? "cannot read " + message + ": permission denied"
        : message;
  }

  private static List<Path> matching(Path pattern) throws IOException {
    Path parent = pattern.getParent();
    if (parent == null || !hasWildcard(pattern.toString()) || Files.exists(pattern)) {
      return Files.notExists(pattern) ? List.of() : List.of(pattern);
    }
    Slice glob = Slice.utf8(pattern.getFileName().toString());
    List<Path> found = new ArrayList<>();
    for (Path directory : matching(parent)) {
      if (!Files.isDirectory(directory)) continue;
      for (Path entry : PartsOnDisk.list(directory)) {
        String name = entry.getFileName().toString();
        // As in a shell. Editors and Kubernetes keep hidden files beside a configuration.
        if (name.startsWith(".") && glob.byteAt(0) != '.') continue;
        if (Glob.matches(glob, Slice.utf8(name))) found.add(entry);
      }
    }
    return found;
  }

  private static boolean hasWildcard(String name) {
    return name.contains("*") || name.contains("?") || name.contains("[");
  }
}
