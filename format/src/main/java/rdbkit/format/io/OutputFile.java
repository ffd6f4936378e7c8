package rdbkit.format.io;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.internal.publish.SyncBehind;
import rdbkit.format.internal.publish.WriteBehind;

/**
 * A file that appears whole or not at all: written beside its destination, synced, then renamed. A
 * {@code .zst} or {@code .gz} ending compresses it. Closing without {@link #commit} discards it.
 */
public final class OutputFile implements Closeable {
  private final Staged staged;
  private final FileChannel channel;
  private final SyncBehind syncs;
  private final WriteBehind stream;

  private OutputFile(Staged staged, Compression compression) throws IOException {
    this.staged = staged;
    channel = FileChannel.open(staged.path(), StandardOpenOption.WRITE);
    syncs = new SyncBehind(channel);
    stream = new WriteBehind(compression.compress(new ChannelStream()));
  }

  /**
   * Without {@code replace}, an existing file is refused, now and again at the commit. With it, the
   * file keeps its owner and mode, and is refused if another process is writing it.
   */
  public static OutputFile create(Path destination, boolean replace) throws IOException {
    return create(
        destination, replace, Compression.ofEnding(destination.toString()), FileAccess.UMASK);
  }

  /** {@code access} decides for a new file. */
  public static OutputFile create(
      Path destination, boolean replace, Compression compression, FileAccess access)
      throws IOException {
    Staged staged = Staged.file(destination, replace, access);
    try {
      return new OutputFile(staged, compression);
    } catch (IOException | RuntimeException e) {
      staged.close();
      throw e;
    }
  }

  /** Buffered already. Closing it commits nothing. */
  public OutputStream stream() {
    return stream;
  }

  /** The hidden file, for reading it back after {@link #finish}. */
  public Path temporaryPath() {
    return staged.path();
  }

  /** Ends the writing and syncs, without giving the file its name yet. */
  public void finish() throws IOException {
    if (!channel.isOpen()) return;
    stream.close();
    syncs.finish();
    channel.close();
  }

  public void commit() throws IOException {
    finish();
    staged.commit();
  }

  @Override
  public void close() throws IOException {
    stream.abandon();
    try (staged) {
      channel.close();
    }
  }

  /** Leaves the channel open when the compressor closes it, since the sync comes after that. */
  private final class ChannelStream extends OutputStream {
    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] array, int offset, int length) throws IOException {
      ByteBuffer bytes = ByteBuffer.wrap(array, offset, length);
      while (bytes.hasRemaining()) channel.write(bytes);
      syncs.wrote(length);
    }
  }
}
