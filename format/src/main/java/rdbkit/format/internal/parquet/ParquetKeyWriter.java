package rdbkit.format.internal.parquet;

import java.io.IOException;
import java.io.OutputStream;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.IntSupplier;
import rdbkit.format.internal.rows.KeyAppraiser;
import rdbkit.format.internal.rows.KeySizes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/** Writes a row for each key, with its sizes and family. */
public final class ParquetKeyWriter implements DatasetWriter {
  private final Map<ValueType, Slice> typeLabels = new EnumMap<>(ValueType.class);
  private final Map<Encoding, Slice> encodingLabels = new EnumMap<>(Encoding.class);
  private final KeyAppraiser appraiser;
  private final KeySizes sizes;
  private final ParquetFile file;
  private final Column db;
  private final NameColumns name;
  private final Column type;
  private final Column encoding;
  private final Column expiresAt;
  private final Column elements;
  private final Column dataBytes;
  private final Column largestElementBytes;
  private final Column storedBytes;
  private final Column memoryBytes;
  private final Column family;
  private long keyCount;

  /** The {@code openFiles} of a split share the memory that one file would take. */
  public ParquetKeyWriter(OutputStream out, IntSupplier openFiles, KeyAppraiser appraiser) {
    this.appraiser = appraiser;
    sizes = new KeySizes(appraiser);
    file = new ParquetFile(out, openFiles);
    db = file.column("db", ColumnType.INT);
    name = new NameColumns(file, "key");
    type = file.column("type", ColumnType.TEXT);
    encoding = file.column("encoding", ColumnType.TEXT);
    expiresAt = file.column("expires_at", ColumnType.TIME);
    elements = file.column("elements", ColumnType.LONG);
    dataBytes = file.column("data_bytes", ColumnType.LONG);
    largestElementBytes = file.column("largest_element_bytes", ColumnType.LONG);
    storedBytes = file.column("stored_bytes", ColumnType.LONG);
    memoryBytes = file.column("memory_bytes", ColumnType.LONG);
    family = file.column("family", ColumnType.TEXT);
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    appraiser.begin(version);
    file.begin();
  }

  @Override
  public void aux(Slice name, Slice value) throws IOException {
    appraiser.aux(name, value);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (!sizes.measure(key, value)) return;
    keyCount++;
    db.addInt(key.db());
    name.add(key.name());
    type.addBytes(typeLabels.computeIfAbsent(key.type(), each -> Slice.utf8(each.label())));
    if (key.encoding() == Encoding.UNKNOWN) {
      encoding.addNull();
    } else {
      encoding.addBytes(
          encodingLabels.computeIfAbsent(key.encoding(), each -> Slice.utf8(each.label())));
    }
    expiresAt.addTime(key.expiresAtMillis());
    elements.addLong(sizes.elements());
    dataBytes.addLong(sizes.dataBytes());
    largestElementBytes.addLong(sizes.largestElementBytes());
    if (sizes.storedBytes() == KeyRecord.UNKNOWN) storedBytes.addNull();
    else storedBytes.addLong(sizes.storedBytes());
    memoryBytes.addLong(sizes.memoryBytes());
    family.addBytes(appraiser.family(key.name()));
    file.endRow();
  }

  @Override
  public long keyCount() {
    return keyCount;
  }

  @Override
  public void end() throws IOException {
    file.end();
  }

  @Override
  public void close() {}
}
