package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.salvage.rdb.Sighting.Trust;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.RdbVersion;

/**
 * Finds where true records start again after damage. A place qualifies when an unbroken run of
 * records from it gathers enough evidence, and its first record is believable by itself: a false
 * record that happens to end on a true boundary would otherwise borrow the evidence behind it.
 */
final class ResumeSearch {
  static final long NOWHERE = -1;

  private static final int ENOUGH_EVIDENCE = 6;
  private static final int LONGEST_TRIAL = 32;
  private static final int LONG_LEAD = 4096;
  private static final int LISTED_NAMES = 64;
  private static final int LARGEST_PAYLOAD = 1 << 16;
  private static final int DEFAULT_DATABASES = 16;

  private final DamagedFile file;
  private final KeyShapes shapes;
  private final RecordTrial probe;
  private final RecordStarts starts;
  private final WideSearch stretch;
  private final List<Bytes> namesPassed = new ArrayList<>();

  /** Starts of records that were followed and led nowhere. */
  private final Set<Long> deadEnds = new HashSet<>();

  /** Set while the search is inside an RDB that is only a value, and whose end it has not met. */
  boolean insideNestedRdb;

  /** Whether the file's keys have idle times or frequencies. */
  boolean expectsAccessPrefixes;

  ResumeSearch(DamagedFile file, KeyShapes shapes, RecordTrial probe) throws IOException {
    this.file = file;
    this.shapes = shapes;
    this.probe = probe;
    starts = new RecordStarts(file, shapes);
    stretch = new WideSearch(file, shapes, starts);
  }

  /** The names of keys that the latest {@link #after} recognised but could not resume at. */
  List<Bytes> namesPassed() {
    return namesPassed;
  }

  /**
   * The first place to resume from {@code from} on.
   *
   * @param db the database before the damage, or -1
   */
  long after(long from, int db) throws IOException {
    namesPassed.clear();
    deadEnds.clear();
    for (long offset = stretch.first(from); offset >= 0; ) {
      long next = offset + 1;
      if (isHeader(offset)) {
        next = passNestedRdb(offset);
        if (next == NOWHERE) return offset + RdbVersion.HEADER_BYTES;
      } else {
        Sighting first = probe.guess(offset);
        Sighting head = probe.latest();
        if (first != null
            && !deadEnds.contains(offset)
            && canOpen(first, db)
            && hasEvidence(first)
            && leadsOn(first)) {
          // A false name can end where a true one does, and so borrow a value that proves itself.
          boolean isOddlyNamed =
              first.isKey()
                  && !KeyShapes.isText(first.name.slice())
                  && !first.isFamiliar(shapes, 2);
          long inner =
              first.isProven(shapes) && !isOddlyNamed ? NOWHERE : inside(offset, first.end);
          return inner == NOWHERE ? offset : inner;
        }
        if (namesPassed.size() < LISTED_NAMES
            && head.name.length() > 2
            && head.isFamiliar(shapes, 2)) namesPassed.add(head.name);
      }
      offset = stretch.next(next);
    }
    return NOWHERE;
  }

  /**
   * A place between two offsets from which true records run on to {@code limit} or past it, which
   * shows that a wrong length made one record swallow its neighbours.
   *
   * @param known starts of records that lead to the damage, and so prove nothing
   */
  long within(long from, long limit, List<Long> known) throws IOException {
    for (long offset = starts.next(from, limit); offset >= 0; ) {
      long next = offset + 1;
      Sighting first = known.contains(offset) || isHeader(offset) ? null : probe.guess(offset);
      if (first != null && first.isKey() && first.isProven(shapes) && canOpen(first, -1)) {
        Sighting last = first;
        while (last != null
            && last.kind != Opcode.EOF
            && last.end < limit
            && !known.contains(last.end)) {
          next = last.end;
          last = probe.guess(next);
        }
        if (last != null
            && last.kind != Opcode.EOF
            && !known.contains(last.end)
            && hasEvidence(first)
            && probe.guess(last.end) != null) return offset;
      }
      offset = starts.next(next, limit);
    }
    return NOWHERE;
  }

