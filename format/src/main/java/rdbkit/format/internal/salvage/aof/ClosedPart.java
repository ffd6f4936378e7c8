package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.file.SnapshotHead;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.UnsupportedFormatException;

/**
 * The last part of a log that Redis 8 has closed, held against the manifest's line for it.
 *
 * <pre>
 * file appendonly.aof.2.incr.aof seq 2 type i startoffset 800 endoffset 809
 * </pre>
 *
 * These are replication offsets. They advance by at least one for each logged command but SELECT,
 * and by just one in a server that has no replica. A replica's pings, messages published to it, a
 * WAIT and a start after a crash all advance them further, so a shortfall alone proves nothing. It
 * takes the file's time too: a server writes that line after its last write to the part.
 */
public final class ClosedPart {
  /** The code of the damage that {@link #isCut} finds. */
  public static final String CUT = "cut-part";

  private static final int PING_BYTES = 14;

  /** How long a server may take to write its base: this much, and a millisecond for so many. */
  private static final long SAVING_MILLIS = 2000;

  private static final long SAVED_BYTES_PER_MILLI = 5000;

  private final Path manifest;
  private final Path file;
  private final long advance;

  private record Count(long commands, boolean isWhole, boolean isTorn) {}

  private ClosedPart(Path manifest, Path file, long advance) {
    this.manifest = manifest;
    this.file = file;
    this.advance = advance;
  }

  /** Null unless the path is a sound manifest whose last part is there and was closed. */
  public static @Nullable ClosedPart of(Path manifest) throws IOException {
    if (!manifest.toString().endsWith(Manifest.SUFFIX)) return null;
    List<Manifest.Offsets> parts = Manifest.offsetsIn(manifest);
    if (parts.isEmpty()) return null;
    Manifest.Offsets last = parts.get(parts.size() - 1);
    Path file = manifest.resolveSibling(last.name());
    boolean isClosed = last.start() >= 0 && last.end() >= last.start();
    return isClosed && Files.isRegularFile(file) && Files.isReadable(file)
        ? new ClosedPart(manifest, file, last.end() - last.start())
        : null;
  }

  public Path file() {
    return file;
  }

  /** By how much the offset grew while the part was written. */
  public long advance() {
    return advance;
  }

  /** Whether it is well formed, and has lost commands since it was closed. */
  public boolean isCut() throws IOException {
    if (!wasChanged()) return false;
    Count count = count();
    return count.isWhole && count.commands < advance;
  }

  /** Whether it ends inside an entry, and has lost more than that one since it was closed. */
  public boolean lacksMoreThanItsTornEnd() throws IOException {
    if (!wasChanged()) return false;
    Count count = count();
    return count.isTorn && count.commands + 1 < advance;
  }

  /** Whether it is empty, although the offset grew by more than an idle server's pings. */
  public boolean mayBeEmptied() throws IOException {
    return Files.size(file) == 0 && advance % PING_BYTES != 0;
  }

  /** Whether a file is a closed part, and holds more than its server wrote or has changed since. */
  public static boolean mayHaveGrown(@Nullable Path file) throws IOException {
    Path manifest = file == null ? null : PartsOnDisk.manifestOfPart(file);
    ClosedPart part = manifest == null ? null : of(manifest);
    return part != null
        && part.file.equals(file)
        && (part.wasChanged() || part.count().commands > part.advance);
  }

  /** Dates the manifest after a deliberate change to the log, which is then no damage. */
  public static void accept(Path manifest) throws IOException {
    ClosedPart part = of(manifest);
    if (part == null || !part.isLaterThanManifest()) return;
    try {
      Files.setLastModifiedTime(manifest, Files.getLastModifiedTime(part.file));
    } catch (FileSystemException e) {
      // Only its owner may. The change stands, and a check will say how to accept it.
    }
  }

  private boolean isLaterThanManifest() throws IOException {
    return Files.getLastModifiedTime(file).compareTo(Files.getLastModifiedTime(manifest)) > 0;
  }

  private boolean wasChanged() throws IOException {
    return isLaterThanManifest() && hasServersTimes();
  }

  /** A copy's times tell only the order of copying. Its base is then later than it says itself. */
  private boolean hasServersTimes() throws IOException {
    Layout log = Layout.named(Layout.Kind.MULTI_PART, manifest, null);
    try {
      Path base = log.parts().get(0);
      FileTime written = Files.getLastModifiedTime(base);
      long tookMillis = written.toMillis() - SnapshotHead.of(log).savedMillis(0);
      return tookMillis >= -SAVING_MILLIS
          && tookMillis < SAVING_MILLIS + Files.size(base) / SAVED_BYTES_PER_MILLI;
    } catch (DamageException | UnsupportedFormatException e) {
      return false;
    }
  }

  private Count count() throws IOException {
    long commands = 0;
    try (InputFile input = InputFile.open(file)) {
      LogReader log = LogReader.abridging(input.bytes());
      try {
        while (log.next()) {
          if (log.spec() != CommandCatalogue.SELECT) commands++;
        }
        return new Count(commands, true, false);
      } catch (DamageException e) {
        return new Count(
            commands, false, input.isPlainFile() && Tail.of(file, log.offset()).isTorn());
      }
    }
  }
}
