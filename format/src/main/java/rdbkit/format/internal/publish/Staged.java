package rdbkit.format.internal.publish;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import rdbkit.format.internal.io.Hashing;

/**
 * How every output is published. It is built under a hidden name beside its destination and then
 * renamed, so that the destination is either absent, the old one or complete. What it replaces
 * keeps its owner and mode, and must not be in a server's use. Closing without a commit removes it,
 * and so does Ctrl-C.
 */
public final class Staged implements Closeable {
  private static final Set<Path> UNFINISHED = ConcurrentHashMap.newKeySet();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(Staged::removeUnfinished, "rdbkit-cleanup"));
  }

  private final Path destination;
  private final Path path;
  private final boolean replace;
  private final boolean isUnderLock;

  private Staged(Path given, boolean replace) throws IOException {
    this.replace = replace;
    isUnderLock = false;
    // A link, such as one into a mounted volume, must stay a link.
    destination = replace && Files.isSymbolicLink(given) ? given.toRealPath() : given;
    refuseExisting();
    Path directory = Durability.directoryOf(destination);
    if (!Files.isDirectory(directory)) throw new NoSuchFileException(directory.toString());
    if (!Files.isWritable(directory)) throw new AccessDeniedException(directory.toString());
    path = directory.resolve(".rdbkit-" + Long.toHexString(Hashing.randomSeed()) + ".tmp");
    UNFINISHED.add(path);
  }

  private Staged(Path destination, String name) {
    this.destination = destination;
    replace = true;
    isUnderLock = true;
    path = destination.resolveSibling(name);
    UNFINISHED.add(path);
  }

  /**
   * An empty file for the server that holds the directory's lock, and has itself settled what may
   * be replaced and with which access. By the {@code name} it finds what a kill has left.
   */
  public static Staged underLock(Path destination, String name, FileAccess access)
      throws IOException {
    Staged staged = new Staged(destination, name);
    try {
      Files.deleteIfExists(staged.path);
      access.createFile(staged.path);
      return staged;
    } catch (IOException e) {
      staged.close();
      throw e;
    }
  }

  /** An empty file. Without {@code replace}, an existing destination is refused. */
  public static Staged file(Path destination, boolean replace, FileAccess access)
      throws IOException {
    if (Files.isDirectory(destination)) {
      throw new FileAlreadyExistsException(destination.toString(), null, "is a directory");
    }
    Staged staged = new Staged(destination, replace);
    try {
      if (Files.notExists(staged.destination)) {
        access.createFile(staged.path);
      } else {
        // A mode that forbids writing waits for the commit, but the owner may fail at once.
        FileAccess.keep(staged.destination, FileAccess.PRIVATE.createFile(staged.path));
        if (!Files.isWritable(staged.path)) staged.path.toFile().setWritable(true);
      }
      return staged;
    } catch (IOException e) {
      staged.close();
      throw e;
    }
  }

  /**
   * An empty directory. Replacing one deletes all that it holds, so the caller must first make sure
   * that it holds nothing but an earlier output. It also takes two renames, so a directory that a
   * server loads is replaced through its manifest instead.
   */
  public static Staged directory(Path destination, boolean replace, FileAccess access)
      throws IOException {
    Staged staged = new Staged(destination, replace);
    try {
      access.createDirectory(staged.path);
      if (Files.exists(staged.destination)) FileAccess.keep(staged.destination, staged.path);
      return staged;
    } catch (IOException e) {
      staged.close();
      throw e;
    }
  }

  /** Where to write. The files written there must be synced before {@link #commit}. */
  public Path path() {
    return path;
  }

  public void commit() throws IOException {
    if (!isUnderLock) {
      refuseExisting();
      if (Files.exists(destination)) FileAccess.keep(destination, path);
    }
    Path replaced = path.resolveSibling(path.getFileName() + ".old");
    if (Files.isDirectory(path)) {
      keepAccessWithin(destination, path);
      Durability.syncDirectory(path);
      // No rename replaces a directory that has entries.
      if (hasEntries(destination))
        Files.move(destination, replaced, StandardCopyOption.ATOMIC_MOVE);
    }
    Files.move(path, destination, StandardCopyOption.ATOMIC_MOVE);
    UNFINISHED.remove(path);
    Durability.syncDirectory(Durability.directoryOf(destination));
    deleteTree(replaced);
  }

  /** What takes the name of something in a replaced directory takes its owner and mode too. */
  private static void keepAccessWithin(Path replaced, Path replacement) throws IOException {
    if (!Files.isDirectory(replaced)) return;
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(replacement)) {
      for (Path entry : entries) {
        Path old = replaced.resolve(entry.getFileName());
        if (!Files.exists(old) || Files.isDirectory(old) != Files.isDirectory(entry)) continue;
        keepAccessWithin(old, entry);
        FileAccess.keep(old, entry);
      }
    }
  }

  public static boolean hasEntries(Path directory) throws IOException {
    if (!Files.isDirectory(directory)) return false;
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(directory)) {
      return entries.iterator().hasNext();
    }
  }

  private void refuseExisting() throws IOException {
    if (!Files.exists(destination, LinkOption.NOFOLLOW_LINKS)) return;
    if (!replace) throw new FileAlreadyExistsException(destination.toString());
    OpenFiles.refuseToReplace(destination);
  }

  @Override
  public void close() throws IOException {
    if (UNFINISHED.remove(path)) deleteTree(path);
  }

  private static void removeUnfinished() {
    for (Path path : UNFINISHED) {
      try {
        deleteTree(path);
      } catch (IOException e) {
        // The process is ending, and a hidden leftover harms nothing.
      }
    }
  }

  public static void deleteTree(Path root) throws IOException {
    if (Files.isDirectory(root, LinkOption.NOFOLLOW_LINKS)) {
      try (DirectoryStream<Path> entries = Files.newDirectoryStream(root)) {
        for (Path entry : entries) deleteTree(entry);
      }
    }
    Files.deleteIfExists(root);
  }
}
