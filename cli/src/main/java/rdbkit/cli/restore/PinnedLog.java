package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.apache.commons.io.FileUtils;
import org.apache.commons.io.input.CloseShieldInputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.io.Compression;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;

/**
 * A private copy of a log as it stood at one moment, and the {@link Tail} from there on. The log is
 * read several times, and the server may rewrite it at any of them.
 */
final class PinnedLog implements Closeable {
  private static final int ATTEMPTS = 20;

  /** How long a server may take to finish a command that it has begun to append. */
  private static final long TORN_MILLIS = 1000;

  private final Layout original;
  private final List<Path> parts = new ArrayList<>();
  private final List<FileChannel> channels = new ArrayList<>();
  private final List<Manifest.Entry> entries = new ArrayList<>();
  private final Path directory;
  private final Thread onExit = new Thread(this::release);
  private final Consumer<String> notes;
  private @Nullable Object firstFileKey;
  private @Nullable Tail tail;
  private volatile boolean isNeeded;

  /** {@code notes} hears where the copy is, if it outlives the run. */
  PinnedLog(Layout original, Consumer<String> notes) throws IOException {
    this.original = original;
    this.notes = notes;
    directory = Files.createTempDirectory(Spool.defaultDirectory(), "rdbkit-log-");
    Runtime.getRuntime().addShutdownHook(onExit);
    try {
      openParts();
      copyParts();
      isNeeded = true;
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Whether a server could be writing it: not a snapshot, a pipe or a compressed file. */
  static boolean fits(Layout layout) throws IOException {
    if (layout.kind() == Layout.Kind.MULTI_PART) return true;
    if (layout.kind() == Layout.Kind.DUMP || !Files.isRegularFile(layout.path())) return false;
    try (PartReader part = layout.open(layout.path())) {
      return part.file().isPlainFile()
          && (layout.isLog()
              || (part.content() != Content.JSON_LINES
                  && part.foreignness() == null
                  && part.expectsCommands()));
    }
  }

  /** All parts are open at a moment when the manifest lists just these. */
  private void openParts() throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        if (original.kind() == Layout.Kind.MULTI_PART && Files.exists(original.path())) {
          entries.addAll(Manifest.read(original.path()).parts());
        }
        parts.addAll(original.parts());
        if (!parts.isEmpty()) firstFileKey = fileKeyOf(parts.get(0));
        for (Path part : parts) channels.add(FileChannel.open(part));
        if (original.kind() != Layout.Kind.MULTI_PART
            || entries.equals(Manifest.read(original.path()).parts())) return;
        throw new IOException(
            original.place() + " is rewritten again and again; restore from a copy");
      } catch (IOException e) {
        if (attempt == ATTEMPTS) throw e;
        for (FileChannel channel : channels) channel.close();
        channels.clear();
        parts.clear();
        entries.clear();
      }
    }
  }

  private static @Nullable Object fileKeyOf(Path file) throws IOException {
    return Files.readAttributes(file, BasicFileAttributes.class).fileKey();
  }

  private void copyParts() throws IOException {
    // The last comes first, so that its tail is watched from the start.
    for (int i = parts.size() - 1; i >= 0; i--) {
      FileChannel part = channels.get(i);
      long size = i == parts.size() - 1 ? startTail(part) : part.size();
      try (FileChannel copy =
          FileChannel.open(
              FileAccess.PRIVATE.createFile(copyOf(parts.get(i))), StandardOpenOption.WRITE)) {
        for (long done = 0; done < size; ) {
          long count = part.transferTo(done, size - done, copy);
          if (count == 0) throw new EOFException(parts.get(i) + " has shrunk");
          done += count;
        }
      } catch (IOException e) {
        throw new IOException(
            "cannot copy the log to "
                + directory
                + " ("
                + e.getMessage()
                + "); name a roomier directory in TMPDIR",
            e);
      }
    }
    if (original.kind() == Layout.Kind.MULTI_PART)
      new Manifest(entries).write(copyOf(original.path()), FileAccess.PRIVATE);
  }

  /** Returns how much to copy: all of a damaged part, so that the replay reports it. */
  private long startTail(FileChannel part) throws IOException {
    long start;
    // Not closed, since that would close the part.
    InputStream bytes = CloseShieldInputStream.wrap(Channels.newInputStream(part));
    Path path = parts.get(parts.size() - 1);
    try (PartReader reader =
        new PartReader(InputFile.of(path.toString(), bytes), original.kind(), true)) {
      if (reader.file().compression() != Compression.NONE) return part.size();
      if (reader.hasSnapshot()) reader.readSnapshotInto((key, value) -> {});
      start = reader.bytes().position();
    } catch (DamageException e) {
      throw e.inFile(path.toString());
    }
    long sequence = entries.isEmpty() ? 0 : entries.get(entries.size() - 1).sequence();
    Tail found = new Tail(original, part, sequence, start);
    tail = found;
    long size = part.size();
    long deadline = System.currentTimeMillis() + TORN_MILLIS;
    long end = found.skipToEnd();
    for (; end < size && System.currentTimeMillis() < deadline; end = found.skipToEnd())
      Rounds.sleep();
    return Math.max(end, size);
  }

  private Path copyOf(Path file) {
    return directory.resolve(String.valueOf(file.getFileName()));
  }

  Layout copy() {
    return Layout.named(original.kind(), copyOf(original.path()), original.settings());
  }

  @Nullable Tail tail() {
    return tail;
  }

  /** A message about the copy, as one about the log. */
  String ofOriginal(String message) {
    Path parent = original.path().getParent();
    return message.replace(directory + "/", parent == null ? "" : parent + "/");
  }

  /** Says that nothing more can be restored from it. */
  void retire() {
    isNeeded = false;
  }

  private boolean isRewritten() {
    try {
      return !parts.isEmpty()
          && !(original.parts().contains(parts.get(0))
              && Objects.equals(firstFileKey, fileKeyOf(parts.get(0))));
    } catch (IOException e) {
      return true;
    }
  }

  /** The copy may have become the only record of the lost keys. */
  private void release() {
    if (isNeeded && isRewritten()) {
      notes.accept(
          "The server has rewritten its log meanwhile. The history is kept in "
              + copyOf(original.path())
              + ": restore from there, and delete its directory afterwards.");
    } else {
      FileUtils.deleteQuietly(directory.toFile());
    }
  }

  @Override
  public void close() throws IOException {
    try {
      Runtime.getRuntime().removeShutdownHook(onExit);
      release();
    } catch (IllegalStateException e) {
      // The process is ending, and the hook does it.
    }
    if (tail != null) tail.close();
    for (FileChannel channel : channels) channel.close();
  }
}
