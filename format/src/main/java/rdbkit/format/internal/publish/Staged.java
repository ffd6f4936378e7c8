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
import java.nio.file.attribute.PosixFilePermission;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import rdbkit.format.internal.io.Hashing;

/**
 * A file or directory that is built under a hidden name beside its destination and then renamed, so
 * that the destination is either absent, the old one or complete. Closing without a commit removes
 * it, and so does Ctrl-C.
 */
public final class Staged implements Closeable {
  private static final Set<Path> UNFINISHED = ConcurrentHashMap.newKeySet();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(Staged::removeUnfinished, "rdbkit-cleanup"));
  }

  private final Path destination;
  private final Path path;
  private final boolean replace;

  private Staged(Path destination, boolean replace) throws IOException {
    this.destination = destination;
    this.replace = replace;
    refuseExisting();
    Path directory = Durability.directoryOf(destination);
    if (!Files.isDirectory(directory)) throw new NoSuchFileException(directory.toString());
    if (!Files.isWritable(directory)) throw new AccessDeniedException(directory.toString());
    path = directory.resolve(".rdbkit-" + Long.toHexString(Hashing.randomSeed()) + ".tmp");
    UNFINISHED.add(path);
  }

  /** An empty file. Without {@code replace}, an existing destination is refused. */
  public static Staged file(Path destination, boolean replace) throws IOException {
    if (Files.isDirectory(destination)) {
      throw new FileAlreadyExistsException(destination.toString(), null, "is a directory");
    }
    Staged staged = new Staged(destination, replace);
    Files.createFile(staged.path);
    // What replaces a private file must not be open to more people than it was.
    if (Files.isRegularFile(destination)
        && destination.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      Set<PosixFilePermission> mode = Files.getPosixFilePermissions(destination);
      mode.add(PosixFilePermission.OWNER_WRITE);
      Files.setPosixFilePermissions(staged.path, mode);
    }
    return staged;
  }

  /**
   * An empty directory. Replacing one deletes all that it holds, so the caller must first make sure
   * that it holds nothing but an earlier output.
   */
  public static Staged directory(Path destination, boolean replace) throws IOException {
    Staged staged = new Staged(destination, replace);
    Files.createDirectory(staged.path);
    return staged;
  }

  /** Where to write. The files written there must be synced before {@link #commit}. */
  public Path path() {
    return path;
  }

  public void commit() throws IOException {
    refuseExisting();
    Path replaced = path.resolveSibling(path.getFileName() + ".old");
    if (Files.isDirectory(path)) {
      Durability.syncDirectory(path);
      // No rename replaces a directory that has entries.
      if (Files.exists(destination, LinkOption.NOFOLLOW_LINKS)) {
        Files.move(destination, replaced, StandardCopyOption.ATOMIC_MOVE);
      }
    }
    Files.move(path, destination, StandardCopyOption.ATOMIC_MOVE);
    UNFINISHED.remove(path);
    Durability.syncDirectory(Durability.directoryOf(destination));
    deleteTree(replaced);
  }

  private void refuseExisting() throws FileAlreadyExistsException {
    if (!replace && Files.exists(destination, LinkOption.NOFOLLOW_LINKS)) {
      throw new FileAlreadyExistsException(destination.toString());
    }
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

  private static void deleteTree(Path root) throws IOException {
    if (Files.isDirectory(root, LinkOption.NOFOLLOW_LINKS)) {
      try (DirectoryStream<Path> entries = Files.newDirectoryStream(root)) {
        for (Path entry : entries) deleteTree(entry);
      }
    }
    Files.deleteIfExists(root);
  }
}
