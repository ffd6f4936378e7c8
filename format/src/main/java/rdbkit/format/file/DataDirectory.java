package rdbkit.format.file;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout.Kind;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;

/** Finds the log and the dump among the files of a directory. */
final class DataDirectory {
  private final Path directory;
  private final List<Path> entries = new ArrayList<>();

  private DataDirectory(Path directory) throws IOException {
    this.directory = directory;
    // Without the right to enter it, every file in it would seem not to be one.
    if (!Files.isExecutable(directory)) throw new AccessDeniedException(directory.toString());
    for (Path entry : PartsOnDisk.list(directory)) {
      String name = nameOf(entry);
      // Servers write temp- files on the way to a rename, and never load them.
      if (name.startsWith("temp-") || name.startsWith(".") || name.endsWith(".dropped")) continue;
      if (isNamedLikeData(name)) PartsOnDisk.requireReachable(entry);
      entries.add(entry);
    }
  }

  /** What a server would load under the likeliest settings: the log, if there is one. */
  static Layout assumed(Path path) throws IOException {
    DataDirectory directory = new DataDirectory(path);
    Path manifest = directory.choose(directory.manifests(), null);
    if (manifest != null) return Layout.named(Kind.MULTI_PART, manifest, null);
    Layout log = directory.likeliestLog();
    if (log == null) {
      refusePackedParts(path);
      refusePackedParts(path.resolve(Manifest.DEFAULT_DIRECTORY));
    }
    Set<Path> snapshots = directory.filesOf(Content.SNAPSHOT, ".rdb");
    if (log != null) snapshots.remove(log.path());
    Path usual = path.resolve(Layout.DEFAULT_DUMP_NAME);
    boolean isClear = log == null || snapshots.size() == 1 || snapshots.contains(usual);
    Path dump = isClear ? directory.choose(snapshots, usual) : null;
    List<Path> others = directory.dataBesides(log, dump, Manifest.DEFAULT_DIRECTORY);
    if (log != null) {
      String choice =
          "Read "
              + log.place()
              + (dump == null ? "," : " and not " + dump + ": the AOF wins over the RDB,")
              + " assuming appendonly yes.";
      return new Layout(log.kind(), log.path(), path, null, asDump(dump), others, choice);
    }
    if (dump == null) {
      directory.requireAllSeen();
      return new Layout(Kind.NOTHING, path, path, null, null, others, null);
    }
    String choice =
        "The directory has no AOF; read "
            + dump
            + ", assuming appendonly no"
            + (dump.equals(usual) ? "." : " and dbfilename " + dump.getFileName() + ".");
    return new Layout(Kind.DUMP, dump, path, null, null, others, choice);
  }

  /** A directory that the user names is a log's own, or else stands in for {@code dir}. */
  static Layout named(Path path, ServerSettings settings) throws IOException {
    Path dir = settings.directory();
    if (!dir.isAbsolute() || !Files.isDirectory(dir) || !Files.isSameFile(dir, path)) {
      DataDirectory directory = new DataDirectory(path);
      Path manifest = directory.choose(directory.manifests(), null);
      if (manifest != null) return Layout.named(Kind.MULTI_PART, manifest, settings);
    }
    return configured(path, settings);
  }

  /** What the server of these settings would load, were {@code path} its {@code dir}. */
  static Layout configured(Path path, ServerSettings settings) throws IOException {
    DataDirectory directory = new DataDirectory(path);
    Layout log = logIn(path, settings);
    if (log == null && settings.appendOnly())
      refusePackedParts(path.resolve(settings.logDirectoryName()));
    Path dump = path.resolve(settings.dumpName());
    Layout snapshot = exists(dump) ? Layout.named(Kind.DUMP, dump, settings) : null;
    Layout loaded = settings.appendOnly() ? log : snapshot;
    Layout rival = settings.appendOnly() ? snapshot : log;
    List<Path> others = directory.dataBesides(log, dump, settings.logDirectoryName());
    String reason =
        ", as " + settings.file() + " has appendonly " + (settings.appendOnly() ? "yes." : "no.");
    if (loaded == null) {
      String choice = "Looked for " + (settings.appendOnly() ? "a log in " + path : dump) + reason;
      return new Layout(Kind.NOTHING, path, path, settings, rival, others, choice);
    }
    String choice =
        "Read " + loaded.place() + (rival == null ? "" : " and not " + rival.place()) + reason;
    return new Layout(loaded.kind(), loaded.path(), path, settings, rival, others, choice);
  }

