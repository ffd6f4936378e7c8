package rdbkit.format.internal.publish;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;

/** The steps beyond writing that make a file survive a power cut and stay usable by its owner. */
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

  /** A file that root mends must stay readable by the server's user, and by nobody new. */
  public static void copyOwnerAndMode(Path from, Path to) throws IOException {
    PosixFileAttributeView target = Files.getFileAttributeView(to, PosixFileAttributeView.class);
    if (target == null) return;
    PosixFileAttributes wanted = Files.readAttributes(from, PosixFileAttributes.class);
    PosixFileAttributes present = target.readAttributes();
    target.setPermissions(wanted.permissions());
    if (!present.group().equals(wanted.group())) target.setGroup(wanted.group());
    if (!present.owner().equals(wanted.owner())) target.setOwner(wanted.owner());
  }
}
