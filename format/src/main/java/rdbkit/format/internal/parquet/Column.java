package rdbkit.format.internal.parquet;

import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;

/**
 * One column of the current row group. While one page fills, another thread packs the one before.
 */
final class Column {
  /** The end of the year 9999. Query engines fail on times much later, which a server allows. */
  private static final long LAST_MILLIS = 253_402_300_799_999L;

  private static final Executor PACKER =
      Executors.newSingleThreadExecutor(
          task -> {
            Thread thread = new Thread(task, "rdbkit-parquet");
            thread.setDaemon(true);
            return thread;
          });

  /** Owned by the thread of {@link #PACKER}. */
  private static final ByteBuilder UNPACKED = new ByteBuilder();

  private static final ByteBuilder SCRATCH = new ByteBuilder();

  final String name;
  final ColumnType type;
  private final ParquetFile file;
  private Page page = new Page();
  private @Nullable Page spare;
  private @Nullable CompletableFuture<Page.Packed> packing;
  private final List<Page.Packed> pages = new ArrayList<>();
  private long packedBytes;

  /** The only value of its row group, too large to be held. */
  private @Nullable SeekableInput large;

  Column(String name, ColumnType type, ParquetFile file) {
    this.name = name;
    this.type = type;
    this.file = file;
  }

  void addNull() {
    page.addNull();
  }

  void addInt(int value) {
    page.addInt(value);
  }

  void addLong(long value) {
    page.addLong(value);
  }

  void addTime(long millis) {
    if (millis == KeyRecord.NO_EXPIRY) addNull();
    else addLong(Math.max(0, Math.min(millis, LAST_MILLIS)));
  }

  void addBytes(Slice bytes) {
    page.addBytes(bytes);
    file.count(bytes.length());
  }

  /** As the only row of a row group, which must be written while {@code in} is open. */
  void addLarge(SeekableInput in) {
    large = in;
  }

  /** Returns the bytes of the pages before it. */
  long endPage() {
    awaitPacking();
    if (page.isEmpty()) return packedBytes;
    Page full = page;
    page = spare == null ? new Page() : spare;
    spare = full;
    packing = CompletableFuture.supplyAsync(() -> full.pack(type, UNPACKED, SCRATCH), PACKER);
    return packedBytes;
  }

  private void awaitPacking() {
    if (packing == null) return;
    try {
      Page.Packed packed = packing.join();
      pages.add(packed);
      packedBytes += packed.body().length();
      packing = null;
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) throw error;
      throw e;
    }
  }

  /** Writes the pages that have ended, and starts on the next row group. */
  ColumnChunk writeChunk(ByteOutput out, long rows) throws IOException {
    awaitPacking();
    SeekableInput streamed = large;
    // A header states its page's size, which is known ahead only without compression.
    if (streamed != null) pages.add(Page.startOfLone((int) streamed.size()));
    long offset = out.size();
    long savedBytes = 0;
    ByteBuilder header = new ByteBuilder();
    for (Page.Packed each : pages) {
      header.setLength(0);
      Util.writePageHeader(each.header(), header);
      out.write(header.array(), 0, header.length());
      out.write(each.body().array());
      savedBytes +=
          each.header().getUncompressed_page_size() - each.header().getCompressed_page_size();
    }
    if (streamed != null) streamed.transferTo(out, streamed.size());
    pages.clear();
    packedBytes = 0;
    large = null;
    return new ColumnChunk(0)
        .setMeta_data(
            new ColumnMetaData(
                type.physical,
                List.copyOf(EnumSet.of(Encoding.PLAIN, Encoding.RLE, type.encoding())),
                List.of(name),
                streamed == null ? CompressionCodec.ZSTD : CompressionCodec.UNCOMPRESSED,
                rows,
                out.size() - offset + savedBytes,
                out.size() - offset,
                offset));
  }
}
