package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.salvage.rdb.TriedRecord.Trust;
import rdbkit.format.io.Bytes;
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
  private static final int LONGEST_UNPROVEN = 4096;
  private static final int LISTED_NAMES = 64;

  private static final int DEFAULT_DATABASES = 16;

  private final DamagedFile file;
  private final KeyShapes shapes;
  private final RecordTrial trials;
  private final RecordStarts starts;
  private final WideSearch stretch;
  private final List<Bytes> namesPassed = new ArrayList<>();

  /** Starts of records that were followed and led nowhere. */
  private final Set<Long> deadEnds = new HashSet<>();

  final FalseStarts falseStarts;

  /** Whether the file's keys have idle times or frequencies. */
  boolean expectsAccessPrefixes;

  ResumeSearch(DamagedFile file, KeyShapes shapes, RecordTrial trials) throws IOException {
    this.file = file;
    this.shapes = shapes;
    this.trials = trials;
    falseStarts = new FalseStarts(file, trials);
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
      if (falseStarts.isHeader(offset)) {
        next = falseStarts.passNestedRdb(offset);
        if (next == NOWHERE) return offset + RdbVersion.HEADER_BYTES;
      } else {
        TriedRecord first = trials.guess(offset);
        TriedRecord head = trials.latest();
        if (first != null && opensRun(first, db)) return innermost(first);
        if (namesPassed.size() < LISTED_NAMES && hasFamiliarName(head)) namesPassed.add(head.name);
      }
      offset = stretch.next(next);
    }
    return NOWHERE;
  }

  private boolean opensRun(TriedRecord first, int db) throws IOException {
    if (deadEnds.contains(first.start) || !canOpen(first, db)) return false;
    return hasEvidence(first) && reachesProof(first);
  }

  /** A false name can end where a true one does, and so borrow a value that proves itself. */
  private long innermost(TriedRecord first) throws IOException {
    boolean hasPlainName = KeyShapes.isText(first.name.slice()) || first.isFamiliar(shapes, 2);
    if (first.isProven(shapes) && (hasPlainName || !first.isKey())) return first.start;
    long inner = inside(first.start, first.end);
    return inner == NOWHERE ? first.start : inner;
  }

  private boolean hasFamiliarName(TriedRecord record) {
    return record.name.length() > 2 && record.isFamiliar(shapes, 2);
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
      TriedRecord first = known.contains(offset) ? null : provenKeyAt(offset);
      TriedRecord last = first;
      while (last != null && goesOnUnknown(last, known) && last.end < limit) {
        next = last.end;
        last = trials.guess(next);
      }
      if (first != null && last != null && goesOnUnknown(last, known)) {
        if (hasEvidence(first) && trials.guess(last.end) != null) return offset;
      }
      offset = starts.next(next, limit);
    }
    return NOWHERE;
  }

  private @Nullable TriedRecord provenKeyAt(long offset) throws IOException {
    TriedRecord record = falseStarts.isHeader(offset) ? null : trials.guess(offset);
    if (record == null || !record.isKey()) return null;
    return record.isProven(shapes) && canOpen(record, -1) ? record : null;
  }

  /** Whether another record can follow it, and that is not a known one. */
  private static boolean goesOnUnknown(TriedRecord record, List<Long> known) {
    return record.kind != Opcode.EOF && !known.contains(record.end);
  }

  /** As {@link #within}, for the record at {@code start}. Itself without a prefix is no other. */
  long inside(long start, long end) throws IOException {
    long inner = within(start + 1, end, List.of());
    while (inner != NOWHERE && isSameKey(trials.read(start), trials.read(inner)))
      inner = within(inner + 1, end, List.of());
    return inner;
  }

  private static boolean isSameKey(@Nullable TriedRecord one, @Nullable TriedRecord other) {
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
    TriedRecord outer = inner == NOWHERE ? null : trials.read(start);
    while (outer != null && inner != NOWHERE) {
      int count = 0;
      long lastStart = inner;
      for (TriedRecord record = trials.read(inner);
          record != null && record.start < end;
          record = trials.read(record.end)) {
        boolean mayBeField = outer.holdsLookalikes && record.isString() && !record.expires();
        if (!mayBeField && ++count > 1) return true;
        lastStart = record.start;
      }
      inner = within(lastStart + 1, end, List.of());
    }
    return false;
  }

  /** Whether a record is believable by itself. */
  private boolean canOpen(TriedRecord first, int db) throws IOException {
    if (first.kind == Opcode.EOF) return isTrueEnd(first);
    if (first.kind == Opcode.SELECT_DB) return first.db > db && opensDatabase(first);
    if (!first.isKey()) return first.kind == Opcode.MODULE_AUX || first.holdsText;
    if (hasFalsePrefix(first)) return false;
    if (first.expires()) return true;
    if (first.trust(shapes, 1) == Trust.DOUBTFUL) {
      return !shapes.knowsEnough() && !first.hasIntegerName && isLikeItsSuccessor(first);
    }
    if (falseStarts.isDumpPayload(first)) return false;
    if (first.isProven(shapes)) return true;
    return !falseStarts.followsIntegerMark(first) && !falseStarts.isZiplistTail(first);
  }

  private boolean isTrueEnd(TriedRecord mark) throws IOException {
    return mark.end == mark.start + 1 && file.isTrueEnd(trials.in, mark.start);
  }

  private boolean opensDatabase(TriedRecord select) throws IOException {
    if (select.end != select.start + 2) return false;
    trials.in.seek(select.end);
    boolean declaresNoSize = file.version().number() < 7;
    return trials.in.peek() == Opcode.RESIZE_DB
        || (declaresNoSize && select.db < DEFAULT_DATABASES);
  }

  /** Without its prefix the key is found again a few bytes on. */
  private boolean hasFalsePrefix(TriedRecord key) {
    boolean knowsNoAccessPrefix = !expectsAccessPrefixes && shapes.knowsEnough();
    return key.hasAbsurdExpiry() || (key.hasAccessPrefix && knowsNoAccessPrefix);
  }

  /**
   * Where the file has shown its keys, a run of strangers that breaks soon is part of some value.
   */
  private boolean reachesProof(TriedRecord first) throws IOException {
    if (!shapes.knowsEnough()) return true;
    List<Long> passed = new ArrayList<>();
    for (TriedRecord record = first;
        record != null && !deadEnds.contains(record.start);
        record = trials.guess(record.end)) {
      if (record.kind == Opcode.EOF && !file.isTrueEnd(trials.in, record.start)) break;
      if (record.kind == Opcode.EOF || record.isProven(shapes) || passed.size() == LONGEST_UNPROVEN)
        return true;
      passed.add(record.start);
    }
    if (deadEnds.size() > LONGEST_UNPROVEN * 16) deadEnds.clear();
    deadEnds.addAll(passed);
    return false;
  }

  /**
   * The unproven records from a place to resume. With no keys to compare, many prove themselves.
   */
  UnprovenStart unprovenAt(long start, boolean followsLookalike) throws IOException {
    long keys = 0;
    for (long offset = start; ; ) {
      TriedRecord record = trials.read(offset);
      if (record == null) return new UnprovenStart(offset, keys, false);
      if (record.kind == Opcode.EOF)
        return new UnprovenStart(offset, keys, file.isTrueEnd(trials.in, offset));
      boolean provenByNumber =
          keys == LONGEST_UNPROVEN && !shapes.knowsEnough() && !followsLookalike;
      if (provenByNumber || record.isProven(shapes)) return new UnprovenStart(offset, keys, true);
      if (record.isKey()) keys++;
      offset = record.end;
    }
  }

  private boolean isLikeItsSuccessor(TriedRecord first) throws IOException {
    TriedRecord second = trials.guess(first.end);
    return second != null && second.isKey() && second.name.length() == first.name.length();
  }

  private boolean hasEvidence(TriedRecord first) throws IOException {
    if (first.kind == Opcode.EOF) return true;
    int evidence = 0;
    TriedRecord record = first;
    for (int count = 1; record != null && count <= LONGEST_TRIAL; count++) {
      if (record.kind == Opcode.EOF) return isTrueEnd(record);
      evidence += weight(record);
      if (evidence >= ENOUGH_EVIDENCE && count > 1) return true;
      if (record.end == file.size()) break;
      record = trials.guess(record.end);
      // The head of the record that the next damage breaks still counts.
      if (record == null && hasFamiliarName(trials.latest()))
        return evidence + 2 >= ENOUGH_EVIDENCE;
    }
    return false;
  }

  private int weight(TriedRecord record) {
    if (record.kind == Opcode.SELECT_DB || record.kind == Opcode.RESIZE_DB) return 1;
    int proof =
        (record.provesItself() ? 2 : 0) + (record.expires() && !record.hasAbsurdExpiry() ? 1 : 0);
    boolean isNamedKey = record.isKey() && record.name.length() > 0 && !record.hasIntegerName;
    return switch (record.trust(shapes, 1)) {
      case TRUSTED -> 3 + proof;
      case NEUTRAL -> 2 + proof;
      case DOUBTFUL -> isNamedKey && !shapes.knowsEnough() ? 1 : 0;
    };
  }
}