  /** As {@link #within}, for the record at {@code start}. Itself without a prefix is no other. */
  long inside(long start, long end) throws IOException {
    long inner = within(start + 1, end, List.of());
    while (inner != NOWHERE && isSameKey(probe.read(start), probe.read(inner)))
      inner = within(inner + 1, end, List.of());
    return inner;
  }

  private static boolean isSameKey(@Nullable Sighting one, @Nullable Sighting other) {
    return one != null
        && other != null
        && one.valueStart == other.valueStart
        && one.name.equals(other.name);
  }

  /**
   * Whether several true records start inside one that reads as whole. One is not enough, since the
   * last elements of a value can read as a record.
   */
  boolean hasRecordsIn(long start, long end) throws IOException {
    long inner = inside(start, end);
    Sighting outer = inner == NOWHERE ? null : probe.read(start);
    while (outer != null && inner != NOWHERE) {
      int count = 0;
      long lastStart = inner;
      for (Sighting record = probe.read(inner);
          record != null && record.start < end;
          record = probe.read(record.end)) {
        boolean mayBeField = outer.holdsLookalikes && record.isString() && !record.expires();
        if (!mayBeField && ++count > 1) return true;
        lastStart = record.start;
      }
      inner = within(lastStart + 1, end, List.of());
    }
    return false;
  }

  private boolean canOpen(Sighting first, int db) throws IOException {
    if (first.kind == Opcode.EOF)
      return first.end == first.start + 1 && file.isTrueEnd(probe.in, first.start);
    if (first.kind == Opcode.SELECT_DB) {
      probe.in.seek(first.end);
      return first.end == first.start + 2
          && first.db > db
          && (probe.in.peek() == Opcode.RESIZE_DB
              || (file.version().number() < 7 && first.db < DEFAULT_DATABASES));
    }
    if (!first.isKey()) return first.kind == Opcode.MODULE_AUX || first.holdsText;
    // Without its prefix the key is found again a few bytes on.
    if (first.hasAbsurdExpiry()
        || (first.hasAccessPrefix && !expectsAccessPrefixes && shapes.knowsEnough())) return false;
    if (first.expires()) return true;
    if (first.trust(shapes, 1) == Trust.DOUBTFUL)
      return !shapes.knowsEnough() && !first.hasIntegerName && isLikeItsSuccessor(first);
    return !isDumpPayload(first)
        && (first.isProven(shapes) || !(followsIntegerMark(first) || isZiplistTail(first)));
  }

  /**
   * Where the file has shown its keys, a run of strangers that breaks soon is part of some value.
   */
  private boolean leadsOn(Sighting first) throws IOException {
    if (!shapes.knowsEnough()) return true;
    List<Long> passed = new ArrayList<>();
    for (Sighting record = first;
        record != null && !deadEnds.contains(record.start);
        record = probe.guess(record.end)) {
      if (record.kind == Opcode.EOF && !file.isTrueEnd(probe.in, record.start)) break;
      if (record.kind == Opcode.EOF || record.isProven(shapes) || passed.size() == LONG_LEAD)
        return true;
      passed.add(record.start);
    }
    if (deadEnds.size() > LONG_LEAD * 16) deadEnds.clear();
    deadEnds.addAll(passed);
    return false;
  }

  /**
   * The unproven records from a place to resume. With no keys to compare, many prove themselves.
   */
  Lead leadAt(long start, boolean followsLookalike) throws IOException {
    long keys = 0;
    for (long offset = start; ; ) {
      Sighting record = probe.read(offset);
      if (record == null) return new Lead(offset, keys, false);
      if (record.kind == Opcode.EOF)
        return new Lead(offset, keys, file.isTrueEnd(probe.in, offset));
      if (record.isProven(shapes)
          || (keys == LONG_LEAD && !shapes.knowsEnough() && !followsLookalike))
        return new Lead(offset, keys, true);
      if (record.isKey()) keys++;
      offset = record.end;
    }
  }

  private boolean isLikeItsSuccessor(Sighting first) throws IOException {
    Sighting second = probe.guess(first.end);
    return second != null && second.isKey() && second.name.length() == first.name.length();
  }

