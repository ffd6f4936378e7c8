package rdbkit.format.internal.file;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest.Entry;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.OpenFiles;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.io.DamageException;

/**
 * A multi-part log that appears whole or not at all.
 *
 * <p>Swapping two directories takes two renames, and between them a server would find no log and
 * start empty. So an old log is replaced as a server replaces it: the new parts move in under
 * unused numbers, and one rename of the manifest makes them the log.
 */
public final class StagedLog implements Closeable {
  private final Path manifest;
  private final Staged staged;
  private final FileAccess access;
  private final List<Entry> parts = new ArrayList<>();

  /** The files of the log that is replaced; null for a new directory. */
  private final @Nullable List<Path> replaced;

  private StagedLog(
      Path manifest, Staged staged, FileAccess access, @Nullable List<Path> replaced) {
    this.manifest = manifest;
    this.staged = staged;
    this.access = access;
    this.replaced = replaced;
  }

  /** A directory that holds something is taken only with {@code replace}, and if that is a log. */
  public static StagedLog create(Path directory, String logName, boolean replace, FileAccess access)
      throws IOException {
    Path manifest = directory.resolve(logName + Manifest.SUFFIX);
    if (!Files.isDirectory(directory)) {
      if (replace && Files.exists(directory)) {
        throw refusal(directory, "is a file, and this output is a directory; choose another name");
      }
      return new StagedLog(manifest, Staged.directory(directory, false, access), access, null);
    }
    if (!Staged.hasEntries(directory)) {
      Staged staged = Staged.directory(directory.toRealPath(), true, access);
      return new StagedLog(manifest, staged, access.ownedLike(directory), null);
    }
    if (!replace) throw new FileAlreadyExistsException(directory.toString());
    return replacing(manifest, earlierLogIn(directory), access.ownedLike(directory));
  }

  /** Takes the place of those files beside the manifest, and leaves all others alone. */
  public static StagedLog replacing(Path manifest, List<Path> replaced, FileAccess access)
      throws IOException {
    for (Path file : replaced) OpenFiles.refuseToReplace(file);
    // It is never given this name: its files move out.
    Path unnamed = manifest.resolveSibling(".rdbkit-log");
    return new StagedLog(manifest, Staged.directory(unnamed, false, access), access, replaced);
  }

  /** The files of a directory that holds a log and nothing else, which may therefore be deleted. */
  public static List<Path> earlierLogIn(Path directory) throws IOException {
    List<Path> files = new ArrayList<>();
    for (Path entry : PartsOnDisk.list(directory)) {
      String name = String.valueOf(entry.getFileName());
      if (name.startsWith(".rdbkit-")) continue; // What a killed run left.
      boolean isOfLog =
          name.endsWith(Manifest.SUFFIX)
              || PartsOnDisk.logNameOfPart(name) != null
              || Files.exists(entry.resolveSibling(name + Manifest.SUFFIX));
      if (!isOfLog || Files.isDirectory(entry)) {
        throw refusal(
            entry,
            "is not from an earlier output, and --force would delete it; choose another directory");
      }
      files.add(entry);
    }
    return files;
  }

  private static FileSystemException refusal(Path path, String reason) {
    return new FileSystemException(path.toString(), null, reason);
  }

  /** The hidden directory, which also has room for temporary files. */
  public Path path() {
    return staged.path();
  }

  /** The server's {@code appendfilename}. */
  public String logName() {
    return PartsOnDisk.logNameOf(manifest);
  }

  /** The parts under the names that the commit gave them. */
  public List<Path> committedParts() {
    return parts.stream().map(part -> manifest.resolveSibling(part.name())).toList();
  }

  /** Creates the next part, empty. The caller writes and syncs it before the commit. */
  public Path add(Entry part) throws IOException {
    parts.add(part);
    return access.createFile(staged.path().resolve(part.name()));
  }

  /** Gives the hidden directory its manifest, so that it can be checked before the commit. */
  public Path finish() throws IOException {
    Path hidden = staged.path().resolve(String.valueOf(manifest.getFileName()));
    if (Files.exists(hidden)) return hidden;
    // A base of which nothing is left would make the new log a damaged one.
    Path first = parts.isEmpty() ? null : staged.path().resolve(parts.get(0).name());
    if (first != null && PartReader.isLostBase(first)) {
      Files.delete(first);
      parts.remove(0);
    }
    new Manifest(parts).write(hidden, access);
    return hidden;
  }

  public void commit() throws IOException {
    finish();
    if (replaced == null) {
      staged.commit();
      return;
    }
    List<Entry> named = renumbered();
    moveIn(named, replaced);
    parts.clear();
    parts.addAll(named);
  }

  private List<Entry> renumbered() throws IOException {
    String logName = logName();
    long next = PartsOnDisk.highestSequence(manifest) + 1;
    List<Entry> named = new ArrayList<>();
    for (Entry part : parts) {
      boolean isRdb = Content.of(staged.path().resolve(part.name())) == Content.SNAPSHOT;
      named.add(
          part.type() == Manifest.Type.BASE
              ? Entry.base(logName, next, isRdb)
              : Entry.incremental(logName, next++));
    }
    return named;
  }

  private void moveIn(List<Entry> named, List<Path> old) throws IOException {
    for (Path file : old) OpenFiles.refuseToReplace(file);
    for (Entry part : parts) {
      Path model = modelFor(part, old);
      if (model != null) FileAccess.keep(model, staged.path().resolve(part.name()));
    }
    announce(named);
    for (int i = 0; i < parts.size(); i++) {
      Files.move(
          staged.path().resolve(parts.get(i).name()),
          manifest.resolveSibling(named.get(i).name()),
          StandardCopyOption.ATOMIC_MOVE);
    }
    Durability.syncDirectory(Durability.directoryOf(manifest));
    new Manifest(named).write(manifest, access);
    for (Path file : old) {
      if (!file.equals(manifest)) Files.deleteIfExists(file);
    }
    Durability.syncDirectory(Durability.directoryOf(manifest));
  }

  /** Lists the new parts as history, so that after a kill they are known as what to delete. */
  private void announce(List<Entry> named) throws IOException {
    List<Entry> entries;
    try {
      entries = new ArrayList<>(Manifest.read(manifest).entries());
    } catch (DamageException | NoSuchFileException e) {
      return; // No server starts on this directory, with or without the new parts.
    }
    for (Entry part : named) {
      entries.add(new Entry(part.name(), part.sequence(), Manifest.Type.HISTORY));
    }
    new Manifest(entries).write(manifest, access);
  }

  private static @Nullable Path modelFor(Entry part, List<Path> old) {
    Path model = null;
    for (Path file : old) {
      String name = String.valueOf(file.getFileName());
      boolean isSameType = name.endsWith(".incr.aof") == (part.type() != Manifest.Type.BASE);
      if (!name.endsWith(Manifest.SUFFIX) && (model == null || isSameType)) model = file;
    }
    return model;
  }

  @Override
  public void close() throws IOException {
    staged.close();
  }
}
