package rdbkit.format.internal.file;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.DamageException;

/**
 * Where a path's data is: the one place that looks into directories and tells a manifest from a
 * file of data. Content decides; a name counts only where content is lost or leaves a choice.
 *
 * @param path the file, or the manifest (which may be missing or damaged), or the bare directory
 * @param note what a report must say about the choice, such as that the log won over an RDB
 */
public record Location(Kind kind, Path path, @Nullable String note) {
  /** The forms that data takes on disk. */
  public enum Kind {
    /** One file or pipe; {@link Content} tells what is in it. */
    FILE,
    MULTI_PART,
    /** A directory with no log and no RDB, as before a server's first start. */
    NOTHING
  }

  private static final String DEFAULT_RDB = "dump.rdb";

  /** Takes a file, a manifest, a log's directory or a server's data directory. */
  public static Location of(Path path) throws IOException {
    if (Files.isDirectory(path)) return ofDirectory(path);
    return new Location(isManifest(path) ? Kind.MULTI_PART : Kind.FILE, path, null);
  }

  /** The RDB in a data directory, whether or not a log would win over it; or null. */
  public static @Nullable Path snapshotIn(Path directory) throws IOException {
    return choose(directory, filesOf(directory, Content.SNAPSHOT, ".rdb"), DEFAULT_RDB);
  }

  /**
   * The files to read, in order.
   *
   * @throws DamageException if the manifest is missing or damaged, or names a missing file
   */
  public List<Path> files() throws IOException {
    if (kind == Kind.FILE) return List.of(path);
    if (kind == Kind.NOTHING) throw nothingFound();
    if (Files.notExists(path)) throw missing("missing-manifest", "a manifest for the parts", path);
    List<Path> files = new ArrayList<>();
    for (Manifest.Entry part : Manifest.read(path).parts()) {
      Path file = path.resolveSibling(part.name());
      if (Files.notExists(file)) throw missing("missing-part", "a part the manifest lists", file);
      files.add(file);
    }
    return files;
  }

  /** What to throw where {@link Kind#NOTHING} will not do. */
  public FileSystemException nothingFound() {
    return new FileSystemException(
        path.toString(), null, "holds no manifest, log or RDB; name the file or its directory");
  }

  private static DamageException missing(String code, String expected, Path file) {
    return new DamageException(code, 0, expected, "no such file").inFile(file.toString());
  }

  private static boolean isManifest(Path path) throws IOException {
    boolean named = path.toString().endsWith(Manifest.SUFFIX);
    if (Files.notExists(path)) {
      if (named
          && Files.isDirectory(path.resolveSibling(""))
          && !PartsOnDisk.beside(path).manifest().entries().isEmpty()) {
        return true;
      }
      throw new NoSuchFileException(path.toString());
    }
    if (!Files.isRegularFile(path)) return false; // A look into a pipe would consume it.
    Content content = Content.of(path);
    if (content == Content.MANIFEST) return true;
    return named && content != Content.SNAPSHOT && !startsLikeLog(path);
  }

  private static boolean startsLikeLog(Path path) throws IOException {
    try (InputStream in = Files.newInputStream(path)) {
      String head = new String(in.readNBytes(8), StandardCharsets.ISO_8859_1);
      return head.startsWith("#TS:") || (head.startsWith("*") && head.contains("\r\n$"));
    }
  }

