package rdbkit.server.persistence;

import java.io.IOException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.List;
import rdbkit.format.internal.encoding.Sha1;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.OpenFiles;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.server.runtime.Log;

/**
 * Tells the server's own files from those that it found, and protects the latter.
 *
 * <p>What it writes carries a mark made from the file's path. So a restart knows its own dump and
 * keeps no copy of it, while a backup of that dump, which lies elsewhere, counts as found.
 */
final class Originals {
  /** The aux field of the mark. */
  static final String FIELD = "rdbkit-place";

  private static final String ENDING = ".original";
  private static final int MARK_WITHIN_BYTES = 1024;

  private Originals() {}

  /** The path is hashed, since dumps travel and should not tell where they were. */
  static String markOf(Path place) {
    return "p"
        + Sha1.hex(Slice.utf8(place.toAbsolutePath().normalize().toString())).substring(0, 12);
  }

  /** {@code place} is a dump's own path, or that of a base's manifest. */
  static boolean isOurs(Path snapshot, Path place) throws IOException {
    if (!Files.isReadable(snapshot)) return false;
    String mark = markOf(place);
    try (InputFile input = InputFile.open(snapshot)) {
      return Content.head(input.bytes(), MARK_WITHIN_BYTES)
          .contains(FIELD + (char) mark.length() + mark);
    }
  }

  /** Gives the file a second name, which outlasts its replacement and costs no copy. */
  static void keep(Path file, String why, Log log) throws IOException {
    Path kept = file.resolveSibling(file.getFileName() + ENDING);
    for (int number = 2; Files.exists(kept, LinkOption.NOFOLLOW_LINKS); number++) {
      if (Files.exists(kept) && Files.isSameFile(kept, file)) return;
      kept = file.resolveSibling(file.getFileName() + ENDING + "-" + number);
    }
    Durability.link(file, kept);
    Durability.syncDirectory(Durability.directoryOf(file));
    log.warning(file + " " + why + ", so it is kept as " + kept);
  }

  /** Goes by the mode, since root may write anything and a rename needs no right to the file. */
  static void refuseReadOnly(List<Path> files) throws IOException {
    for (Path file : files) {
      if (FileAccess.hasModes(file)
          && Files.exists(file)
          && !Files.getPosixFilePermissions(file).contains(PosixFilePermission.OWNER_WRITE)) {
        throw new IOException(file + " is read-only; to let the server change it, run chmod u+w");
      }
    }
  }

  /** Throws if a Redis or Valkey works in the directory, or a process writes one of the files. */
  static void refuseInUse(Path directory, List<Path> files) throws IOException {
    // Processes can be asked only about the system's own files.
    if (!directory.getFileSystem().equals(FileSystems.getDefault())) return;
    String user = OpenFiles.otherWriterOf(files);
    if (user == null) user = OpenFiles.serverIn(directory);
    if (user == null) return;
    throw new IOException(
        "%s; stop it or give another --dir, or look without writing: rdbkit serve %s"
            .formatted(user, Quoting.shellWord(directory.toString())));
  }
}
