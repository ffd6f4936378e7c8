package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.io.Bytes;
import rdbkit.server.replay.LogOffset;
import rdbkit.server.replay.ReplayOptions;

/**
 * What a restore replaces and what it writes, as a log of two parts that any subcommand reads.
 *
 * <pre>
 * before.aof   a RESTORE for each value that is replaced
 * after.aof    a RESTORE or an UNLINK for each write
 * manifest
 * </pre>
 *
 * <p>A function library has a FUNCTION LOAD or DELETE in their place.
 *
 * <p>So going back is a restore from this log, with its second part as the accident. An order is
 * synced to it before it is sent, and taken back in it if it fails.
 */
final class Journal implements Closeable {
  private static final String BEFORE = "before.aof";
  private static final String AFTER = "after.aof";

  /** Without the usual ending, lest it pass for the log of a data directory that it lies in. */
  private static final String MANIFEST = "manifest";

  private final Part before;
  private final Part after;

  private static final class Part {
    private final FileChannel file;
    private final ByteOutput out;
    private final CommandWriter commands;
    private long syncedBytes;
    private int db;

    Part(Path path) throws IOException {
      file = FileChannel.open(FileAccess.PRIVATE.createFile(path), StandardOpenOption.WRITE);
      out = ByteOutput.of(Channels.newOutputStream(file));
      commands = new CommandWriter(out);
    }

    void add(Place place, Image image) throws IOException {
      if (place.db() != db) commands.select(place.db());
      db = place.db();
      commands.write(image.commandFor(place.name(), Mark.NONE, true));
    }

    void sync() throws IOException {
      if (out.size() == syncedBytes) return;
      out.flush();
      file.force(false);
      syncedBytes = out.size();
    }
  }

  Journal(Path directory) throws IOException {
    FileAccess.PRIVATE.createDirectory(directory);
    before = new Part(directory.resolve(BEFORE));
    after = new Part(directory.resolve(AFTER));
    new Manifest(
            List.of(
                new Manifest.Entry(BEFORE, 1, Manifest.Type.BASE),
                new Manifest.Entry(AFTER, 1, Manifest.Type.INCREMENTAL)))
        .write(directory.resolve(MANIFEST), FileAccess.PRIVATE);
    Durability.syncDirectory(directory);
    Durability.syncDirectory(Durability.directoryOf(directory));
  }

  /** The log in a directory that a restore has saved. */
  static Layout in(Path directory) {
    if (!Files.exists(directory.resolve(MANIFEST)) || !Files.exists(directory.resolve(BEFORE))) {
      throw new UsageException(
          "--undo: " + directory + " is not a directory that rdbkit restore has saved");
    }
    return Layout.named(Layout.Kind.MULTI_PART, directory.resolve(MANIFEST), null);
  }

  static ReplayOptions upToTheWrites() {
    return new ReplayOptions().untilOffset(new LogOffset(AFTER, 0));
  }

  /** A key goes back to what it was before its first write; later values are only recorded. */
  void save(Order order, boolean wasSaved, boolean wasWritten) throws IOException {
    if (wasWritten) after.add(order.place(), order.found());
    else if (wasSaved || !order.found().isAbsent()) before.add(order.place(), order.found());
    after.add(order.place(), order.wanted());
  }

  /** For the first order of a key, which was not carried out. */
  void takeBack(Order order) throws IOException {
    after.add(order.place(), order.found());
  }

  /** The code is null for a library that does not exist. */
  void saveLibrary(Bytes name, @Nullable Bytes found, @Nullable Bytes wanted) throws IOException {
    if (found != null) before.commands.write(Mark.NONE.commandFor(name, found, true));
    after.commands.write(Mark.NONE.commandFor(name, wanted, true));
  }

  void takeBackLibrary(Bytes name, @Nullable Bytes found) throws IOException {
    after.commands.write(Mark.NONE.commandFor(name, found, true));
  }

  void sync() throws IOException {
    before.sync();
    after.sync();
  }

  @Override
  public void close() throws IOException {
    try (before.file;
        after.file) {
      sync();
    }
  }
}
