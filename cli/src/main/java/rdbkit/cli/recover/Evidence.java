package rdbkit.cli.recover;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;

/**
 * The folder that holds what a recovery replaced. No server looks into it.
 *
 * <pre>
 * rdbkit-recovery-1/
 *   journal       what the originals were; see {@link Journal}
 *   original/     a second name for each of them, so that they take no room until they are replaced
 *   dropped/      the bytes that were left out, and the names of keys that came from older data
 *   plan.txt, plan.json
 *   done          written last; "undone" takes its place after an undo
 *   newer/        what an undo found in the originals' places
 * </pre>
 *
 * The folder is whole and durable before the first of the server's files changes.
 */
record Evidence(Path folder) {
  private static final String PREFIX = "rdbkit-recovery-";
  private static final String JOURNAL = "journal";
  private static final String DONE = "done";
  private static final String UNDONE = "undone";

  /** A file that is cut where it lies is copied first if it is this small; else only its end is. */
  private static final long MAX_COPIED_BYTES = 64 << 20;

  /** The latest recovery that has not been undone, or null. */
  static @Nullable Evidence newest(Path home) throws IOException {
    for (long number = highestNumber(home); number > 0; number--) {
      Path folder = home.resolve(PREFIX + number);
      if (Files.exists(folder.resolve(JOURNAL)) && Files.notExists(folder.resolve(UNDONE)))
        return new Evidence(folder);
    }
    return null;
  }

  /** Where the next recovery will keep its evidence. */
  static Evidence next(Path home) throws IOException {
    return new Evidence(home.resolve(PREFIX + (highestNumber(home) + 1)));
  }

  private static long highestNumber(Path home) throws IOException {
    long highest = 0;
    for (Path entry : PartsOnDisk.list(home)) {
      String name = String.valueOf(entry.getFileName());
      if (name.startsWith(PREFIX) && name.matches(PREFIX + "[1-9][0-9]{0,8}")) {
        highest = Math.max(highest, Long.parseLong(name.substring(PREFIX.length())));
      }
    }
    return highest;
  }

  /** {@code documents} are further files by their names. */
  void create(Plan plan, Map<String, byte[]> documents) throws IOException {
    Site site = plan.site;
    FileAccess access = FileAccess.PRIVATE.ownedLike(site.home());
    try (Staged staged = Staged.directory(folder, false, access)) {
      Evidence hidden = new Evidence(staged.path());
      Path dropped = access.createDirectory(staged.path().resolve("dropped"));
      List<Journal.Original> originals = hidden.keepOriginals(plan, access);
      Candidate chosen = plan.chosen();
      List<Path> sideFiles = new ArrayList<>(chosen == null ? List.of() : chosen.sideFiles);
      plan.filled.forEach(filled -> sideFiles.add(filled.list()));
      for (Path file : sideFiles) {
        Path kept = dropped.resolve(String.valueOf(file.getFileName()));
        for (int i = 2; Files.exists(kept); i++)
          kept = dropped.resolve(i + "-" + file.getFileName());
        write(kept, access, out -> Files.copy(file, out));
      }
      Path home = site.home();
      Journal journal =
          new Journal(
              Journal.relative(home, site.dumpPath()),
              Path.of(site.logName()),
              Journal.relative(home, site.manifestPath()),
              originals);
      for (Map.Entry<String, byte[]> document : documents.entrySet()) {
        write(
            staged.path().resolve(document.getKey()),
            access,
            out -> out.write(document.getValue()));
      }
      write(
          staged.path().resolve(JOURNAL),
          access,
          out -> out.write(journal.toText().getBytes(UTF_8)));
      staged.commit();
    }
  }

  private List<Journal.Original> keepOriginals(Plan plan, FileAccess access) throws IOException {
    Path home = plan.site.home();
    Candidate cutLog = plan.mendsInPlace() ? plan.chosen() : null;
    List<Journal.Original> originals = new ArrayList<>(List.of(Journal.Original.of(home, home, 0)));
    access.createDirectory(folder.resolve("original"));
    Path logDirectory = plan.site.manifestPath().resolveSibling("");
    if (Files.isDirectory(logDirectory) && !Files.isSameFile(logDirectory, home)) {
      originals.add(Journal.Original.of(home, logDirectory, 0));
      access.createDirectory(pathOf(originals.get(1)));
    }
    for (Path file : plan.site.files()) {
      Journal.Original original =
          Journal.Original.of(home, file, cutLog == null ? Long.MAX_VALUE : cutLog.sizeOf(file));
      originals.add(original);
      boolean isCut = original.keptBytes() < original.size();
      if (isCut)
        write(
            tailOf(original),
            access,
            out -> Workspace.copy(file, original.keptBytes(), original.size(), out));
      if (isCut
          && original.size()
              <= Math.min(MAX_COPIED_BYTES, Files.getFileStore(folder).getUsableSpace() / 4)) {
        write(pathOf(original), access, out -> Files.copy(file, out));
        Files.setLastModifiedTime(pathOf(original), FileTime.fromMillis(original.modifiedMillis()));
      } else {
        Durability.link(file.toRealPath(), pathOf(original));
      }
      Durability.syncDirectory(Durability.directoryOf(pathOf(original)));
    }
    return originals;
  }

  @FunctionalInterface
  private interface Writing {
    void writeTo(OutputStream out) throws IOException;
  }

  private static void write(Path path, FileAccess access, Writing content) throws IOException {
    try (OutputFile file = OutputFile.create(path, false, Compression.NONE, access)) {
      content.writeTo(file.stream());
      file.commit();
    }
  }

  Journal journal() throws IOException {
    return Journal.read(folder.resolve(JOURNAL));
  }

  long createdMillis() throws IOException {
    return Files.getLastModifiedTime(folder.resolve(JOURNAL)).toMillis();
  }

  /** Holds at least the original's kept bytes; a server may have appended to it since. */
  Path pathOf(Journal.Original original) {
    return folder.resolve("original").resolve(original.name());
  }

  /** Holds the bytes that were cut from the original. */
  Path tailOf(Journal.Original original) {
    return folder.resolve("dropped").resolve(original.name().getFileName() + ".cut");
  }

  /** Where an undo keeps what it finds under that name. */
  Path newerPathOf(Path name) {
    return folder.resolve("newer").resolve(name);
  }

  boolean isDone() {
    return Files.exists(folder.resolve(DONE));
  }

  void markDone() throws IOException {
    mark(DONE);
  }

  /** The originals are the server's files again, so the folder's names for them go. */
  void markUndone() throws IOException {
    mark(UNDONE);
    Files.deleteIfExists(folder.resolve(DONE));
    Staged.deleteTree(folder.resolve("original"));
  }

  private void mark(String name) throws IOException {
    FileAccess.PRIVATE.ownedLike(folder).createFile(folder.resolve(name));
    Durability.syncDirectory(folder);
  }
}