  private static Location ofDirectory(Path directory) throws IOException {
    String defaultManifest = Manifest.DEFAULT_LOG_NAME + Manifest.SUFFIX;
    Path manifest = choose(directory, manifestsIn(directory), null);
    if (manifest != null) return new Location(Kind.MULTI_PART, manifest, null);
    Path usual = directory.resolve(Manifest.DEFAULT_DIRECTORY);
    Set<Path> nested = Files.isDirectory(usual) ? manifestsIn(usual) : new TreeSet<>();
    if (nested.isEmpty()) {
      for (Path entry : PartsOnDisk.list(directory)) {
        if (isCandidate(entry) && Files.isDirectory(entry) && Files.isReadable(entry)) {
          nested.addAll(manifestsIn(entry));
        }
      }
    }
    Path single = directory.resolve(Manifest.DEFAULT_LOG_NAME);
    // Beside a log under the usual name, one in an unusual directory is likely a copy.
    if (Files.isRegularFile(single)) nested.removeIf(found -> !found.startsWith(usual));
    manifest = choose(directory, nested, usual.resolve(defaultManifest).toString());
    if (manifest != null) return winner(directory, Kind.MULTI_PART, manifest);
    Path log = choose(directory, filesOf(directory, Content.COMMANDS, ".aof"), single.toString());
    if (log != null) return winner(directory, Kind.FILE, log);
    Path snapshot = snapshotIn(directory);
    if (snapshot == null) return new Location(Kind.NOTHING, directory, null);
    return new Location(Kind.FILE, snapshot, "The directory has no AOF; read " + snapshot + ".");
  }

  private static Location winner(Path directory, Kind kind, Path log) throws IOException {
    Set<Path> snapshots = filesOf(directory, Content.SNAPSHOT, ".rdb");
    snapshots.remove(log);
    Path shown = kind == Kind.MULTI_PART ? log.resolveSibling("") : log;
    if (snapshots.isEmpty()) return new Location(kind, log, "Read " + shown + ".");
    Path usual = directory.resolve(DEFAULT_RDB);
    Path loser = snapshots.contains(usual) ? usual : snapshots.iterator().next();
    return new Location(
        kind,
        log,
        "Read "
            + shown
            + " and not "
            + loser
            + ": the AOF wins over the RDB, as in a server with appendonly yes.");
  }

  /** The manifests that are there or, if none is, those that the parts there call for. */
  private static Set<Path> manifestsIn(Path directory) throws IOException {
    Set<Path> present = new TreeSet<>();
    Set<Path> implied = new TreeSet<>();
    for (Path entry : PartsOnDisk.list(directory)) {
      if (!isCandidate(entry) || !Files.isRegularFile(entry)) continue;
      String name = String.valueOf(entry.getFileName());
      String logName = PartsOnDisk.logNameOfPart(name);
      if (logName != null) implied.add(directory.resolve(logName + Manifest.SUFFIX));
      if (name.endsWith(".aof" + Manifest.SUFFIX)
          || (name.endsWith(Manifest.SUFFIX) && Content.of(entry) == Content.MANIFEST)) {
        present.add(entry);
      }
    }
    if (present.size() > 1 && implied.size() == 1 && present.containsAll(implied)) return implied;
    return present.isEmpty() ? implied : present;
  }

  /** The files with the usual ending, whatever is left of their content; or else by content. */
  private static Set<Path> filesOf(Path directory, Content content, String ending)
      throws IOException {
    Set<Path> named = new TreeSet<>();
    List<Path> others = new ArrayList<>();
    for (Path entry : PartsOnDisk.list(directory)) {
      if (!isCandidate(entry) || !Files.isRegularFile(entry)) continue;
      (entry.toString().endsWith(ending) ? named : others).add(entry);
    }
    if (!named.isEmpty()) return named;
    for (Path other : others) {
      if (Files.isReadable(other) && holds(other, content)) named.add(other);
    }
    return named;
  }

  /** A configuration file of comments alone would pass for a log of annotations. */
  private static boolean holds(Path file, Content content) throws IOException {
    return content == Content.COMMANDS ? startsLikeLog(file) : Content.of(file) == content;
  }

  /** Servers write {@code temp-} files on the way to a rename, and never load them. */
  private static boolean isCandidate(Path entry) {
    String name = String.valueOf(entry.getFileName());
    return !name.startsWith("temp-") && !name.startsWith(".") && !name.endsWith(".dropped");
  }

  private static @Nullable Path choose(Path directory, Set<Path> found, @Nullable String preferred)
      throws FileSystemException {
    for (Path path : found) {
      boolean isPreferred =
          path.toString().equals(preferred) || String.valueOf(path.getFileName()).equals(preferred);
      if (found.size() == 1 || isPreferred) return path;
    }
    if (found.isEmpty()) return null;
    throw new FileSystemException(
        directory.toString(), null, "holds several datasets; name one of " + found);
  }
}
