package rdbkit.cli.recover;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import rdbkit.cli.recover.Journal.Original;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.io.RefusedException;

/**
 * Takes a recovery back. Whatever has come to stand in the originals' places is set aside first, so
 * nothing is lost, and a reversal that is killed can simply be run again.
 */
final class Reversal {
  private final Path home;
  private final Evidence evidence;
  private final Journal journal;

  Reversal(Path home, Evidence evidence) throws IOException {
    this.home = home;
    this.evidence = evidence;
    journal = evidence.journal();
    for (Original original : journal.originals()) {
      if (original.isDirectory()) continue;
      Path kept = evidence.pathOf(original);
      boolean isCut = original.keptBytes() < original.size();
      boolean isWhole =
          Files.isRegularFile(kept, LinkOption.NOFOLLOW_LINKS)
              && Files.size(kept) >= original.keptBytes()
              && (!isCut
                  || (Files.exists(evidence.tailOf(original))
                      && Files.size(evidence.tailOf(original))
                          == original.size() - original.keptBytes()));
      if (!isWhole) {
        throw new RefusedException(
            "nothing was changed: "
                + evidence.folder()
                + " no longer has all of "
                + original.name());
      }
    }
  }

  /** The files that a server now has in the places that the journal names. */
  List<Path> presentFiles() throws IOException {
    Set<Path> files = new LinkedHashSet<>();
    Path manifest = home.resolve(journal.manifest());
    if (Files.isDirectory(Durability.directoryOf(manifest)))
      files.addAll(PartsOnDisk.allOf(manifest));
    for (Path name : List.of(journal.manifest(), journal.log(), journal.dump())) {
      if (Files.isRegularFile(home.resolve(name))) files.add(home.resolve(name));
    }
    return List.copyOf(files);
  }

  /** Whether a server has written since the recovery, or to what it left. */
  boolean hasNewerWrites() throws IOException {
    for (Path file : presentFiles()) {
      boolean isData = !file.endsWith(journal.manifest()) && Files.size(file) > 0;
      if (isData && Files.getLastModifiedTime(file).toMillis() > evidence.createdMillis())
        return true;
    }
    return false;
  }

  /** The present files that are not originals, and go to the evidence's folder. */
  List<Path> newerFiles() throws IOException {
    List<Path> newer = new ArrayList<>(presentFiles());
    for (Original original : journal.originals()) {
      if (isInPlace(original)) newer.remove(home.resolve(original.name()));
    }
    return newer;
  }

  /** The originals that are not in their places as they were. */
  List<Path> missingFiles() throws IOException {
    List<Path> missing = new ArrayList<>();
    for (Original original : journal.originals()) {
      if (!original.isDirectory() && !isInPlace(original))
        missing.add(home.resolve(original.name()));
    }
    return missing;
  }

  private boolean isInPlace(Original original) throws IOException {
    Path file = home.resolve(original.name());
    if (!Files.isRegularFile(file) || Files.size(file) != original.size()) return false;
    if (original.keptBytes() == original.size())
      return Files.mismatch(file, evidence.pathOf(original)) < 0;
    return Files.getLastModifiedTime(file).toMillis() == original.modifiedMillis();
  }

  void run() throws IOException {
    List<Path> newer = newerFiles();
    List<Path> missing = missingFiles();
    for (Path file : newer) setAside(file);
    Original manifest = null;
    for (Original original : journal.originals()) {
      Path path = home.resolve(original.name());
      if (original.isDirectory()) Files.createDirectories(path);
      if (original.name().equals(journal.manifest())) manifest = original;
      else if (missing.contains(path)) restore(original);
    }
    // The manifest is the switch: its parts are back before it, and the others go after it.
    if (manifest != null && missing.contains(home.resolve(manifest.name()))) restore(manifest);
    newer.removeAll(missing);
    Collections.reverse(newer);
    for (Path file : newer) Files.delete(file);
    for (Original original : journal.originals())
      original.restoreAccess(home.resolve(original.name()));
    removeLogDirectoryIfNew();
    Durability.syncDirectory(home);
  }

  private void setAside(Path file) throws IOException {
    Path aside = evidence.newerPathOf(Journal.relative(home, file));
    Files.createDirectories(Durability.directoryOf(aside));
    Path name = aside;
    for (int i = 2; Files.exists(name) && !Files.isSameFile(name, file); i++) {
      name = aside.resolveSibling(aside.getFileName() + "." + i);
    }
    if (Files.notExists(name)) Durability.link(file.toRealPath(), name);
    Durability.syncDirectory(Durability.directoryOf(name));
  }

  private void restore(Original original) throws IOException {
    Path kept = evidence.pathOf(original);
    try (Staged staged = Staged.file(home.resolve(original.name()), true, FileAccess.PRIVATE)) {
      if (Files.size(kept) == original.size() && original.keptBytes() == original.size()) {
        Files.delete(staged.path());
        Durability.link(kept, staged.path());
      } else {
        try (FileChannel channel = FileChannel.open(staged.path(), StandardOpenOption.WRITE)) {
          OutputStream out = Channels.newOutputStream(channel);
          Workspace.copy(kept, 0, original.keptBytes(), out);
          if (original.keptBytes() < original.size()) Files.copy(evidence.tailOf(original), out);
          channel.force(true);
        }
        Files.setLastModifiedTime(staged.path(), FileTime.fromMillis(original.modifiedMillis()));
      }
      staged.commit();
    }
  }

  private void removeLogDirectoryIfNew() throws IOException {
    Path name = journal.manifest().getParent();
    if (name == null || !Files.isDirectory(home.resolve(name))) return;
    Durability.syncDirectory(home.resolve(name));
    boolean existed =
        journal.originals().stream().anyMatch(original -> original.name().equals(name));
    if (!existed && !Staged.hasEntries(home.resolve(name))) Files.delete(home.resolve(name));
  }
}
