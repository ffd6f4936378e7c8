package rdbkit.format.internal.parquet;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntSupplier;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Util;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.io.ZstdLibrary;

/**
 * A flat table in a stream. Apache Parquet's own library writes its metadata.
 *
 * <pre>
 * PAR1   row group: the pages of each column in turn   ...   footer   its length (4)   PAR1
 * </pre>
 */
final class ParquetFile {
  private static final String MAGIC = "PAR1";

  /**
   * The pages that wait for the end of their row group, in all the files that are open together.
   */
  private static final int HELD_BYTES = 32 << 20;

  private static final int PAGE_BYTES = 2 << 20;

  /** A row group is what one thread of a reader takes. */
  private static final int GROUP_ROWS = 512 * 1024;

  private final ByteOutput out;
  private final IntSupplier openFiles;
  private final List<Column> columns = new ArrayList<>();
  private final List<RowGroup> groups = new ArrayList<>();
  private long rows;
  private int groupRows;
  private int pageRows;

  /** Little at first, since more files may be about to open. */
  private long pageRoom = 16 * 1024;

  ParquetFile(OutputStream stream, IntSupplier openFiles) {
    out = ByteOutput.of(stream);
    this.openFiles = openFiles;
  }

  Column column(String name, ColumnType type) {
    Column column = new Column(name, type, this);
    columns.add(column);
    return column;
  }

  void begin() throws IOException {
    ZstdLibrary.load();
    out.writeAscii(MAGIC);
  }

  /** Counts the bytes of a text towards the size of the pages. */
  void count(int byteCount) {
    pageRoom -= byteCount;
  }

  /** Once each column has had a value or a null. */
  void endRow() throws IOException {
    rows++;
    groupRows++;
    pageRoom -= (long) columns.size() * Long.BYTES;
    if (++pageRows < Page.MAX_ROWS && pageRoom > 0) return;
    if (endPages() >= share() || groupRows >= GROUP_ROWS) endGroup();
  }

  private int share() {
    return HELD_BYTES / Math.max(1, openFiles.getAsInt());
  }

  /** Returns the bytes that the row group has so far. */
  private long endPages() {
    pageRows = 0;
    pageRoom = Math.min(PAGE_BYTES, share() / 2);
    long bytes = 0;
    for (Column column : columns) bytes += column.endPage();
    return bytes;
  }

  void endGroup() throws IOException {
    if (groupRows == 0) return;
    endPages();
    long offset = out.size();
    List<ColumnChunk> chunks = new ArrayList<>();
    for (Column column : columns) chunks.add(column.writeChunk(out, groupRows));
    long unpackedBytes = 0;
    for (ColumnChunk chunk : chunks)
      unpackedBytes += chunk.getMeta_data().getTotal_uncompressed_size();
    groups.add(
        new RowGroup(chunks, unpackedBytes, groupRows)
            .setFile_offset(offset)
            .setTotal_compressed_size(out.size() - offset));
    groupRows = 0;
  }

  void end() throws IOException {
    endGroup();
    List<SchemaElement> schema = new ArrayList<>();
    schema.add(new SchemaElement("schema").setNum_children(columns.size()));
    for (Column column : columns) schema.add(column.type.describe(column.name));
    long footerOffset = out.size();
    Util.writeFileMetaData(new FileMetaData(1, schema, rows, groups).setCreated_by("rdbkit"), out);
    int footerBytes = (int) (out.size() - footerOffset);
    LittleEndian.putInt(out.reserve(Integer.BYTES), out.cursor(), footerBytes);
    out.moveTo(out.cursor() + Integer.BYTES);
    out.writeAscii(MAGIC);
    out.flush();
  }
}
