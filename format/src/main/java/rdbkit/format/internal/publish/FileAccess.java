package rdbkit.format.internal.publish;

import static java.nio.file.attribute.PosixFilePermission.GROUP_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.GROUP_READ;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_EXECUTE;
import static java.nio.file.attribute.PosixFilePermission.OTHERS_READ;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Who owns a new output and who may read it: nobody who could not read its sources. */
public final class FileAccess {
  /** Whatever the umask allows. */
  public static final FileAccess UMASK = new FileAccess(List.of(), false, null);

  /** For the data of a pipe or a server, of which nothing tells who may read it. */
  public static final FileAccess PRIVATE = new FileAccess(List.of(), false, null);

  private final List<Path> sources;
  private final boolean takesTheirPlace;
  private final @Nullable Path ownerModel;

  private FileAccess(List<Path> sources, boolean takesTheirPlace, @Nullable Path ownerModel) {
    this.sources = sources;
    this.takesTheirPlace = takesTheirPlace;
    this.ownerModel = ownerModel;
  }

  /** Written by root into a directory of the sources' owner, the output is that user's too. */
  public static FileAccess of(List<Path> sources) {
    boolean areFiles = !sources.isEmpty();
    for (Path source : sources) areFiles &= Files.isRegularFile(source);
    return areFiles ? new FileAccess(List.copyOf(sources), false, null) : PRIVATE;
  }

  /** For what is to stand in for a server's file: with its owner and mode, as far as we may. */
  public static FileAccess inPlaceOf(@Nullable Path source) {
    return source == null ? PRIVATE : new FileAccess(List.of(source), true, source);
  }

  /** The same readers, for the files in a directory that was made ready for some user. */
  public FileAccess ownedLike(Path model) {
    return new FileAccess(sources, takesTheirPlace, model);
  }

  /** The file never has a moment in which more people could open it. */
  public Path createFile(Path path) throws IOException {
    return create(path, false);
  }

  public Path createDirectory(Path path) throws IOException {
    return create(path, true);
  }

  private Path create(Path path, boolean isDirectory) throws IOException {
    if (this == UMASK || !hasModes(path)) {
      return isDirectory ? Files.createDirectory(path) : Files.createFile(path);
    }
    // The umask and the new file's group show only in a file that has been created.
    Path probe = isDirectory ? Files.createDirectory(path) : Files.createFile(path);
    Set<PosixFilePermission> mode = Files.getPosixFilePermissions(probe);
    Files.delete(probe);
    Set<PosixFilePermission> own =
        PosixFilePermissions.fromString(isDirectory ? "rwx------" : "rw-------");
    FileAttribute<?> closed = PosixFilePermissions.asFileAttribute(own);
    if (isDirectory) Files.createDirectory(path, closed);
    else Files.createFile(path, closed);
    Path directory = Durability.directoryOf(path).toRealPath();
    adoptOwner(path, directory);
    if (takesTheirPlace && !isDirectory) mode = attributesOf(sources.get(0)).permissions();
    GroupPrincipal group = attributesOf(path).group();
    if (!mayAllRead(group, directory)) mode.removeAll(PosixFilePermissions.fromString("---rwx---"));
    if (!mayAllRead(null, directory)) mode.removeAll(PosixFilePermissions.fromString("------rwx"));
    mode.addAll(own);
    try {
      Files.setPosixFilePermissions(path, mode);
    } catch (FileSystemException e) {
      // A file system without modes, on which the mount decides who may read.
    }
    return path;
  }

  private void adoptOwner(Path path, Path directory) throws IOException {
    Path model = ownerModel;
    if (model == null && !sources.isEmpty()) {
      UserPrincipal host = Files.getOwner(directory);
      model = sources.get(0);
      for (Path source : sources) {
        if (!Files.getOwner(source).equals(host)) return;
      }
    }
    try {
      if (model != null) copyOwner(attributesOf(model), path);
    } catch (FileSystemException e) {
      // Only root may give a file away.
    }
  }

  /** Whether every member of the group, or with null everybody, can read every source. */
  private boolean mayAllRead(@Nullable GroupPrincipal group, Path directory) throws IOException {
    for (Path source : sources) {
      if (!grants(source, group, GROUP_READ, OTHERS_READ)) return false;
      // The directories above both guard the output as they guard the source.
      Path above = source.toRealPath().getParent();
      for (; above != null && !directory.startsWith(above); above = above.getParent()) {
        if (!grants(above, group, GROUP_EXECUTE, OTHERS_EXECUTE)) return false;
      }
    }
    return !sources.isEmpty();
  }

  private static boolean grants(
      Path path,
      @Nullable GroupPrincipal group,
      PosixFilePermission toGroup,
      PosixFilePermission toOthers)
      throws IOException {
    PosixFileAttributes attributes = attributesOf(path);
    return attributes.permissions().contains(toGroup)
        && (attributes.group().equals(group) || attributes.permissions().contains(toOthers));
  }

  /** Hands a file that root has created to the owner of its directory. */
  public static void giveToHost(Path created) {
    try {
      if (!hasModes(created)) return;
      PosixFileAttributes host = attributesOf(Durability.directoryOf(created));
      if (host.owner().equals(Files.getOwner(created))) return;
      Files.getFileAttributeView(created, PosixFileAttributeView.class, LinkOption.NOFOLLOW_LINKS)
          .setOwner(host.owner());
      copyOwner(host, created);
    } catch (IOException e) {
      // Only root may give a file away.
    }
  }

  /** Gives a file exactly the owner, group and mode of the one that it replaces, or throws. */
  public static void keep(Path replaced, Path replacement) throws IOException {
    if (!hasModes(replaced)) return;
    PosixFileAttributes wanted = attributesOf(replaced);
    try {
      copyOwner(wanted, replacement);
    } catch (FileSystemException e) {
      throw new IOException(
          "nothing was changed: cannot keep the owner of "
              + replaced
              + "; run as that user or as root",
          e);
    }
    if (!wanted.permissions().equals(Files.getPosixFilePermissions(replacement))) {
      Files.setPosixFilePermissions(replacement, wanted.permissions());
    }
  }

  private static void copyOwner(PosixFileAttributes wanted, Path to) throws IOException {
    PosixFileAttributeView view =
        Files.getFileAttributeView(to, PosixFileAttributeView.class, LinkOption.NOFOLLOW_LINKS);
    PosixFileAttributes present = view.readAttributes();
    if (!present.group().equals(wanted.group())) view.setGroup(wanted.group());
    if (!present.owner().equals(wanted.owner())) view.setOwner(wanted.owner());
  }

  public static boolean hasModes(Path path) {
    return path.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  private static PosixFileAttributes attributesOf(Path path) throws IOException {
    return Files.readAttributes(path, PosixFileAttributes.class);
  }
}
