package rdbkit.cli.diff;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/** Values set aside for a closer look: in memory while they are small, then on disk. */
final class Tape implements Closeable {
  /** The elements between two offsets of an input. */
  record Run(SeekableInput in, long start, long end, long count) {
    Run rewind() {
      in.seek(start);
      return this;
    }

    @Nullable Element next() throws IOException {
      return in.position() < end ? Element.read(in) : null;
    }

    long byteCount() {
      return end - start;
    }
  }

  record Key(ValueType type, long expiresAtMillis, Run elements, Run marks) {}

  private static final List<ValueType> TYPES = List.of(ValueType.values());

  private final Spool spool = new Spool(Spool.defaultDirectory());
  private final Element.Sink writer = Element.writerTo(spool);
  private @Nullable SeekableInput reader;
  private long count;

  /** Returns the place to {@link #read} it from, or -1 for an empty collection. */
  long write(KeyRecord key, Value value, Elements elements) throws IOException {
    reader = null;
    count = 0;
    long start = spool.size();
    boolean exists =
        elements.read(
            key,
            value,
            (part, name, content, expiresAtMillis) -> {
              count++;
              writer.accept(part, name, content, expiresAtMillis);
            });
    if (!exists) return -1;
    long end = spool.size();
    for (Element mark : elements.marks()) mark.writeTo(writer);
    long place = spool.size();
    for (long number :
        new long[] {
          TYPES.indexOf(key.type()),
          key.expiresAtMillis(),
          start,
          end,
          count,
          elements.marks().size()
        }) {
      spool.writeLongLe(number);
    }
    return place;
  }

  Key read(long place) throws IOException {
    if (reader == null) reader = spool.read();
    reader.seek(place);
    ValueType type = TYPES.get((int) reader.readLongLe());
    long expiresAtMillis = reader.readLongLe();
    Run elements = new Run(reader, reader.readLongLe(), reader.readLongLe(), reader.readLongLe());
    return new Key(
        type, expiresAtMillis, elements, new Run(reader, elements.end, place, reader.readLongLe()));
  }

  void clear() throws IOException {
    reader = null;
    spool.clear();
  }

  @Override
  public void close() throws IOException {
    spool.close();
  }
}
