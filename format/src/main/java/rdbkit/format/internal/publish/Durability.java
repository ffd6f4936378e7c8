package rdbkit.format.internal.publish;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** The steps beyond writing that make a file survive a power cut. */
public final class Durability {
  private Durability() {}

  /** Makes creations, renames and deletions in a directory durable; syncing a file does not. */
  public static void syncDirectory(Path directory) throws IOException {
    if (System.getProperty("os.name").startsWith("Windows")) return; // It cannot open a directory.
    try (FileChannel channel = FileChannel.open(directory)) {
      channel.force(true);
    }
  }

  /** The directory that holds {@code path}, also for a bare file name. */
  public static Path directoryOf(Path path) {
    Path absolute = path.toAbsolutePath();
    Path parent = absolute.getParent();
    return parent == null ? absolute : parent;
  }

  /** A second name costs no space; where the file system has none to give, a copy must do. */
  public static void link(Path file, Path name) throws IOException {
    try {
      Files.createLink(name, file);
    } catch (FileSystemException | UnsupportedOperationException e) {
      Files.copy(file, name, StandardCopyOption.COPY_ATTRIBUTES);
      try (FileChannel copy = FileChannel.open(name)) {
        copy.force(true);
      }
    }
  }
}
