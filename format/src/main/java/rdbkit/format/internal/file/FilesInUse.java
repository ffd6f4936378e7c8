package rdbkit.format.internal.file;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.publish.DirectoryLock;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.OpenFiles;

/**
 * Finds the server that is using a layout. An idle one does not show itself by growth, yet its next
 * write or save would build on files that are no longer what it knows.
 */
public final class FilesInUse {
  private FilesInUse() {}

  /**
   * Says who it is, or returns null. Creates no file, since the disk of a torn log is often full.
   */
  public static @Nullable String userOf(Layout layout) throws IOException {
    String writer = writerOf(layout);
    if (writer != null) return writer;
    for (Path directory : directoriesOf(layout)) {
      if (DirectoryLock.isHeld(directory))
        return "an rdbkit server or repair is using " + directory;
    }
    return null;
  }

  /** As {@link #userOf}, for a caller that holds rdbkit's own locks. */
  public static @Nullable String writerOf(Layout layout) throws IOException {
    Path manifest =
        layout.kind() == Layout.Kind.FILE ? PartsOnDisk.manifestOfPart(layout.path()) : null;
    List<Path> files =
        new ArrayList<>(manifest == null ? layout.files() : PartsOnDisk.allOf(manifest));
    Layout rival = layout.rival();
    if (rival != null) files.addAll(rival.files());
    String writer = OpenFiles.writerOf(files);
    Path directory = layout.directory();
    return writer != null || directory == null ? writer : OpenFiles.serverIn(directory);
  }

  /** Where a server of these files may work: for a multi-part log, that is one level up. */
  public static List<Path> directoriesOf(Layout layout) throws IOException {
    Path data = layout.directory();
    if (data != null) return List.of(data.toRealPath());
    Path directory = Durability.directoryOf(layout.path()).toRealPath();
    Path above = directory.getParent();
    boolean hasParts =
        layout.kind() == Layout.Kind.MULTI_PART
            || PartsOnDisk.manifestOfPart(layout.path()) != null;
    return hasParts && above != null ? List.of(directory, above) : List.of(directory);
  }
}
