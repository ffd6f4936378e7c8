package rdbkit.format.internal.rdb;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ValueType;

/** The names and offsets of the keys of a source that cannot be read twice, such as a pipe. */
final class KeyJournal implements RecordSource, Closeable {
  private static final int MEMORY_BYTES = 4 << 20;
  private static final int ENTRY_HEAD_BYTES = 16;

  private final ByteBuilder recent = new ByteBuilder();
  private @Nullable FileChannel older;

  void add(KeyRecord key) throws IOException {
    write(key, recent);
    spillIfFull();
  }

  /** Adds what {@link #write} has made. */
  void add(Slice entries) throws IOException {
    recent.write(entries);
    spillIfFull();
  }

  static void write(KeyRecord key, ByteBuilder entries) {
    int at = entries.length();
    byte[] array = entries.reserve(ENTRY_HEAD_BYTES);
    LittleEndian.putLong(array, at, key.offset());
    LittleEndian.putInt(array, at + 8, key.db());
    LittleEndian.putInt(array, at + 12, key.name().length());
    entries.setLength(at + ENTRY_HEAD_BYTES);
    entries.write(key.name());
  }

  private void spillIfFull() throws IOException {
    if (recent.length() < MEMORY_BYTES) return;
    if (older == null) older = InputFile.temporaryChannel(Spool.defaultDirectory());
    ByteBuffer bytes = ByteBuffer.wrap(recent.array(), 0, recent.length());
    while (bytes.hasRemaining()) older.write(bytes);
    recent.setLength(0);
  }

  /** Yields keys without values. */
  @Override
  public void read(RecordSink sink) throws IOException {
    if (older != null) read(ByteInput.of(older), sink);
    read(ByteInput.of(recent.toByteArray()), sink);
  }

  private static void read(ByteInput in, RecordSink sink) throws IOException {
    KeyRecord key = new KeyRecord();
    Slice name = new Slice();
    while (!in.atEnd()) {
      long offset = in.readLongLe();
      int db = in.readIntLe();
      sink.key(
          key.reset(db, in.read(name, in.readIntLe()), ValueType.STRING).setOffset(offset),
          unused -> {});
    }
  }

  @Override
  public void close() throws IOException {
    if (older != null) older.close();
  }
}