  /** A string's payload reads as a record: its text as the key, and its footer as the value. */
  private boolean isDumpPayload(Sighting record) throws IOException {
    return record.encoding == Encoding.RAW
        && record.end - record.valueStart <= 15
        && record.end - record.start < LARGEST_PAYLOAD
        && record.valueStart + 10 <= file.size()
        && file.sum(record.start, record.valueStart + 10) == 0;
  }

  /** The last byte of a stored integer, with the two elements after it, reads as a record. */
  private boolean followsIntegerMark(Sighting record) throws IOException {
    SeekableInput in = probe.in;
    for (int mark = 0; mark < 3 && record.start >= 1 << mark; mark++) {
      in.seek(record.start - (1 << mark));
      if (in.peek() == 0xc0 + mark) return true;
    }
    return false;
  }

  /** A ziplist's first entry reads as a key, and a second with the end mark as its value. */
  private boolean isZiplistTail(Sighting record) throws IOException {
    if (record.encoding != Encoding.RAW || record.start < 2) return false;
    probe.in.seek(record.start - 2);
    if (!probe.in.startsWith("\2\0")) return false;
    probe.in.seek(record.end - 1);
    return probe.in.peek() == 0xff;
  }

  private boolean hasEvidence(Sighting first) throws IOException {
    if (first.kind == Opcode.EOF) return true;
    int evidence = 0;
    Sighting record = first;
    for (int count = 1; record != null && count <= LONGEST_TRIAL; count++) {
      if (record.kind == Opcode.EOF)
        return record.end == record.start + 1 && file.isTrueEnd(probe.in, record.start);
      evidence += weight(record);
      if (evidence >= ENOUGH_EVIDENCE && count > 1) return true;
      if (record.end == file.size()) break;
      record = probe.guess(record.end);
      // The head of the record that the next damage breaks still counts.
      if (record == null
          && probe.latest().name.length() > 2
          && probe.latest().isFamiliar(shapes, 2)) return evidence + 2 >= ENOUGH_EVIDENCE;
    }
    return false;
  }

  private int weight(Sighting record) {
    if (record.kind == Opcode.SELECT_DB || record.kind == Opcode.RESIZE_DB) return 1;
    int proof =
        (record.provesItself() ? 2 : 0) + (record.expires() && !record.hasAbsurdExpiry() ? 1 : 0);
    return switch (record.trust(shapes, 1)) {
      case TRUSTED -> 3 + proof;
      case NEUTRAL -> 2 + proof;
      case DOUBTFUL ->
          record.isKey()
                  && record.name.length() > 0
                  && !record.hasIntegerName
                  && !shapes.knowsEnough()
              ? 1
              : 0;
    };
  }

  boolean isHeader(long offset) throws IOException {
    probe.in.seek(offset);
    return probe.in.startsWith("REDIS00") || probe.in.startsWith("VALKEY0");
  }

  /** Where to search on after an RDB inside a value, or nowhere if this one is the file's own. */
  private long passNestedRdb(long header) throws IOException {
    long offset = header + RdbVersion.HEADER_BYTES;
    if (offset >= file.size()) return file.size();
    Sighting record = probe.read(offset);
    if (record == null || (record.kind != Opcode.AUX && record.kind != Opcode.SELECT_DB))
      return header + 1;
    while (record != null && record.kind != Opcode.EOF) {
      offset = record.end;
      record = probe.read(offset);
    }
    insideNestedRdb = record == null;
    if (record == null) return offset + 1;
    long end = file.endAfter(offset);
    boolean isValue =
        isStringOfLength(header, end - header)
            || isStringOfLength(header, offset + 1 + DamagedFile.CHECKSUM_BYTES - header);
    return file.isTrueEnd(probe.in, offset) && !isValue ? NOWHERE : end;
  }

  private boolean isStringOfLength(long start, long length) throws IOException {
    if (start < Integer.BYTES) return false;
    probe.in.seek(start - Integer.BYTES);
    int before = probe.in.readIntBe();
    return length < 0x40
        ? (before & 0xff) == length
        : length < 0x4000 ? (before & 0xffff) == (0x4000 | length) : before == length;
  }
}
