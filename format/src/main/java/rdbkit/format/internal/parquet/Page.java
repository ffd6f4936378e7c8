package rdbkit.format.internal.parquet;

import com.github.luben.zstd.Zstd;
import java.util.Arrays;
import java.util.zip.CRC32;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;

/**
 * Some rows of one column, as a page of version 1. Its values are PLAIN, as below, or {@link
 * Deltas}; zstd does what a dictionary would.
 *
 * <pre>
 * page   = header, zstd(length of levels (4), levels, the values that are not null)
 * levels = varint(bytes * 2 + 1), a bit for each row that is set unless it is null
 * value  = 4 or 8 bytes | length (4), bytes                              all little-endian
 * </pre>
 */
final class Page {

  static final int MAX_ROWS = 16 * 1024;

  private static final int ZSTD_LEVEL = 1;

  /** A page as it is written. */
  record Packed(PageHeader header, Bytes body) {}

  private final long[] nulls = new long[MAX_ROWS / Long.SIZE];
  private byte[] bytes = new byte[64];
  private int end;
  private int rows;

  void addNull() {
    nulls[rows >> 6] |= 1L << rows;
    rows++;
  }

  void addInt(int value) {
    LittleEndian.putInt(reserve(Integer.BYTES), end, value);
    end += Integer.BYTES;
    rows++;
  }

  void addLong(long value) {
    LittleEndian.putLong(reserve(Long.BYTES), end, value);
    end += Long.BYTES;
    rows++;
  }

  void addBytes(Slice value) {
    byte[] target = reserve(Integer.BYTES + value.length());
    LittleEndian.putInt(target, end, value.length());
    System.arraycopy(value.array(), value.offset(), target, end + Integer.BYTES, value.length());
    end += Integer.BYTES + value.length();
    rows++;
  }

  private byte[] reserve(int byteCount) {
    if (byteCount > bytes.length - end)
      bytes = Arrays.copyOf(bytes, Math.max(end + byteCount, end + end / 2));
    return bytes;
  }

  boolean isEmpty() {
    return rows == 0;
  }

  /** Leaves the page empty. The builders are for its own use. */
  Packed pack(ColumnType type, ByteBuilder unpacked, ByteBuilder scratch) {
    int levelBytes = (rows + 7) / 8;
    unpacked.setLength(Integer.BYTES);
    Deltas.writeVarint(levelBytes * 2L + 1, unpacked);
    for (int i = 0; i < levelBytes; i++) unpacked.write((int) ~(nulls[i / 8] >> 8 * (i % 8)));
    LittleEndian.putInt(unpacked.array(), 0, unpacked.length() - Integer.BYTES);
    Encoding encoding = end == 0 ? Encoding.PLAIN : type.encoding();
    int width = type == ColumnType.INT ? Integer.BYTES : Long.BYTES;
    if (encoding == Encoding.PLAIN) unpacked.write(bytes, 0, end);
    else Deltas.write(bytes, end / width, width, unpacked);

    int length = unpacked.length();
    byte[] packed = scratch.reserve((int) Zstd.compressBound(length));
    int size =
        (int)
            Zstd.compressByteArray(
                packed, 0, packed.length, unpacked.array(), 0, length, ZSTD_LEVEL);
    CRC32 crc = new CRC32();
    crc.update(packed, 0, size);
    PageHeader header = header(rows, encoding, length, size).setCrc((int) crc.getValue());
    Arrays.fill(nulls, 0);
    end = 0;
    rows = 0;
    return new Packed(header, Bytes.wrap(Arrays.copyOf(packed, size)));
  }

  /** All that precedes the bytes of a lone value in a page that is not compressed. */
  static Packed startOfLone(int valueBytes) {
    // The levels are a run of one 1.
    byte[] start = {2, 0, 0, 0, 2, 1, 0, 0, 0, 0};
    LittleEndian.putInt(start, start.length - Integer.BYTES, valueBytes);
    return new Packed(
        header(1, Encoding.PLAIN, start.length + valueBytes, start.length + valueBytes),
        Bytes.wrap(start));
  }

  private static PageHeader header(int rows, Encoding encoding, int length, int packedLength) {
    return new PageHeader(PageType.DATA_PAGE, length, packedLength)
        .setData_page_header(new DataPageHeader(rows, encoding, Encoding.RLE, Encoding.RLE));
  }
}
