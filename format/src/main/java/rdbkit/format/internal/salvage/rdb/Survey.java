package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.rdb.StreamMiscount;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.record.RecordSink;

/** The map of a damaged RDB: which stretches are whole records, and which are lost. */
final class Survey {
  static final long NO_END = -1;

  private static final int MAX_SUSPECTS = 100_000;

  final DamagedFile file;
  final List<Span> spans = new ArrayList<>();
  final List<Gap> gaps = new ArrayList<>();

  /** Why a kept record is in doubt, by its offset. */
  final NavigableMap<Long, String> suspects = new TreeMap<>();

  /** The ends of records inside spans that are not to be copied, by their offsets. */
  final NavigableMap<Long, Long> excluded = new TreeMap<>();

  /** The same for the aux fields that tell a replica where to go on from. */
  final NavigableMap<Long, Long> replicationFields = new TreeMap<>();

  /** The streams whose length is to be corrected, by their offsets. */
  final NavigableMap<Long, StreamMiscount> miscounts = new TreeMap<>();

  /** Just after the checksum. */
  long end = NO_END;

  /** The lowest RDB version that has everything seen. */
  int versionNeeded;

  boolean mayHaveDuplicates;

  Survey(DamagedFile file) {
    this.file = file;
  }

  void suspect(long offset, String reason) {
    if (suspects.size() < MAX_SUSPECTS) suspects.putIfAbsent(offset, reason);
  }

  long keys() {
    long keys = 0;
    for (Span span : spans) keys += span.keys;
    return keys;
  }

  /**
   * Whether the counts leave room for a value that has swallowed keys: a database declares no size,
   * has too many keys, or is short of more than its gaps could hold.
   */
  boolean mayHideKeys() {
    long missing = 0;
    long roomInGaps = 0;
    for (Span span : spans) {
      if (span.isSelected) {
        if (missing > roomInGaps) return true;
        missing = Math.max(0, span.declaredKeys);
        roomInGaps = 0;
      }
      roomInGaps += span.gapBytes / Placement.SMALLEST_RECORD_BYTES;
      if (span.isPlaced) missing -= span.keys;
      if (missing < 0) return true;
    }
    // The last database may be short because the file is cut.
    return missing > roomInGaps && end != NO_END;
  }

  /** The span that holds the record at {@code offset}. */
  int spanIndexAt(long offset) {
    int low = 0;
    for (int high = spans.size() - 1; low < high; ) {
      int middle = (low + high + 1) >>> 1;
      if (spans.get(middle).start <= offset) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    return low;
  }

  /** Yields the records of the spans that are placed, or of those that are not. */
  void read(boolean placed, RecordSink sink) throws IOException {
    read(placed, file.size(), sink);
  }

  /** The same for the records that start in the first {@code spanBytes} of each span. */
  void read(boolean placed, long spanBytes, RecordSink sink) throws IOException {
    SeekableInput in = file.open();
    RecordReader reader = file.reader(in);
    for (Span span : spans) {
      if (span.isPlaced != placed) continue;
      in.seek(span.start);
      reader.setDb(span.db);
      while (in.position() < Math.min(span.end, span.start + spanBytes)) {
        Long next = excluded.isEmpty() ? null : excluded.get(in.position());
        if (next == null) {
          reader.read(sink);
        } else {
          in.seek(next);
        }
      }
    }
  }
}
