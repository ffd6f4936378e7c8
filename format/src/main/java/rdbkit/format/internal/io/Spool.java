package rdbkit.format.internal.io;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/**
 * Holds bytes whose count must be written before them: in memory while they are few, then in a
 * temporary file that no crash leaves behind. One spool serves many values.
 */
public final class Spool extends ByteOutput {
  private static final int MEMORY_BYTES = 4 * 1024 * 1024;

  private final Path directory;
  private final int memoryBytes;
  private @Nullable FileChannel file;

  /** {@code directory} takes the temporary file, if one is ever needed. */
  public Spool(Path directory) {
    this(directory, MEMORY_BYTES);
  }

  /** Keeps about {@code memoryBytes} in memory, and at least {@link #MAX_RESERVE}. */
  public Spool(Path directory, int memoryBytes) {
    super(256);
    this.memoryBytes = Math.max(memoryBytes, MAX_RESERVE);
    this.directory = directory;
  }

  /** Where to spool when the output has no directory of its own. */
  public static Path defaultDirectory() {
    return Path.of(System.getProperty("java.io.tmpdir"));
  }

  @Override
  void makeRoom(int byteCount) throws IOException {
    if (buffer.length < memoryBytes) {
      buffer = Arrays.copyOf(buffer, Math.max(2 * buffer.length, cursor + byteCount));
    } else {
      drain();
    }
  }

  private FileChannel drain() throws IOException {
    if (file == null) file = InputFile.temporaryChannel(directory);
    ByteBuffer bytes = ByteBuffer.wrap(buffer, 0, cursor);
    try {
      while (bytes.hasRemaining()) drained += file.write(bytes, drained);
    } catch (IOException e) {
      throw noRoom(directory, e);
    }
    cursor = 0;
    return file;
  }

  /** What to throw when writing a temporary file has failed. */
  public static IOException noRoom(Path directory, IOException cause) {
    return new IOException(
        "cannot write a temporary file in " + directory + ": " + cause.getMessage(), cause);
  }

  /** Reads the contents, until the next change. */
  public SeekableInput read() throws IOException {
    return file == null
        ? new SeekableInput(new Slice().set(buffer, 0, cursor))
        : ByteInput.of(drain());
  }

  public void copyTo(OutputStream out) throws IOException {
    if (file == null) {
      out.write(buffer, 0, cursor);
    } else {
      read().transferTo(out, size());
    }
  }

  /** Empties it and gives up the file. */
  public void clear() throws IOException {
    cursor = 0;
    if (file == null) return;
    drained = 0;
    FileChannel used = file;
    file = null;
    used.close();
  }

  @Override
  public void close() throws IOException {
    clear();
  }
}
