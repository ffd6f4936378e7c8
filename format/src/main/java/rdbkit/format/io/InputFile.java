package rdbkit.format.io;

import java.io.Closeable;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Decompressed;
import rdbkit.format.internal.io.Spool;

/**
 * A file or stream opened for reading only, with its {@link Compression} removed. Offsets count the
 * bytes after decompression.
 */
public final class InputFile implements Closeable {
  private final String name;
  private final @Nullable Path regularFile;
  private final Compression compression;
  private final ByteInput bytes;
  private @Nullable FileChannel channel;

  private InputFile(String name, @Nullable Path regularFile, InputStream stream, long size)
      throws IOException {
    this.name = name;
    this.regularFile = regularFile;
    PushbackInputStream peeked = new PushbackInputStream(stream, Compression.MAGIC_BYTES);
    try {
      byte[] head = peeked.readNBytes(Compression.MAGIC_BYTES);
      peeked.unread(head);
      compression = Compression.ofContent(head);
    } catch (IOException e) {
      stream.close();
      throw e;
    }
    bytes =
        compression == Compression.NONE
            ? ByteInput.of(stream instanceof FilePrefix plain ? plain.rewind() : peeked, size)
            : ByteInput.of(
                new Decompressed(compression.label(), compression::decompress, peeked),
                ByteInput.UNKNOWN_SIZE);
  }

  /** A file that grows is read as far as it went when it was opened. */
  public static InputFile open(Path path) throws IOException {
    BasicFileAttributes attributes = Files.readAttributes(path, BasicFileAttributes.class);
    if (attributes.isDirectory())
      throw new FileSystemException(path.toString(), null, "is a directory");
    if (!attributes.isRegularFile()) return of(path.toString(), new FileInputStream(path.toFile()));
    FileChannel channel = FileChannel.open(path);
    long size = channel.size();
    return new InputFile(path.toString(), path, new FilePrefix(channel, size), size);
  }

  /** A stream that can be read once, such as standard input. */
  public static InputFile of(String name, InputStream stream) throws IOException {
    return new InputFile(name, null, stream, ByteInput.UNKNOWN_SIZE);
  }

  public String name() {
    return name;
  }

  /** The path that {@link #open} reads again, or null for a stream or a pipe. */
  public @Nullable Path path() {
    return regularFile;
  }

  public Compression compression() {
    return compression;
  }

  /** The one sequential reader. Looking ahead in it, to recognise the format, consumes nothing. */
  public ByteInput bytes() {
    return bytes;
  }

  /** Whether {@link #randomAccess} costs nothing and may be called at any time. */
  public boolean isPlainFile() {
    return regularFile != null && compression == Compression.NONE;
  }

  /**
   * The content as a channel that closes with this file. Unless it {@linkplain #isPlainFile is a
   * plain file}, the still unread {@link #bytes} are drained into a temporary file in {@code
   * spoolDirectory}.
   *
   * @throws DamageException if the compression is broken; a second call returns what came before
   */
  public FileChannel randomAccess(Path spoolDirectory) throws IOException {
    if (channel != null) return channel;
    if (regularFile != null && compression == Compression.NONE) {
      channel = FileChannel.open(regularFile);
      return channel;
    }
    if (bytes.position() != 0) throw new IllegalStateException(name + " is partly read");
    channel = temporaryChannel(spoolDirectory);
    while (!bytes.atEnd()) bytes.transferTo(Channels.newOutputStream(channel), bytes.buffered());
    return channel;
  }

  /** The bytes around {@code offset}, if they can still be had. */
  public @Nullable Excerpt excerpt(long offset) throws IOException {
    if (regularFile == null || compression != Compression.NONE) return bytes.excerpt(offset);
    return ByteInput.of(randomAccess(regularFile)).readExcerpt(offset);
  }

  /** A private scratch file, which the caller deletes. */
  public static Path temporaryFile(Path directory) throws IOException {
    try {
      return Files.createTempFile(directory, ".rdbkit-", ".tmp");
    } catch (FileSystemException e) {
      if (!directory.equals(Spool.defaultDirectory())) throw e;
      throw new IOException(
          "cannot create a temporary file in " + directory + "; set TMPDIR to a writable directory",
          e);
    }
  }

  /** A private scratch file that is gone when closed, or when the process ends in any way. */
  public static FileChannel temporaryChannel(Path directory) throws IOException {
    return FileChannel.open(
        temporaryFile(directory),
        StandardOpenOption.READ,
        StandardOpenOption.WRITE,
        StandardOpenOption.DELETE_ON_CLOSE);
  }

  @Override
  public void close() throws IOException {
    try (bytes) {
      if (channel != null) channel.close();
    }
  }
}
