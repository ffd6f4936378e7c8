package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.salvage.Zeros;
import rdbkit.format.internal.salvage.rdb.TriedRecord.Trust;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;

/** The last records before a broken one, and the judgement of where among them damage began. */
final class RunEnding {
  private static final int HOLE_BYTES = 16;
  private static final int SHORTEST_NAME = 3;
  private static final int VALUE_END_BYTES = 12;
  private static final int LONGEST_ODD_NAME = 64;
  private static final int ENOUGH_ELEMENTS = 16;

  private final KeyShapes shapes;
  private final SeekableInput in;
  private final long brokenStart;
  private final int soundElements;
  private final List<TriedRecord> records = new ArrayList<>();

  /** What could be read of the broken record. */
  final TriedRecord broken;

  /** How many of the records are believed. */
  private int kept;

  RunEnding(List<Long> starts, long brokenStart, KeyShapes shapes, RecordTrial trials)
      throws IOException {
    this.shapes = shapes;
    this.brokenStart = brokenStart;
    in = trials.in;
    for (long start : starts) {
      TriedRecord record = trials.read(start);
      if (record != null) records.add(record);
    }
    kept = records.size();
    trials.guess(brokenStart);
    broken = trials.latest();
    soundElements =
        broken.valueStart > 0 && !broken.isString()
            ? trials.countElements(brokenStart, ENOUGH_ELEMENTS)
            : 0;
  }

  /** Whether the broken record starts as a true one does, so that all before it was in step. */
  boolean isInStep() {
    if (brokenStart == in.size() || isBigCollectionInStep()) return true;
    Slice name = broken.name.slice();
    if (name.length() < SHORTEST_NAME || broken.hasIntegerName) return false;
    // Any zero starts a string record, so a string needs more of a name.
    int convincing = broken.isString() && shapes.knowsEnough() ? 2 * SHORTEST_NAME : SHORTEST_NAME;
    return broken.isFamiliar(shapes, 2) || (KeyShapes.isText(name) && name.length() > convincing);
  }

  /** Whatever its name, stray bytes just after a believed record do not read on like this. */
  private boolean isBigCollectionInStep() {
    boolean followsBelieved = !records.isEmpty() && isBelieved(records.size() - 1);
    return followsBelieved
        && broken.name.length() <= LONGEST_ODD_NAME
        && soundElements >= ENOUGH_ELEMENTS;
  }

  /** Gives up the records that zeros or other bytes have made up or run into. */
  void trim(boolean truncated) throws IOException {
    for (int i = kept - 1; i >= 0; i--) {
      TriedRecord record = records.get(i);
      if (TriedRecord.isPlainCollection(record.encoding)
          && Zeros.find(in, record.start, record.end, Zeros.SECTOR_BYTES / 2) >= 0) kept = i;
      if (record.trust(shapes, 2) == Trust.TRUSTED) break;
    }
    if (Zeros.end(in, brokenStart, brokenStart + HOLE_BYTES)
            >= Math.min(in.size(), brokenStart + HOLE_BYTES)
        && brokenStart < in.size()) {
      cutAt(holeStart());
      return;
    }
    for (int i = kept - 1; i >= 0 && !isBelieved(i); i--) {
      TriedRecord record = records.get(i);
      if (isMadeUp(record, truncated)) kept = i;
    }
  }

  /** A record may well end in a zero of its own, and holes start at a sector. */
  private long holeStart() throws IOException {
    long start =
        Zeros.start(in, brokenStart, records.isEmpty() ? brokenStart : records.get(0).start);
    long sector = (start + Zeros.SECTOR_BYTES - 1) / Zeros.SECTOR_BYTES * Zeros.SECTOR_BYTES;
    return sector - start <= Long.BYTES && sector <= brokenStart ? sector : start;
  }

  private boolean isBelieved(int index) {
    TriedRecord record = records.get(index);
    boolean sizesDatabase =
        record.kind == Opcode.RESIZE_DB
            && index > 0
            && records.get(index - 1).kind == Opcode.SELECT_DB;
    return sizesDatabase || record.trust(shapes, 2) == Trust.TRUSTED;
  }

  private boolean isMadeUp(TriedRecord record, boolean truncated) throws IOException {
    if (record.trust(shapes, 2) == Trust.DOUBTFUL || record.hasAbsurdExpiry()) return true;
    if (truncated || !record.isKey() || record.provesItself() || !shapes.knowsEnough())
      return false;
    // A name like no other is weak evidence alone, so the value has to agree.
    return record.name.length() < SHORTEST_NAME
        || (record.encoding == Encoding.RAW && !endsInText(record));
  }

  private boolean endsInText(TriedRecord record) throws IOException {
    int count = (int) Math.min(VALUE_END_BYTES, record.end - record.valueStart - 1);
    in.seek(record.end - count);
    return RecordTrial.isProse(in.read(new Slice(), count));
  }

  /** Gives up the records that reach past {@code offset}. */
  void cutAt(long offset) {
    while (kept > 0 && records.get(kept - 1).end > offset) kept--;
  }

  /** Where what is given up starts. */
  long cut() {
    return kept < records.size() ? records.get(kept).start : brokenStart;
  }

  /** From where a wrong length may have swallowed true records. */
  long lastBelievedStart() {
    for (int i = records.size() - 1; i >= 0; i--) {
      TriedRecord record = records.get(i);
      if (isBelieved(i)) return record.provesItself() ? record.end : record.start;
    }
    return records.isEmpty() ? brokenStart : records.get(0).start;
  }

  /** The offset of the last record kept, if damage could have changed its end unnoticed; or -1. */
  long exposedRecord() {
    if (kept == 0) return -1;
    TriedRecord last = records.get(kept - 1);
    return last.isKey()
            && (!last.provesItself()
                || last.encoding == Encoding.LZF
                || last.encoding == Encoding.INTSET)
        ? last.start
        : -1;
  }

  /** The readable names among what is given up. */
  List<Bytes> namesLost() throws IOException {
    List<Bytes> names = new ArrayList<>();
    for (TriedRecord record : records.subList(kept, records.size())) {
      if (record.isKey()) names.add(record.name);
    }
    names.add(broken.valueStart > 0 ? broken.name : nameAfterBadType());
    names.removeIf(
        name ->
            name.length() < SHORTEST_NAME
                || !(KeyShapes.isText(name.slice()) || shapes.isFamiliarBinary(name.length())));
    if (isBigCollectionInStep() && !names.contains(broken.name)) names.add(broken.name);
    return names;
  }

  private Bytes nameAfterBadType() throws IOException {
    in.seek(brokenStart);
    int skipped = in.peek() == Opcode.EXPIRE_MILLIS ? 10 : 1;
    int length = in.request(skipped + 1) ? in.buffer()[in.cursor() + skipped] : 0;
    if (length <= 0 || length >= 0x40 || !in.request(skipped + 1 + length)) return Bytes.utf8("");
    return new Slice().set(in.buffer(), in.cursor() + skipped + 1, length).toBytes();
  }
}
