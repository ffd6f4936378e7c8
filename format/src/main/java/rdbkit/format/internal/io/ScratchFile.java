package rdbkit.format.internal.io;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.SeekableInput;

/**
 * A private temporary file that is appended to and then read any number of times. It loses its name
 * as soon as it is open, so nothing is left of it however the process ends.
 */
public final class ScratchFile implements Closeable {
  private final Path directory;

  /** Not a channel, which an interrupted reading thread would close for every later reader. */
  private final RandomAccessFile file;

  private final ByteOutput out = ByteOutput.of(new Appender());

  public ScratchFile() throws IOException {
    this(Spool.defaultDirectory());
  }

  public ScratchFile(Path directory) throws IOException {
    this.directory = directory;
    Path path = Files.createTempFile(directory, ".rdbkit-", ".tmp");
    file = new RandomAccessFile(path.toFile(), "rw");
    if (!path.toFile().delete()) path.toFile().deleteOnExit();
  }

  /** Buffered. */
  public ByteOutput out() {
    return out;
  }

  /** Reads what has been written so far, from any position. */
  public SeekableInput read() throws IOException {
    out.flush();
    return ByteInput.of(file.getChannel());
  }

  /** The whole, as if it were a pipe of that name. Closing that leaves the file open. */
  public InputFile open(String name) throws IOException {
    out.flush();
    return InputFile.of(name, new Prefix(out.size()));
  }

  @Override
  public void close() throws IOException {
    file.close();
  }

  private final class Appender extends OutputStream {
    private long end;

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] array, int offset, int length) throws IOException {
      if (length == 0) return;
      synchronized (file) {
        try {
          file.seek(end);
          file.write(array, offset, length);
        } catch (IOException e) {
          if (!directory.equals(Spool.defaultDirectory())) throw Spool.noRoom(directory, e);
          throw new FileSystemException(
              directory.toString(),
              null,
              "cannot write a temporary file ("
                  + e.getMessage()
                  + "); name a roomier directory in TMPDIR");
        }
      }
      end += length;
    }
  }

  private final class Prefix extends InputStream {
    private final long end;
    private long position;

    Prefix(long end) {
      this.end = end;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] array, int offset, int length) throws IOException {
      if (position == end) return -1;
      int count = Math.min(length, available());
      synchronized (file) {
        file.seek(position);
        file.readFully(array, offset, count);
      }
      position += count;
      return count;
    }

    @Override
    public int available() {
      return (int) Math.min(end - position, Integer.MAX_VALUE);
    }
  }
}
