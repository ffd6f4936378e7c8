package rdbkit.format.csv;

import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.record.WritingLane;
import rdbkit.format.internal.rows.KeyAppraiser;
import rdbkit.format.internal.rows.KeySizes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;

/** Writes a row for each key, with its sizes. Flushed after {@link #end}; the stream stays open. */
public final class KeyRowsWriter implements DatasetWriter {
  private static final String HEADER =
      "db,key,type,encoding,expires_at,elements,data_bytes,largest_element_bytes,stored_bytes";

  private final ByteOutput out;
  private final Rows rows;
  private final @Nullable KeyAppraiser appraiser;
  private final KeySizes sizes;
  private long keyCount;

  public KeyRowsWriter(OutputStream stream) {
    this(stream, null);
  }

  /** With an appraiser, each row ends with the key's memory and family. */
  public KeyRowsWriter(OutputStream stream, @Nullable KeyAppraiser appraiser) {
    this(appraiser, ByteOutput.of(stream));
  }

  private KeyRowsWriter(@Nullable KeyAppraiser appraiser, ByteOutput out) {
    this.out = out;
    rows = new Rows(out);
    this.appraiser = appraiser;
    sizes = new KeySizes(appraiser);
  }

  @Override
  public void begin(RdbVersion version) throws IOException {
    rows.word(appraiser == null ? HEADER : HEADER + ",memory_bytes,family").endRow();
    if (appraiser != null) appraiser.begin(version);
  }

  @Override
  public void aux(Slice name, Slice value) throws IOException {
    if (appraiser != null) appraiser.aux(name, value);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (!sizes.measure(key, value)) return;
    keyCount++;
    rows.number(key.db()).bytes(key.name()).word(key.type().label());
    rows.word(key.encoding() == Encoding.UNKNOWN ? "" : key.encoding().label());
    rows.time(key.expiresAtMillis())
        .number(sizes.elements())
        .number(sizes.dataBytes())
        .number(sizes.largestElementBytes());
    if (sizes.storedBytes() == KeyRecord.UNKNOWN) rows.empty();
    else rows.number(sizes.storedBytes());
    if (appraiser != null) rows.number(sizes.memoryBytes()).bytes(appraiser.family(key.name()));
    rows.endRow();
  }

  @Override
  public Lane fork() {
    WritingLane lane = new WritingLane(out, count -> keyCount += count);
    return lane.writtenBy(
        new KeyRowsWriter(appraiser == null ? null : appraiser.twin(), lane.out()));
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
  public void flush() throws IOException {
    out.flush();
  }

  @Override
  public void close() {}
}