  /**
   * The {@code dir} of the settings. A relative one starts where the server is started, which is
   * taken to be here or beside the file, provided that only one of the two has a server's files.
   */
  static Path of(ServerSettings settings) throws IOException {
    Path here = settings.directory();
    if (here.isAbsolute()) {
      PartsOnDisk.requireReachable(here);
      if (Files.isDirectory(here)) return here;
      throw unknownDirectory(settings, "is no directory, so the server will not start");
    }
    Path beside = settings.file().resolveSibling(here).normalize();
    if (here.toString().isEmpty()) here = Path.of(".");
    if (beside.toString().isEmpty()) beside = Path.of(".");
    if (Files.isDirectory(here) && Files.isDirectory(beside) && Files.isSameFile(here, beside)) {
      return here;
    }
    boolean isHere = hasFilesOf(settings, here);
    if (isHere != hasFilesOf(settings, beside)) return isHere ? here : beside;
    throw unknownDirectory(settings, "depends on where the server is started");
  }

  private static boolean hasFilesOf(ServerSettings settings, Path path) throws IOException {
    return Files.isDirectory(path)
        && (exists(path.resolve(settings.dumpName())) || logIn(path, settings) != null);
  }

  private static FileSystemException unknownDirectory(ServerSettings settings, String reason) {
    String dir = settings.directory().toString();
    return new FileSystemException(
        settings.file().toString(),
        null,
        "its dir, "
            + (dir.isEmpty() ? "./" : dir)
            + ", "
            + reason
            + "; name the data directory, and give this file with --config");
  }

  private static @Nullable Layout logIn(Path path, ServerSettings settings) throws IOException {
    return logIn(path, settings.logDirectoryName(), settings.logName(), settings);
  }

  static @Nullable Layout logIn(
      Path path, String directoryName, String logName, @Nullable ServerSettings settings)
      throws IOException {
    Path parts = path.resolve(directoryName);
    Path manifest = parts.resolve(logName + Manifest.SUFFIX);
    Path single = path.resolve(logName);
    boolean hasParts = exists(parts) && Files.isDirectory(parts);
    boolean isListed = hasParts && exists(manifest);
    if (exists(single) && (!isListed || PartsOnDisk.awaitsUpgrade(manifest))) {
      return Layout.named(Kind.LOG, single, settings);
    }
    boolean isThere = isListed || (hasParts && !PartsOnDisk.allOf(manifest).isEmpty());
    return isThere ? Layout.named(Kind.MULTI_PART, manifest, settings) : null;
  }

  private @Nullable Layout likeliestLog() throws IOException {
    Path usual = directory.resolve(Manifest.DEFAULT_DIRECTORY);
    Set<Path> nested =
        Files.isDirectory(usual) ? new DataDirectory(usual).manifests() : new TreeSet<>();
    if (nested.isEmpty()) nested = nestedManifests();
    Path single = directory.resolve(Manifest.DEFAULT_LOG_NAME);
    // Beside a log under the usual name, one in an unusual directory is likely a copy.
    if (Files.isRegularFile(single)) nested.removeIf(found -> !found.startsWith(usual));
    Path manifest = choose(nested, usual.resolve(Manifest.DEFAULT_LOG_NAME + Manifest.SUFFIX));
    if (manifest != null) {
      Path old = directory.resolve(PartsOnDisk.logNameOf(manifest));
      return Files.isRegularFile(old) && PartsOnDisk.awaitsUpgrade(manifest)
          ? Layout.named(Kind.LOG, old, null)
          : Layout.named(Kind.MULTI_PART, manifest, null);
    }
    Path log = choose(filesOf(Content.COMMANDS, ".aof"), single);
    return log == null ? null : Layout.named(Kind.LOG, log, null);
  }

  private Set<Path> nestedManifests() throws IOException {
    Set<Path> found = new TreeSet<>();
    for (Path entry : entries) {
      if (Files.isDirectory(entry) && canEnter(entry)) {
        found.addAll(new DataDirectory(entry).manifests());
      }
    }
    return found;
  }

