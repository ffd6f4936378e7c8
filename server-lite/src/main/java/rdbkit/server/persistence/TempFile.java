package rdbkit.server.persistence;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import rdbkit.format.internal.publish.Durability;

/**
 * How the server replaces a file: write beside it, sync, rename, sync the directory. The names are
 * fixed, which the directory's lock allows, so that a start can remove what a kill left behind.
 */
final class TempFile extends OutputStream {
  private static final String PREFIX = "temp-rdbkit-";

  /** One sync of a whole snapshot would hold up the log's syncs for seconds. */
  private static final long SYNC_STEP_BYTES = 32 << 20;

  /** The JDK copies through a native buffer of the size asked for, and keeps that buffer. */
  private static final int MAX_WRITE_BYTES = 256 << 10;

  @FunctionalInterface
  interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  private final FileChannel channel;
  private long size;
  private long syncedSize;

  private TempFile(FileChannel channel) {
    this.channel = channel;
  }

  /** After a failure the destination is whole, but may be either the old file or the new. */
  static void replace(Path destination, Content content) throws IOException {
    replace(destination, destination, content);
  }

  /** The new file gets the permissions of {@code model}, if that exists. */
  static void replace(Path destination, Path model, Content content) throws IOException {
    Path temporary = destination.resolveSibling(PREFIX + destination.getFileName());
    Files.deleteIfExists(temporary);
    try (FileChannel channel = FileChannel.open(temporary, CREATE_NEW, WRITE)) {
      keepMode(model, temporary);
      content.writeTo(new TempFile(channel));
      channel.force(true);
      rename(temporary, destination);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  /** {@code synced} replaces {@code destination}, durably. */
  static void rename(Path synced, Path destination) throws IOException {
    Files.move(synced, destination, ATOMIC_MOVE);
    Durability.syncDirectory(Durability.directoryOf(destination));
  }

  /** What takes the place of a private file must not be open to more people than it was. */
  static void keepMode(Path old, Path replacement) throws IOException {
    var view = Files.getFileAttributeView(replacement, PosixFileAttributeView.class);
    if (view != null && Files.isRegularFile(old)) {
      view.setPermissions(Files.getPosixFilePermissions(old));
    }
  }

  static void removeLeftovers(Path directory) throws IOException {
    if (!Files.isDirectory(directory) || !Files.isWritable(directory)) return;
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(directory)) {
      for (Path entry : entries) {
        if (String.valueOf(entry.getFileName()).startsWith(PREFIX)) Files.delete(entry);
      }
    }
  }

  static void writeFully(FileChannel channel, long position, byte[] array, int offset, int length)
      throws IOException {
    for (int done = 0; done < length; ) {
      int count = Math.min(length - done, MAX_WRITE_BYTES);
      done += channel.write(ByteBuffer.wrap(array, offset + done, count), position + done);
    }
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] array, int offset, int length) throws IOException {
    writeFully(channel, size, array, offset, length);
    size += length;
    if (size - syncedSize >= SYNC_STEP_BYTES) {
      channel.force(false);
      syncedSize = size;
    }
  }
}
