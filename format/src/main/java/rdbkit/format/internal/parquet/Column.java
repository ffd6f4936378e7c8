package rdbkit.format.internal.parquet;

import com.github.luben.zstd.Zstd;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.zip.CRC32;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;

/**
 * One column of the row group that is being filled. Its pages are of the kind that every reader
 * knows, version 1 with PLAIN values; zstd does what a dictionary would.
 *
 * <pre>
 * page   = header, zstd(length of levels (4), levels, the values that are not null)
 * levels = varint(bytes * 2 + 1), a bit for each row that is set unless it is null
 * value  = 4 or 8 bytes | length (4), bytes                              all little-endian
 * </pre>
 */
final class Column {
  /** Few enough that the levels have a varint of two bytes at most. */
  static final int PAGE_ROWS = 16 * 1024;

  /** The end of the year 9999. Query engines fail on times much later, which a server allows. */
  private static final long LAST_MILLIS = 253_402_300_799_999L;

  private static final int ZSTD_LEVEL = 1;

  /** The levels of a page with one row, which is not null: a run of one 1. */
  private static final byte[] ONE_VALUE = {2, 0, 0, 0, 2, 1};

  final String name;
  final ColumnType type;
  private final ByteBuilder values = new ByteBuilder();
  private final BitSet nulls = new BitSet();
  private int pageRows;
  private final List<byte[]> pages = new ArrayList<>();
  private long packedBytes;
  private long unpackedBytes;

  /** The only value of its row group, too large to be held. */
  private @Nullable SeekableInput large;

  Column(String name, ColumnType type) {
    this.name = name;
    this.type = type;
  }

  void addNull() {
    nulls.set(pageRows++);
  }

  void addInt(int value) {
    putInt(value);
    pageRows++;
  }

  private void putInt(int value) {
    LittleEndian.putInt(values.reserve(Integer.BYTES), values.length(), value);
    values.setLength(values.length() + Integer.BYTES);
  }

  void addLong(long value) {
    LittleEndian.putLong(values.reserve(Long.BYTES), values.length(), value);
    values.setLength(values.length() + Long.BYTES);
    pageRows++;
  }

  void addTime(long millis) {
    if (millis == KeyRecord.NO_EXPIRY) addNull();
    else addLong(Math.max(0, Math.min(millis, LAST_MILLIS)));
  }

  void addBytes(Slice bytes) {
    addInt(bytes.length());
    values.write(bytes);
  }

  void addBytes(SeekableInput in) throws IOException {
    addInt((int) in.size());
    in.transferTo(values, in.size());
  }

  /** As the only row of a row group, which must be written while {@code in} is open. */
  void addLarge(SeekableInput in) {
    large = in;
  }

  int pageBytes() {
    return values.length();
  }

  long chunkBytes() {
    return packedBytes;
  }

  void endPage() throws IOException {
    if (pageRows == 0) return;
    int levelBytes = (pageRows + 7) / 8;
    int run = levelBytes * 2 + 1;
    ByteBuffer page =
        ByteBuffer.allocate(Integer.BYTES + 2 + levelBytes + values.length())
            .order(ByteOrder.LITTLE_ENDIAN);
    if (run < 0x80) page.putInt(1 + levelBytes).put((byte) run);
    else page.putInt(2 + levelBytes).put((byte) (run | 0x80)).put((byte) (run >> 7));
    nulls.flip(0, pageRows);
    page.put(Arrays.copyOf(nulls.toByteArray(), levelBytes))
        .put(values.array(), 0, values.length());

    int length = page.position();
    byte[] packed = new byte[(int) Zstd.compressBound(length)];
    long size =
        Zstd.compressByteArray(packed, 0, packed.length, page.array(), 0, length, ZSTD_LEVEL);
    CRC32 crc = new CRC32();
    crc.update(packed, 0, (int) size);
    addHeader(header(pageRows, length, (int) size).setCrc((int) crc.getValue()));
    pages.add(Arrays.copyOf(packed, (int) size));
    values.setLength(0);
    nulls.clear();
    pageRows = 0;
  }

  private static PageHeader header(int rows, int length, int packedLength) {
    return new PageHeader(PageType.DATA_PAGE, length, packedLength)
        .setData_page_header(new DataPageHeader(rows, Encoding.PLAIN, Encoding.RLE, Encoding.RLE));
  }

  private void addHeader(PageHeader header) throws IOException {
    ByteBuilder bytes = new ByteBuilder();
    Util.writePageHeader(header, bytes);
    pages.add(bytes.toByteArray());
    packedBytes += (long) bytes.length() + header.getCompressed_page_size();
    unpackedBytes += (long) bytes.length() + header.getUncompressed_page_size();
  }

  /** Writes the pages that have ended, and starts on the next row group. */
  ColumnChunk writeChunk(ByteOutput out, long rows) throws IOException {
    long offset = out.size();
    SeekableInput streamed = large;
    if (streamed != null) {
      // A header states its page's size, which is known ahead only without compression.
      ByteBuffer start =
          ByteBuffer.allocate(ONE_VALUE.length + Integer.BYTES).order(ByteOrder.LITTLE_ENDIAN);
      int length = start.capacity() + (int) streamed.size();
      addHeader(header(1, length, length));
      pages.add(start.put(ONE_VALUE).putInt((int) streamed.size()).array());
    }
    for (byte[] page : pages) out.write(page);
    if (streamed != null) streamed.transferTo(out, streamed.size());
    ColumnMetaData facts =
        new ColumnMetaData(
            type.physical,
            List.of(Encoding.PLAIN, Encoding.RLE),
            List.of(name),
            streamed == null ? CompressionCodec.ZSTD : CompressionCodec.UNCOMPRESSED,
            rows,
            unpackedBytes,
            packedBytes,
            offset);
    pages.clear();
    packedBytes = 0;
    unpackedBytes = 0;
    large = null;
    return new ColumnChunk(0).setMeta_data(facts);
  }
}
