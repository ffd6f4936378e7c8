package rdbkit.server.persistence;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.DirectoryLock;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.io.Compression;
import rdbkit.format.io.InputFile;
import rdbkit.server.runtime.Log;

/** The file at {@code dbfilename}, and what must happen before it is replaced. */
final class DumpFile {
  private static final int MAX_NAMED = 10;

  private final Log log;
  private final DataFiles files;

  /** A dump with data that the loaded log lacks, until it has been kept. */
  private volatile @Nullable Path contradicted;

  DumpFile(Log log, DataFiles files) {
    this.log = log;
    this.files = files;
  }

  void markContradicted(Path path) {
    contradicted = path;
  }

  /** Later writes to the log can wipe out the evidence, so this does not wait for a save. */
  void keepIfContradicted() throws IOException {
    Path path = contradicted;
    if (path != null && Files.exists(path))
      Originals.keep(path, "has data that the log lacks", log);
    contradicted = null;
  }

  /** A compressed file stays so. */
  void replace(Path path, DataFiles.Writing content) throws IOException {
    Compression compression = prepare(path);
    files.replace(
        path,
        out -> {
          try (OutputStream packed = compression.compress(out)) {
            content.writeTo(packed);
          }
        });
    files.alsoHeldIn(path);
  }

  /** Moves a synced file there. */
  void replace(Path path, Path synced) throws IOException {
    if (prepare(path) == Compression.NONE) {
      files.replace(path, synced);
      files.alsoHeldIn(path);
    } else {
      replace(path, out -> Files.copy(synced, out));
    }
  }

  private Compression prepare(Path path) throws IOException {
    keepIfContradicted();
    if (!Files.isRegularFile(path)) return Compression.NONE;
    Originals.refuseReadOnly(List.of(path));
    if (!Originals.isOurs(path, path)) {
      Originals.refuseInUse(Durability.directoryOf(path), List.of(path));
      Originals.keep(path, "was not written by this server", log);
    }
    if (!Files.isReadable(path)) return Compression.NONE;
    try (InputFile input = InputFile.open(path)) {
      return input.compression();
    }
  }

  /** Under the usual name that is a first start, and worth a line only beside other dumps. */
  void reportMissing(Path path, boolean isUsualName) throws IOException {
    Path directory = Durability.directoryOf(path);
    List<String> dumps = new ArrayList<>();
    if (Files.isReadable(directory)) {
      for (Path entry : PartsOnDisk.list(directory)) {
        String name = String.valueOf(entry.getFileName());
        if (!Files.isRegularFile(entry)) continue;
        if (name.matches(".+\\.rdb(\\..+)?") || (!isUsualName && isSnapshot(entry)))
          dumps.add(name);
      }
    }
    if (isUsualName && dumps.isEmpty()) return;
    String named = String.join(", ", dumps.subList(0, Math.min(dumps.size(), MAX_NAMED)));
    if (dumps.size() > MAX_NAMED) named += " and " + (dumps.size() - MAX_NAMED) + " more";
    log.warning(
        "The dbfilename %s does not exist, so the server starts empty. %s"
            .formatted(
                path, dumps.isEmpty() ? "There is no dump beside it" : "Dumps there: " + named));
  }

  private static boolean isSnapshot(Path file) {
    try {
      // Closing the lock's file would give up the lock.
      return !file.endsWith(DirectoryLock.FILE_NAME) && Content.of(file) == Content.SNAPSHOT;
    } catch (IOException e) {
      return false; // Somebody else's file must not stop the start.
    }
  }
}
