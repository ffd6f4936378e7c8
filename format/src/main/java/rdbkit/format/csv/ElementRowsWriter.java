package rdbkit.format.csv;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Objects;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.record.WritingLane;
import rdbkit.format.internal.rows.ElementRow;
import rdbkit.format.internal.rows.ElementRows;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;

/**
 * Writes a row for each string, element, member and field. Flushed after {@link #end}; closing
 * frees a temporary file and leaves the stream open.
 */
public final class ElementRowsWriter implements DatasetWriter {
  private static final String HEADER =
      "db,key,type,expires_at,index,field,value,score,element_expires_at";

  private final ByteOutput out;
  private final Rows rows;
  private final ElementRows elements;
  private final Path spoolDirectory;
  private long joinedKeys;

  public ElementRowsWriter(OutputStream stream, Path spoolDirectory) {
    this(spoolDirectory, ByteOutput.of(stream));
  }

  private ElementRowsWriter(Path spoolDirectory, ByteOutput out) {
    this.spoolDirectory = spoolDirectory;
    this.out = out;
    rows = new Rows(out);
    elements = new ElementRows(spoolDirectory, this::write);
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    rows.word(HEADER).endRow();
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    elements.read(key, value);
  }

  private void write(KeyRecord key, ElementRow row) throws IOException {
    rows.number(key.db()).bytes(key.name()).word(key.type().label()).time(key.expiresAtMillis());
    rows.word(row.hasIndex ? Long.toUnsignedString(row.index) : Objects.toString(row.entryId, ""));
    if (row.field == null) rows.empty();
    else rows.bytes(row.field);
    if (row.value == null) rows.empty();
    else rows.bytes(row.value);
    if (Double.isNaN(row.score)) rows.empty();
    else rows.bytes(Slice.utf8(Doubles.format(row.score)));
    rows.time(row.expiresAtMillis).endRow();
  }

  @Override
  public Lane fork() {
    WritingLane lane = new WritingLane(out, count -> joinedKeys += count);
    return lane.writtenBy(new ElementRowsWriter(spoolDirectory, lane.out()));
  }

  @Override
  public long keyCount() {
    return elements.keyCount() + joinedKeys;
  }

  @Override
  public void end() throws IOException {
    out.flush();
  }

  @Override
  public void flush() throws IOException {
    out.flush();
  }

  @Override
  public void close() throws IOException {
    elements.close();
  }
}
