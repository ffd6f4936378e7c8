package rdbkit.format.file;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;

/**
 * The answer to "what are these files, and which would a server load?". Content decides; a name
 * counts where a server goes by it, or where the content is lost or leaves a choice.
 *
 * @param path the file, or the manifest (which may be missing or damaged), or the bare directory
 * @param directory the server's data directory, if the layout was chosen from among its files
 * @param rival the dump beside a log or the log beside a dump, which the server passes over
 * @param others further snapshots and logs in the directory
 * @param choice what a report must say of how the layout was chosen, and what was assumed
 */
public record Layout(
    Kind kind,
    Path path,
    @Nullable Path directory,
    @Nullable ServerSettings settings,
    @Nullable Layout rival,
    List<Path> others,
    @Nullable String choice) {
  public static final String DEFAULT_DUMP_NAME = "dump.rdb";

  /** The forms that data takes on disk. */
  public enum Kind {
    /** A file or pipe that was named by itself, and is whatever its content says. */
    FILE,
    /** The file that a server loads as its snapshot. */
    DUMP,
    /** The one file that a server loads as its log. */
    LOG,
    MULTI_PART,
    /** A directory in which a server finds nothing to load, as before its first start. */
    NOTHING
  }

  /** Takes a file, a manifest, a log's directory, a server's data directory or its redis.conf. */
  public static Layout of(Path path) throws IOException {
    return of(path, null);
  }

  /** With {@code settings}, a directory that is named stands in for their {@code dir}. */
  public static Layout of(Path path, @Nullable ServerSettings settings) throws IOException {
    if (Files.isDirectory(path)) {
      return settings == null ? DataDirectory.assumed(path) : DataDirectory.named(path, settings);
    }
    boolean namedManifest = path.toString().endsWith(Manifest.SUFFIX);
    PartsOnDisk.requireReachable(path);
    if (Files.notExists(path)) {
      boolean hasParts =
          namedManifest
              && Files.isDirectory(path.resolveSibling(""))
              && !PartsOnDisk.beside(path).manifest().entries().isEmpty();
      if (!hasParts) throw new NoSuchFileException(path.toString());
      return named(Kind.MULTI_PART, path, settings);
    }
    // A look into a pipe would consume it.
    Content content = Files.isRegularFile(path) ? Content.of(path) : Content.COMMANDS;
    if (content == Content.CONFIG) return ofConfig(path, settings);
    boolean isManifest =
        content == Content.MANIFEST
            || (namedManifest
                && Files.isRegularFile(path)
                && content != Content.SNAPSHOT
                && !DataDirectory.startsLikeLog(path));
    return named(isManifest ? Kind.MULTI_PART : Kind.FILE, path, settings);
  }

  /** The log that a server with these directives finds in its {@code dir}, or null. */
  public static @Nullable Layout logIn(Path dir, String appendDirName, String appendFileName)
      throws IOException {
    return DataDirectory.logIn(dir, appendDirName, appendFileName, null);
  }

  /** The files that are named, taken as that kind, with no look at what is beside them. */
  public static Layout named(Kind kind, Path path, @Nullable ServerSettings settings) {
    return new Layout(kind, path, null, settings, null, List.of(), null);
  }

  private static Layout ofConfig(Path path, @Nullable ServerSettings given) throws IOException {
    if (given != null && !Files.isSameFile(given.file(), path)) {
      throw new FileSystemException(
          path.toString(), null, "is a configuration too, besides " + given.file() + "; give one");
    }
    ServerSettings settings = given == null ? ServerSettings.read(path) : given;
    return DataDirectory.configured(DataDirectory.of(settings), settings);
  }

  /** A data directory's dump in place of its log, unless a configuration has decided. */
  public Layout preferringDump() {
    if (settings != null || rival == null || rival.kind != Kind.DUMP) return this;
    String said =
        "Read "
            + rival.path
            + ", assuming appendonly no. The directory also has an AOF, which wins over the RDB"
            + " with appendonly yes; check it with check-aof.";
    return new Layout(
        Kind.DUMP, rival.path, directory, null, named(kind, path, null), others, said);
  }

  /** These files, as if the others lay beside them. */
  public Layout beside(Layout other) {
    return new Layout(kind, path, directory, settings, other, others, choice);
  }

  public boolean isLog() {
    return kind == Kind.LOG || kind == Kind.MULTI_PART;
  }

  /** The file, or the directory of a multi-part log. */
  public Path place() {
    return kind == Kind.MULTI_PART && path.getParent() != null ? path.getParent() : path;
  }

  /**
   * The files to read, in order.
   *
   * @throws DamageException if the manifest is missing or damaged, or names a missing file
   */
  public List<Path> parts() throws IOException {
    if (kind == Kind.NOTHING) throw nothingFound();
    if (kind != Kind.MULTI_PART) return List.of(path);
    if (Files.notExists(path)) throw missing("missing-manifest", "a manifest for the parts", path);
    List<Path> files = new ArrayList<>();
    for (Manifest.Entry part : Manifest.read(path).parts()) {
      Path file = path.resolveSibling(part.name());
      PartsOnDisk.requireReachable(file);
      Path packed = PartsOnDisk.packedInPlaceOf(file);
      if (packed != null) {
        String found = "only " + packed.getFileName() + ", which must be unpacked first";
        throw new DamageException("missing-part", 0, "a part the manifest lists", found)
            .inFile(file.toString());
      }
      if (Files.notExists(file)) throw missing("missing-part", "a part the manifest lists", file);
      files.add(file);
    }
    return files;
  }

  /** All its files that exist, the manifest last, whatever state they are in. */
  public List<Path> files() throws IOException {
    if (kind == Kind.NOTHING) return List.of();
    if (kind != Kind.MULTI_PART) return List.of(path);
    List<Path> files = PartsOnDisk.allOf(path);
    if (Files.exists(path)) files.add(path);
    return files;
  }

  /** Opens one of {@link #parts} to be read as a server would read it there. */
  public PartReader open(Path part) throws IOException {
    return new PartReader(InputFile.open(part), kind);
  }

  /** A sentence for each part of the log that reading this layout leaves out. */
  public List<String> omissions() throws IOException {
    List<String> sentences = new ArrayList<>();
    if (kind == Kind.MULTI_PART) {
      for (Manifest.Entry part : PartsOnDisk.unlisted(path)) {
        sentences.add(
            path.resolveSibling(part.name())
                + " is newer than the parts that the manifest lists, and is not read;"
                + " see rdbkit check-aof "
                + Quoting.shellWord(path.toString()));
      }
    } else if (kind == Kind.FILE) {
      Path manifest = PartsOnDisk.manifestOfPart(path);
      if (manifest != null) {
        sentences.add(
            path + " is one part of a log, and the others are not read; for all, name " + manifest);
      }
    }
    return sentences;
  }

  /** What to throw where {@link Kind#NOTHING} will not do. */
  public FileSystemException nothingFound() {
    String reason =
        rival == null || settings == null
            ? "holds no manifest, log or RDB; name the file or its directory"
            : "holds nothing that the server of "
                + settings.file()
                + " would load; to read "
                + rival.place()
                + ", name that";
    return new FileSystemException(path.toString(), null, reason);
  }

  private static DamageException missing(String code, String expected, Path file) {
    return new DamageException(code, 0, expected, "no such file").inFile(file.toString());
  }
}
