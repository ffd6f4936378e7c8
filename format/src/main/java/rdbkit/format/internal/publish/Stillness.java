package rdbkit.format.internal.publish;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Files as they were when work on them began. What is written to them after they were read would be
 * missing from whatever replaces them, and a writer in another container shows itself only so.
 */
public final class Stillness {
  /** A server that syncs once a second shows itself within this time. */
  private static final long QUIET_MILLIS = 1200;

  private record Stamp(long size, FileTime modified, @Nullable Object identity) {
    static Stamp of(Path file) throws IOException {
      BasicFileAttributes attributes = Files.readAttributes(file, BasicFileAttributes.class);
      return new Stamp(attributes.size(), attributes.lastModifiedTime(), attributes.fileKey());
    }
  }

  private final Map<Path, Stamp> stamps = new LinkedHashMap<>();
  private final long sinceMillis = System.currentTimeMillis();

  public Stillness(List<Path> files) throws IOException {
    for (Path file : files) stamps.put(file, Stamp.of(file));
  }

  public List<Path> files() {
    return List.copyOf(stamps.keySet());
  }

  public long sizeOf(Path file) {
    return Objects.requireNonNull(stamps.get(file)).size;
  }

  /** Watches files that were written just before the work began, for as long as that takes. */
  public void awaitQuiet() throws InterruptedIOException {
    long newest = 0;
    for (Stamp stamp : stamps.values()) newest = Math.max(newest, stamp.modified.toMillis());
    long wait = Math.min(newest, sinceMillis) + QUIET_MILLIS - System.currentTimeMillis();
    try {
      if (wait > 0) Thread.sleep(wait);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while watching the files");
    }
  }

  /** The first file that is no longer as it was, or null. */
  public @Nullable Path changed() throws IOException {
    for (Map.Entry<Path, Stamp> file : stamps.entrySet()) {
      if (Files.notExists(file.getKey()) || !Stamp.of(file.getKey()).equals(file.getValue())) {
        return file.getKey();
      }
    }
    return null;
  }
}
