package rdbkit.format.repair;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest;

/**
 * What a repair does to one file: it is cut to {@code keptBytes}, or replaced by a manifest. A cut
 * that keeps everything only records the file, so that an undo notices if it changes.
 *
 * @param size the size that the file was judged at, or {@link #ABSENT}
 */
record Change(Path file, long size, long keptBytes, @Nullable Manifest replacement) {
  static final long ABSENT = -1;

  static Change cut(Path file, long size, long keptBytes) {
    return new Change(file, size, keptBytes, null);
  }

  long removedBytes() {
    return Math.max(0, size) - keptBytes;
  }

  boolean isCut() {
    return replacement == null && keptBytes < size;
  }
}
