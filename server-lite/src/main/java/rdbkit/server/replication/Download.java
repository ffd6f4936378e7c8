package rdbkit.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.server.runtime.Info;

/**
 * A primary's snapshot in a temporary file. It is checked in full before it replaces anything: a
 * transfer that is cut short or damaged leaves the replica with the data that it had.
 */
final class Download implements AutoCloseable {
  /** The aux field that names the database in which the stream goes on. */
  static final String STREAM_DB = "repl-stream-db";

  private static final int MARK_LENGTH = 40;
  private static final int BUFFER_BYTES = 256 << 10;

  private final Path file;
  private final int databaseCount;
  private int streamDb;

  Download(Path directory, int databaseCount) {
    file = directory.resolve("temp-rdbkit-sync-" + Info.randomId().substring(0, 12) + ".rdb");
    this.databaseCount = databaseCount;
  }

  Path file() {
    return file;
  }

  /** Known after {@link #verify}. */
  int streamDb() {
    return streamDb;
  }

  /** Reads either framing that {@link Transfer} draws, and nothing after it. */
  void receive(InputStream in) throws IOException {
    String header = Handshake.readLine(in);
    try (FileChannel channel =
        FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      OutputStream out = Channels.newOutputStream(channel);
      if (header.matches("\\$EOF:.{40}")) {
        copyUntil(header.substring(header.length() - MARK_LENGTH).getBytes(ISO_8859_1), in, out);
      } else if (header.matches("\\$\\d{1,18}")) {
        copy(Long.parseLong(header.substring(1)), in, out);
      } else {
        throw new IOException("in place of its snapshot it sent " + header);
      }
      channel.force(true);
    }
  }

  private static void copy(long byteCount, InputStream in, OutputStream out) throws IOException {
    byte[] buffer = new byte[BUFFER_BYTES];
    for (long left = byteCount; left > 0; ) {
      int count = read(in, buffer, 0, (int) Math.min(left, buffer.length));
      out.write(buffer, 0, count);
      left -= count;
    }
  }

  /** The primary sends nothing after the mark until we acknowledge, so it ends a read. */
  private static void copyUntil(byte[] mark, InputStream in, OutputStream out) throws IOException {
    byte[] buffer = new byte[BUFFER_BYTES];
    int held = 0;
    while (held < MARK_LENGTH || !Arrays.equals(buffer, 0, MARK_LENGTH, mark, 0, MARK_LENGTH)) {
      int filled = held + read(in, buffer, held, buffer.length - held);
      held = Math.min(filled, MARK_LENGTH);
      out.write(buffer, 0, filled - held);
      System.arraycopy(buffer, filled - held, buffer, 0, held);
    }
  }

  private static int read(InputStream in, byte[] buffer, int offset, int length)
      throws IOException {
    int count = in.read(buffer, offset, length);
    if (count < 0) throw new EOFException("it closed the connection in the middle of its snapshot");
    return count;
  }

  void verify() throws IOException {
    try (InputFile input = InputFile.open(file)) {
      new RdbReader(input.bytes()).read(new Inspection());
    }
  }

  private final class Inspection implements RecordSink {
    @Override
    public void aux(Slice name, Slice value) throws IOException {
      if (name.toString().equals(STREAM_DB) && Integers.isCanonical(value)) {
        streamDb = requireDatabase(Math.max(0, Integers.parse(value)));
      }
    }

    @Override
    public void key(KeyRecord key, Value value) throws IOException {
      requireDatabase(key.db());
    }

    private int requireDatabase(long db) throws IOException {
      if (db < databaseCount) return (int) db;
      throw new IOException("it uses database " + db + "; raise the directive databases");
    }
  }

  @Override
  public void close() throws IOException {
    Files.deleteIfExists(file);
  }
}
