package rdbkit.format.repair;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.repair.UndoFile.Entry;

/**
 * Takes back a log's latest repair. Each file may be as the repair left it, as it was before, or
 * anywhere in between, so this also finishes after a repair or an undo that was killed.
 */
public final class Undo {
  private final Path log;
  private final Path path;
  private final List<Entry> entries;

  private Undo(Path log, Path path) throws IOException {
    this.log = log;
    this.path = path;
    this.entries = UndoFile.read(path);
  }

  /**
   * Finds the undo file and makes sure that it fits.
   *
   * @param log the file or the manifest
   * @param undoDirectory null for the log's own
   */
  public static Undo of(Path log, @Nullable Path undoDirectory) throws IOException {
    Path directory = undoDirectory == null ? log.resolveSibling("") : undoDirectory;
    Path path = UndoFile.newest(log, directory);
    if (path == null) {
      String place = directory.toAbsolutePath().toString();
      throw new RepairRefusedException(
          "no-undo-file",
          "there is no undo file for it in " + place,
          "if the repair was given --undo-dir, give the same here");
    }
    Undo undo = new Undo(log, path);
    for (Entry entry : undo.entries) {
      if (!undo.fits(entry)) {
        throw new RepairRefusedException(
            "log-changed",
            log.resolveSibling(entry.name()) + " has changed since the repair",
            "an undo would destroy the newer writes; the removed bytes are still in " + path);
      }
    }
    return undo;
  }

  /**
   * Writes a file of the log with what a cut removed from it put back in its place, before whatever
   * has been appended since.
   *
   * @return false, with nothing written, if the undo file has no cut of the file as it now is
   */
  public static boolean writeUncut(Path undoFile, Path file, OutputStream out) throws IOException {
    for (Entry entry : UndoFile.read(undoFile)) {
      boolean fits =
          entry.kind() == UndoFile.CUT
              && file.endsWith(entry.name())
              && entry.removedBytes() > 0
              && Files.size(file) >= entry.keptBytes()
              && UndoFile.checksum(file, 0, entry.keptBytes()) == entry.keptChecksum();
      if (!fits) continue;
      try (FileChannel log = FileChannel.open(file);
          FileChannel saved = FileChannel.open(undoFile)) {
        UndoFile.copy(log, 0, entry.keptBytes(), out);
        UndoFile.copy(saved, entry.removedAt(), entry.removedBytes(), out);
        UndoFile.copy(log, entry.keptBytes(), log.size() - entry.keptBytes(), out);
      }
      return true;
    }
    return false;
  }

  public Path file() {
    return path;
  }

  /** Each step in words. */
  public List<String> steps() {
    List<String> steps = new ArrayList<>();
    for (Entry entry : entries) {
      Path file = log.resolveSibling(entry.name());
      if (entry.kind() == UndoFile.CREATED) {
        steps.add("remove the rebuilt " + file);
      } else if (entry.kind() == UndoFile.REPLACED || entry.removedBytes() > 0) {
        steps.add("put " + Sizes.counted(entry.removedBytes(), "byte") + " back into " + file);
      }
    }
    return steps;
  }

  private boolean fits(Entry entry) throws IOException {
    Path file = log.resolveSibling(entry.name());
    if (Files.notExists(file)) return entry.kind() == UndoFile.CREATED;
    long size = Files.size(file);
    if (entry.kind() != UndoFile.CUT) {
      boolean asRepaired =
          size == entry.content().length
              && Arrays.equals(Files.readAllBytes(file), entry.content());
      return asRepaired
          || (entry.kind() == UndoFile.REPLACED
              && size == entry.removedBytes()
              && holdsRemoved(file, entry, size));
    }
    long restored = size - entry.keptBytes();
    return restored >= 0
        && restored <= entry.removedBytes()
        && holdsRemoved(file, entry, restored)
        && UndoFile.checksum(file, 0, entry.keptBytes()) == entry.keptChecksum();
  }

  private boolean holdsRemoved(Path file, Entry entry, long length) throws IOException {
    return UndoFile.checksum(file, entry.keptBytes(), length)
        == UndoFile.checksum(path, entry.removedAt(), length);
  }

  /** Restores the files, and deletes the undo file once they are durable. */
  public void apply() throws IOException {
    try (FileChannel saved = FileChannel.open(path)) {
      for (int i = entries.size() - 1; i >= 0; i--) restore(entries.get(i), saved);
    }
    ClosedPart.accept(log);
    Files.delete(path);
    Durability.syncDirectory(Durability.directoryOf(path));
  }

  private void restore(Entry entry, FileChannel saved) throws IOException {
    Path file = log.resolveSibling(entry.name());
    if (entry.kind() == UndoFile.CREATED) {
      Files.deleteIfExists(file);
      Durability.syncDirectory(Durability.directoryOf(file));
    } else if (entry.kind() == UndoFile.REPLACED) {
      ByteBuilder original = new ByteBuilder();
      UndoFile.copy(saved, entry.removedAt(), entry.removedBytes(), original);
      Repair.replace(file, original.toByteArray(), file);
    } else if (entry.removedBytes() > 0) {
      try (FileChannel channel = FileChannel.open(file, StandardOpenOption.APPEND)) {
        long restored = channel.size() - entry.keptBytes();
        if (!holdsRemoved(file, entry, restored)) {
          throw new IOException(file + " changed during the undo; stop what is writing it");
        }
        long missing = entry.removedBytes() - restored;
        UndoFile.copy(
            saved, entry.removedAt() + restored, missing, Channels.newOutputStream(channel));
        channel.force(true);
      }
    }
  }
}