  /** The manifests that are here or, if none is, those that the parts here call for. */
  private Set<Path> manifests() throws IOException {
    Set<Path> present = new TreeSet<>();
    Set<Path> implied = new TreeSet<>();
    for (Path entry : entries) {
      if (!Files.isRegularFile(entry)) continue;
      String name = nameOf(entry);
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
  private Set<Path> filesOf(Content content, String ending) throws IOException {
    Set<Path> found = new TreeSet<>();
    for (Path entry : entries) {
      if (nameOf(entry).endsWith(ending) && Files.isRegularFile(entry)) found.add(entry);
    }
    if (!found.isEmpty()) return found;
    for (Path entry : entries) {
      if (holds(entry, content)) found.add(entry);
    }
    return found;
  }

  private static boolean holds(Path file, Content content) throws IOException {
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) return false;
    return content == Content.COMMANDS ? startsLikeLog(file) : Content.of(file) == content;
  }

  private List<Path> dataBesides(@Nullable Layout log, @Nullable Path dump, String logDirectory)
      throws IOException {
    Set<Path> found = new TreeSet<>(manifests());
    for (Path entry : entries) {
      String name = nameOf(entry);
      if (PartsOnDisk.logNameOfPart(name) != null) continue;
      boolean isNamed =
          name.endsWith(".rdb") || name.endsWith(".aof") || name.startsWith(logDirectory + ".");
      if (isNamed ? Files.isRegularFile(entry) : holds(entry, Content.SNAPSHOT)) found.add(entry);
    }
    found.addAll(nestedManifests());
    // As a cp -r onto an existing directory leaves it.
    Path inner = directory.resolve(logDirectory).resolve(logDirectory);
    if (Files.isDirectory(inner) && canEnter(inner))
      found.addAll(new DataDirectory(inner).manifests());
    if (log != null) found.removeIf(file -> file.normalize().equals(log.path().normalize()));
    if (dump != null) found.remove(dump);
    return List.copyOf(found);
  }

  /** Under such names a server finds no log, and a base would pass for a whole dump. */
  private static void refusePackedParts(Path parts) throws IOException {
    if (!Files.isDirectory(parts) || !canEnter(parts)) return;
    PartsOnDisk.refusePackedParts(parts, name -> PartsOnDisk.logNameOfPart(name) != null);
  }

  /** "Nothing here" must not stand for "nothing that we could look at". */
  private void requireAllSeen() throws IOException {
    for (Path entry : entries) {
      PartsOnDisk.requireReachable(entry);
      boolean isSeen = Files.isDirectory(entry) ? canEnter(entry) : Files.isReadable(entry);
      if (!isSeen && !nameOf(entry).equals("lost+found")) {
        throw new AccessDeniedException(entry.toString());
      }
    }
  }

  private static boolean exists(Path path) throws IOException {
    PartsOnDisk.requireReachable(path);
    return Files.exists(path);
  }

  private static boolean canEnter(Path directory) {
    return Files.isReadable(directory) && Files.isExecutable(directory);
  }

  /** Stricter than {@link Content}, to which a file of comments is a log of annotations. */
  static boolean startsLikeLog(Path path) throws IOException {
    try (InputStream in = Files.newInputStream(path)) {
      String head = new String(in.readNBytes(8), ISO_8859_1);
      return head.startsWith("#TS:") || (head.startsWith("*") && head.contains("\r\n$"));
    }
  }

  private static boolean isNamedLikeData(String name) {
    return name.endsWith(".rdb")
        || name.endsWith(".aof")
        || name.endsWith(Manifest.SUFFIX)
        || name.equals(Manifest.DEFAULT_DIRECTORY);
  }

  private @Nullable Path choose(Set<Path> found, @Nullable Path preferred)
      throws FileSystemException {
    if (found.isEmpty()) return null;
    if (found.size() == 1) return found.iterator().next();
    if (preferred != null && found.contains(preferred)) return preferred;
    throw new FileSystemException(
        directory.toString(),
        null,
        "holds several datasets; give the server's --config, or name one of " + found);
  }

  private static @Nullable Layout asDump(@Nullable Path file) {
    return file == null ? null : Layout.named(Kind.DUMP, file, null);
  }

  private static String nameOf(Path entry) {
    return String.valueOf(entry.getFileName());
  }
}
