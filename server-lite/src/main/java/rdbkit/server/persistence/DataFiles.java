package rdbkit.server.persistence;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;

/**
 * Creates the server's files, each as private as those that its data came from, and usable by the
 * directory's owner. Temporary names are fixed, which the directory's lock allows, so that a start
 * can remove what a kill left behind.
 */
final class DataFiles {
  private static final String TEMPORARY = "temp-rdbkit-";

  @FunctionalInterface
  interface Writing {
    void writeTo(OutputStream out) throws IOException;
  }

  /** Where the dataset was last read from or written to. */
  private volatile List<Path> sources = List.of();

  void heldIn(List<Path> files) {
    sources = List.copyOf(files);
  }

  void alsoHeldIn(Path file) {
    if (!sources.contains(file)) heldIn(Stream.concat(sources.stream(), Stream.of(file)).toList());
  }

  void createFile(Path path) throws IOException {
    Path model = model();
    accessTo(path, model).createFile(path);
    if (model == null) FileAccess.giveToHost(path);
  }

  void createDirectory(Path path) throws IOException {
    if (Files.isDirectory(path)) return;
    Path model = model();
    accessTo(path, model).createDirectory(path);
    if (model == null) FileAccess.giveToHost(path);
  }

  /** After a failure the destination is whole, but may be either the old file or the new. */
  void replace(Path destination, Writing content) throws IOException {
    try (Staged staged = stage(destination);
        FileChannel channel = FileChannel.open(staged.path(), StandardOpenOption.WRITE)) {
      content.writeTo(new DiskOutput(channel));
      channel.force(true);
      staged.commit();
    }
  }

  /** As {@link #replace(Path, Writing)}, with a synced file from the same directory. */
  void replace(Path destination, Path synced) throws IOException {
    try (Staged staged = stage(destination)) {
      FileAccess.keep(staged.path(), synced);
      Files.move(synced, staged.path(), StandardCopyOption.ATOMIC_MOVE);
      staged.commit();
    }
  }

  private Staged stage(Path destination) throws IOException {
    Path model = model();
    boolean replaces = Files.isRegularFile(destination);
    FileAccess access = accessTo(destination, model);
    if (replaces) {
      Path closest = model == null ? destination : morePrivate(destination, model);
      access = FileAccess.inPlaceOf(closest).ownedLike(destination);
    }
    Staged staged = Staged.underLock(destination, TEMPORARY + destination.getFileName(), access);
    if (!replaces && model == null) FileAccess.giveToHost(staged.path());
    return staged;
  }

  /** A directory of our own, such as root's {@code /tmp}, says nothing about who uses it. */
  private static FileAccess accessTo(Path path, @Nullable Path model) throws IOException {
    if (model == null) return FileAccess.UMASK;
    Path directory = Durability.directoryOf(path);
    boolean isOurs = Files.getOwner(directory).getName().equals(System.getProperty("user.name"));
    return FileAccess.inPlaceOf(model).ownedLike(isOurs ? model : directory);
  }

  /** The most private of the sources, or null where there are none or there are no modes. */
  private @Nullable Path model() throws IOException {
    Path model = null;
    for (Path source : sources) {
      if (!FileAccess.hasModes(source) || !Files.isRegularFile(source)) continue;
      model = model == null ? source : morePrivate(model, source);
    }
    return model;
  }

  private static Path morePrivate(Path one, Path other) throws IOException {
    return readersOf(other) < readersOf(one) ? other : one;
  }

  private static int readersOf(Path file) throws IOException {
    Set<PosixFilePermission> mode = Files.getPosixFilePermissions(file);
    if (mode.contains(PosixFilePermission.OTHERS_READ)) return 2;
    return mode.contains(PosixFilePermission.GROUP_READ) ? 1 : 0;
  }

  static void rename(Path synced, Path destination) throws IOException {
    Files.move(synced, destination, StandardCopyOption.ATOMIC_MOVE);
    Durability.syncDirectory(Durability.directoryOf(destination));
  }

  static void removeLeftovers(Path directory) throws IOException {
    if (!Files.isDirectory(directory) || !Files.isWritable(directory)) return;
    for (Path entry : PartsOnDisk.list(directory)) {
      if (String.valueOf(entry.getFileName()).startsWith(TEMPORARY)) Files.delete(entry);
    }
  }
}
