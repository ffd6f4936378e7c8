package rdbkit.format.csv;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.WholeValueSink;
import rdbkit.format.io.Slice;
import rdbkit.format.jsonl.RedisJson;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.Value;

/**
 * Writes a row for each string, element, member and field. Flushed after {@link #end}; closing
 * frees a temporary file and leaves the stream open.
 */
public final class ElementRowsWriter implements DatasetWriter {
  private static final String HEADER =
      "db,key,type,expires_at,index,field,value,score,element_expires_at";
  private static final Slice NONE = new Slice();

  private final ByteOutput out;
  private final Rows rows;
  private final Spool parts;
  private long keyCount;

  public ElementRowsWriter(OutputStream stream, Path spoolDirectory) {
    out = ByteOutput.of(stream);
    rows = new Rows(out);
    parts = new Spool(spoolDirectory);
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    rows.word(HEADER).endRow();
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    Elements elements = new Elements(key);
    value.read(elements);
    elements.finish();
    if (elements.count > 0) keyCount++;
    parts.clear();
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
  public void close() throws IOException {
    parts.close();
  }

  private final class Elements implements WholeValueSink {
    private final KeyRecord key;
    private long count;
    private long moduleId;
    private String entryId = "";

    Elements(KeyRecord key) {
      this.key = key;
    }

    void finish() throws IOException {
      switch (key.type()) {
        case STRING -> start("").empty().bytes(parts.read()).empty().empty().endRow();
        case MODULE -> {
          Slice document = RedisJson.text(moduleId, parts.read());
          row(
              "",
              Slice.utf8(ModuleId.name(moduleId)),
              document == null ? NONE : document,
              KeyRecord.NO_EXPIRY);
        }
        case STREAM, OPAQUE -> {
          if (count == 0) row("", NONE, NONE, KeyRecord.NO_EXPIRY);
        }
        case LIST, SET, ZSET, HASH, ARRAY -> {}
      }
    }

    private Rows start(String index) throws IOException {
      count++;
      return rows.number(key.db())
          .bytes(key.name())
          .word(key.type().label())
          .time(key.expiresAtMillis())
          .word(index);
    }

    private void row(String index, Slice field, Slice value, long expiresAtMillis)
        throws IOException {
      start(index).bytes(field).bytes(value).empty().time(expiresAtMillis).endRow();
    }

    @Override
    public void part(Slice bytes) throws IOException {
      parts.write(bytes);
    }

    @Override
    public void module(long id) {
      moduleId = id;
    }

    // CSV has rows for elements only; JSON Lines keeps these three.
    @Override
    public void opaque(RdbVersion version, int typeByte) {}

    @Override
    public void arrayCursor(long index) {}

    @Override
    public void streamState(StreamState state) {}

    @Override
    public void element(Slice element) throws IOException {
      arrayElement(count, element);
    }

    @Override
    public void member(Slice member, long expiresAtMillis) throws IOException {
      row("", NONE, member, expiresAtMillis);
    }

    @Override
    public void scored(Slice member, double score) throws IOException {
      start("").empty().bytes(member).bytes(Slice.utf8(Doubles.format(score))).empty().endRow();
    }

    @Override
    public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
      row("", name, value, expiresAtMillis);
    }

    @Override
    public void arrayElement(long index, Slice element) throws IOException {
      row(Long.toUnsignedString(index), NONE, element, KeyRecord.NO_EXPIRY);
    }

    @Override
    public void streamEntry(long millis, long sequence, int fieldCount) {
      entryId = new StreamId(millis, sequence).toString();
    }

    @Override
    public void streamField(Slice name, Slice value) throws IOException {
      row(entryId, name, value, KeyRecord.NO_EXPIRY);
    }
  }
}
