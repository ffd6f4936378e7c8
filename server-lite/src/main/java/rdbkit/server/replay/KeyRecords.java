package rdbkit.server.replay;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.io.ByteInput;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/**
 * Keys as they wait in temporary files: a value that comes from an RDB is copied, not decoded.
 *
 * <pre>
 * | group, 4 bytes | db, 4 | dialect, 1 | version, 1 | the key's record in that version |
 * </pre>
 */
final class KeyRecords {
  private static final List<Dialect> DIALECTS = List.of(Dialect.values());

  private KeyRecords() {}

  /** Writes to any number of streams. */
  static final class Writer implements Closeable {
    private final Path spoolDirectory;
    private final Map<RdbVersion, RdbWriter> writers = new HashMap<>();
    private OutputStream target = OutputStream.nullOutputStream();

    Writer(Path spoolDirectory) {
      this.spoolDirectory = spoolDirectory;
    }

    /** {@code version} must hold the value, which must not be empty. */
    void write(int group, KeyRecord key, Value value, RdbVersion version, ByteOutput out)
        throws IOException {
      RdbVersion written = version.number() > 9 ? version : Target.of(version).version();
      RdbWriter writer = writers.computeIfAbsent(written, this::newWriter);
      int db = key.db();
      out.writeLongLe((long) db << Integer.SIZE | Integer.toUnsignedLong(group));
      out.write(DIALECTS.indexOf(written.dialect()));
      out.write(written.number());
      target = out;
      long keysBefore = writer.keyCount();
      writer.key(key.setDb(0), value);
      writer.flush();
      key.setDb(db);
      if (writer.keyCount() == keysBefore) out.write(Opcode.EOF);
    }

    private RdbWriter newWriter(RdbVersion version) {
      OutputStream toTarget =
          new OutputStream() {
            @Override
            public void write(int value) throws IOException {
              target.write(value);
            }

            @Override
            public void write(byte[] bytes, int offset, int length) throws IOException {
              target.write(bytes, offset, length);
            }
          };
      WriteOptions options = WriteOptions.of(Target.of(version)).withChecksum(false);
      return new RdbWriter(toTarget, options.withSpoolDirectory(spoolDirectory));
    }

    @Override
    public void close() throws IOException {
      for (RdbWriter writer : writers.values()) writer.close();
    }
  }

  /** Takes a key of a group, and the version that holds it. */
  @FunctionalInterface
  interface Sink {
    void key(int group, KeyRecord key, Value value, RdbVersion version) throws IOException;
  }

  /** Reads from one input. */
  static final class Reader implements RecordSink {
    private final ByteInput in;
    private final Sink sink;
    private @Nullable RecordReader records;
    private RdbVersion version = RdbVersion.of(1);
    private int group;
    private int db;

    Reader(ByteInput in, Sink sink) {
      this.in = in;
      this.sink = sink;
    }

    void readKey() throws IOException {
      group = in.readIntLe();
      db = in.readIntLe();
      var found = new RdbVersion(DIALECTS.get(in.readUnsignedByte()), in.readUnsignedByte());
      if (records == null || !found.equals(version)) {
        version = found;
        records = new RecordReader(in, found);
      }
      int record;
      do {
        record = records.read(this);
      } while (record != RecordReader.KEY && record != Opcode.EOF);
    }

    @Override
    public void key(KeyRecord key, Value value) throws IOException {
      sink.key(group, key.setDb(db), value, version);
    }
  }
}
