package rdbkit.server.replication;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.resp.ReplicationFrame;
import rdbkit.format.internal.resp.ReplyReader;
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

  void receive(InputStream primary) throws IOException {
    ReplyReader in = ReplyReader.unbuffered(primary);
    String announcement = in.line().toString();
    try (FileChannel channel =
        FileChannel.open(FileAccess.PRIVATE.createFile(file), StandardOpenOption.WRITE)) {
      ReplicationFrame.receive(announcement, in, Channels.newOutputStream(channel));
      channel.force(true);
    }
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
