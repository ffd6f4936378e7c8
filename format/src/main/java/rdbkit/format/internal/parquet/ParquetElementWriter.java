package rdbkit.format.internal.parquet;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.TextChunks;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.internal.rows.ElementRow;
import rdbkit.format.internal.rows.ElementRows;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/** Writes a row for each string, element, member and field. */
public final class ParquetElementWriter implements DatasetWriter {
  /** A larger value is streamed, as a row group of its own. */
  private static final int HELD_VALUE_BYTES = 8 << 20;

  /** A page's size is a signed 32-bit number. */
  private static final int MAX_VALUE_BYTES = Integer.MAX_VALUE - 1024;

  private final Map<ValueType, Slice> typeLabels = new EnumMap<>(ValueType.class);
  private final Slice chunk = new Slice();
  private final ElementRows elements;
  private final ParquetFile file;
  private final Column db;
  private final NameColumns name;
  private final Column type;
  private final Column expiresAt;
  private final Column index;
  private final Column entryId;
  private final NameColumns field;
  private final Column valueText;
  private final Column valueBytes;
  private final Column score;
  private final Column elementExpiresAt;

  /** The {@code openFiles} of a split share the memory that one file would take. */
  public ParquetElementWriter(OutputStream out, IntSupplier openFiles, Path spoolDirectory) {
    file = new ParquetFile(out, openFiles);
    db = file.column("db", ColumnType.INT);
    name = new NameColumns(file, "key");
    type = file.column("type", ColumnType.TEXT);
    expiresAt = file.column("expires_at", ColumnType.TIME);
    index = file.column("index", ColumnType.UNSIGNED_LONG);
    entryId = file.column("entry_id", ColumnType.TEXT);
    field = new NameColumns(file, "field");
    valueText = file.column("value", ColumnType.TEXT);
    valueBytes = file.column("value_bytes", ColumnType.BYTES);
    score = file.column("score", ColumnType.DOUBLE);
    elementExpiresAt = file.column("element_expires_at", ColumnType.TIME);
    elements = new ElementRows(spoolDirectory, this::write);
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    file.begin();
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    elements.read(key, value);
  }

  private void write(KeyRecord key, ElementRow row) throws IOException {
    SeekableInput value = row.value != null ? row.value : row.storedForm;
    long valueSize = value == null ? 0 : value.size();
    if (valueSize > MAX_VALUE_BYTES) {
      throw new RefusedException(
          "the key "
              + Quoting.abbreviate(key.name())
              + " has a value of 2 GB or more, which Parquet cannot hold; leave it out with --exclude");
    }
    if (valueSize > HELD_VALUE_BYTES) file.endGroup();
    db.addInt(key.db());
    name.add(key.name());
    type.addBytes(typeLabels.computeIfAbsent(key.type(), each -> Slice.utf8(each.label())));
    expiresAt.addTime(key.expiresAtMillis());
    if (row.hasIndex) index.addLong(row.index);
    else index.addNull();
    if (row.entryId == null) entryId.addNull();
    else entryId.addBytes(Slice.utf8(row.entryId.toString()));
    field.add(row.field);
    boolean isText = row.value != null && isText(row.value);
    add(valueText, isText ? value : null);
    add(valueBytes, isText ? null : value);
    if (Double.isNaN(row.score)) score.addNull();
    else score.addLong(Double.doubleToRawLongBits(row.score));
    elementExpiresAt.addTime(row.expiresAtMillis);
    file.endRow();
    if (valueSize > HELD_VALUE_BYTES) file.endGroup();
  }

  private void add(Column column, @Nullable SeekableInput value) throws IOException {
    if (value == null) column.addNull();
    else if (value.size() > HELD_VALUE_BYTES) column.addLarge(value);
    else column.addBytes(value.read(chunk, (int) value.size()));
  }

  private boolean isText(SeekableInput in) throws IOException {
    boolean isValid = true;
    while (isValid && !in.atEnd()) isValid = Utf8.isValid(TextChunks.next(in, chunk));
    in.seek(0);
    return isValid;
  }

  @Override
  public long keyCount() {
    return elements.keyCount();
  }

  @Override
  public void end() throws IOException {
    file.end();
  }

  @Override
  public void close() throws IOException {
    elements.close();
  }
}
