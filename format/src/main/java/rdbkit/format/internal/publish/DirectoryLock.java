package rdbkit.format.internal.publish;

import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a second server out of a data directory. The lock is the system's, so it ends with the
 * process however that ends; a file that is left behind means nothing.
 */
public final class DirectoryLock implements Closeable {
  public static final String FILE_NAME = ".rdbkit.lock";

  /** A process loses its lock when it closes any channel to the file, so it may open only one. */
  private static final Set<Path> HELD_HERE = ConcurrentHashMap.newKeySet();

  private final Path file;
  private final FileChannel channel;

  private DirectoryLock(Path file, FileChannel channel) {
    this.file = file;
    this.channel = channel;
  }

  /** Null for a directory that cannot be written, where a server can do no harm. */
  public static @Nullable DirectoryLock acquire(Path directory) throws IOException {
    if (!Files.isWritable(directory)) return null;
    Path file = directory.toRealPath().resolve(FILE_NAME);
    if (!HELD_HERE.add(file)) throw inUse(file);
    try {
      FileChannel channel;
      do {
        channel = lock(file);
      } while (channel == null);
      return new DirectoryLock(file, channel);
    } catch (IOException e) {
      HELD_HERE.remove(file);
      throw e;
    }
  }

  /** Whether some process has the lock. False too if the lock's file cannot be asked. */
  public static boolean isHeld(Path directory) throws IOException {
    Path file = directory.toRealPath().resolve(FILE_NAME);
    if (HELD_HERE.contains(file)) return true;
    if (!Files.isRegularFile(file)) return false;
    try (FileChannel channel = FileChannel.open(file)) {
      return channel.tryLock(0, Long.MAX_VALUE, true) == null;
    } catch (IOException e) {
      return false;
    }
  }

  /** Null if the last holder removed the file meanwhile, so that a lock on it is worth nothing. */
  private static @Nullable FileChannel lock(Path file) throws IOException {
    try {
      FileAccess.giveToHost(Files.createFile(file));
    } catch (FileAlreadyExistsException e) {
      if (!Files.isRegularFile(file)) throw new IOException(file + " is no file; remove it", e);
    }
    FileChannel channel = null;
    boolean held = false;
    try {
      Object identity = identityOf(file);
      channel = FileChannel.open(file, WRITE);
      if (channel.tryLock() == null) throw inUse(file);
      held = Objects.equals(identity, identityOf(file));
      return held ? channel : null;
    } catch (NoSuchFileException e) {
      return null;
    } finally {
      if (channel != null && !held) channel.close();
    }
  }

  private static @Nullable Object identityOf(Path file) throws IOException {
    return Files.readAttributes(file, BasicFileAttributes.class).fileKey();
  }

  private static IOException inUse(Path file) {
    return new IOException(
        "another rdbkit server is using " + file.getParent() + "; stop it, or give another --dir");
  }

  public boolean covers(Path directory) throws IOException {
    return directory.toRealPath().equals(file.getParent());
  }

  @Override
  public void close() throws IOException {
    try (channel) {
      Files.deleteIfExists(file);
    } finally {
      HELD_HERE.remove(file);
    }
  }
}
