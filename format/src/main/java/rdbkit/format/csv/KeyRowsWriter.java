package rdbkit.format.csv;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** Writes a row for each key, with its sizes. Flushed after {@link #end}; the stream stays open. */
public final class KeyRowsWriter implements DatasetWriter {
  private static final String HEADER =
      "db,key,type,encoding,expires_at,elements,data_bytes,largest_element_bytes,stored_bytes";

  private final ByteOutput out;
  private final Rows rows;
  private long keyCount;

  public KeyRowsWriter(OutputStream stream) {
    out = ByteOutput.of(stream);
    rows = new Rows(out);
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    rows.word(HEADER).endRow();
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    Measure sizes = new Measure();
    value.read(sizes);
    switch (key.type()) {
      case STRING, MODULE, OPAQUE -> sizes.add(sizes.partBytes);
      case STREAM -> {}
      case LIST, SET, ZSET, HASH, ARRAY -> {
        if (sizes.elements == 0) return;
      }
    }
    keyCount++;
    rows.number(key.db()).bytes(key.name()).word(key.type().label());
    rows.word(key.encoding() == Encoding.UNKNOWN ? "" : key.encoding().label());
    rows.time(key.expiresAtMillis())
        .number(sizes.elements)
        .number(sizes.dataBytes)
        .number(sizes.largestBytes);
    if (value instanceof StoredValue stored && key.offset() != KeyRecord.UNKNOWN) {
      rows.number(stored.endOffset() - key.offset());
    } else {
      rows.empty();
    }
    rows.endRow();
  }

  @Override
  public long keyCount() {
    return keyCount;
  }

  @Override
  public void end() throws IOException {
    out.flush();
  }

  @Override
  public void close() {}

  private static final class Measure implements ValueSink {
    long elements;
    long dataBytes;
    long largestBytes;
    long partBytes;
    private long elementBytes;

    void add(long byteCount) {
      elements++;
      elementBytes = 0;
      extend(byteCount);
    }

    private void extend(long byteCount) {
      dataBytes += byteCount;
      elementBytes += byteCount;
      largestBytes = Math.max(largestBytes, elementBytes);
    }

    @Override
    public void part(Slice bytes) {
      partBytes += bytes.length();
    }

    @Override
    public void element(Slice element) {
      add(element.length());
    }

    @Override
    public void member(Slice member, long expiresAtMillis) {
      add(member.length());
    }

    @Override
    public void scored(Slice member, double score) {
      add(member.length());
    }

    @Override
    public void field(Slice name, Slice value, long expiresAtMillis) {
      add((long) name.length() + value.length());
    }

    @Override
    public void arrayElement(long index, Slice element) {
      add(element.length());
    }

    @Override
    public void streamEntry(long millis, long sequence, int fieldCount) {
      add(0);
    }

    @Override
    public void streamField(Slice name, Slice value) {
      extend((long) name.length() + value.length());
    }
  }
}
