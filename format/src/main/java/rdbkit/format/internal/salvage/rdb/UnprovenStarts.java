package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.RdbVersion;

/**
 * Decides on each {@link UnprovenStart} once the whole file has shown what its keys look like. One
 * that stays doubtful is left out: a short one joins its gap, and a long one is set aside.
 */
final class UnprovenStarts {
  private static final int FIELD_EXPIRY_SINCE = 12;
  private static final int FEW_KEYS = 2;
  private static final int WORTH_SETTING_ASIDE = 8;
  private static final int TOO_MANY_TO_DROP = 4096;
  private static final int SMALL_RECORD_BYTES = 32;

  private final Survey survey;
  private final KeyShapes shapes;
  private final RecordTrial trials;

  UnprovenStarts(Survey survey, KeyShapes shapes, RecordTrial trials) {
    this.survey = survey;
    this.shapes = shapes;
    this.trials = trials;
  }

  void settle() throws IOException {
    List<Span> settled = new ArrayList<>();
    long provenKeys = survey.keys();
    for (Span span : survey.spans) provenKeys -= Math.min(span.keys, span.unproven.keys());
    long room = Span.UNDECLARED;
    for (Span span : survey.spans) {
      if (span.isSelected) room = span.declaredKeys;
      if (span.unproven.keys() > 0) settle(span, room, provenKeys, settled);
      if (room != Span.UNDECLARED) room = Math.max(0, room - span.keys);
      settled.add(span);
    }
    survey.spans.clear();
    survey.spans.addAll(settled);
    List<Gap> joined = new ArrayList<>();
    for (Gap gap : survey.gaps) {
      if (joined.isEmpty() || !joined.get(joined.size() - 1).absorb(gap)) joined.add(gap);
    }
    survey.gaps.clear();
    survey.gaps.addAll(joined);
  }

  private void settle(Span span, long room, long provenKeys, List<Span> settled)
      throws IOException {
    Span doubtful = new Span(span.start, span.db, false);
    List<TriedRecord> firstRecords = new ArrayList<>();
    while (doubtful.end < Math.min(span.end, span.unproven.end())) {
      TriedRecord record = Objects.requireNonNull(trials.read(doubtful.end));
      if (record.isKey() && record.isFamiliar(shapes, 2)) break;
      if (firstRecords.size() < WORTH_SETTING_ASIDE) firstRecords.add(record);
      if (record.isKey()) doubtful.keys++;
      doubtful.end = record.end;
    }
    if (doubtful.keys == 0) return;
    boolean believable =
        !hasGarbledName(firstRecords) && isBelievable(span, doubtful, room, provenKeys);
    // The last elements of any value can read as a record or two, and so can true keys.
    boolean undecided = believable && shapes.knowsEnough() && doubtful.keys <= FEW_KEYS;
    if (believable && !undecided) {
      if (shapes.knowsEnough() && hasLookalikes(survey.file.version())) suspectAll(doubtful);
      return;
    }

    String suspicion = survey.suspects.remove(span.start);
    if (suspicion != null) survey.suspect(doubtful.end, suspicion);
    span.start = doubtful.end;
    span.keys -= doubtful.keys;
    if (undecided
        || doubtful.keys >= (span.followsLookalike ? TOO_MANY_TO_DROP : WORTH_SETTING_ASIDE)) {
      doubtful.isPlaced = false;
      settled.add(doubtful);
      return;
    }
    Gap gap = Objects.requireNonNull(span.gapBefore);
    gap.end = doubtful.end;
    if (span.followsLookalike) return;
    for (TriedRecord record : firstRecords) gap.names.add(record.name);
  }

  /** Only their number speaks for them, and that can fit by chance. */
  private void suspectAll(Span doubtful) throws IOException {
    for (long offset = doubtful.start;
        offset < doubtful.end;
        offset = Objects.requireNonNull(trials.read(offset)).end) {
      survey.suspect(offset, "it is named like no other key, and may be a field of a broken hash");
    }
  }

  /** A false length makes a name of whatever follows, true records included. */
  private boolean hasGarbledName(List<TriedRecord> records) {
    for (TriedRecord record : records) {
      if (record.name.length() > SMALL_RECORD_BYTES && !KeyShapes.isText(record.name.slice()))
        return shapes.knowsEnough();
    }
    return false;
  }

  private boolean isBelievable(Span span, Span doubtful, long room, long provenKeys) {
    long keys = doubtful.keys;
    boolean declared = room != Span.UNDECLARED;
    if (span.followsLookalike) return false;
    // So many that no value can have made them up are the next database's.
    if (declared && keys > room)
      return keys >= WORTH_SETTING_ASIDE
          && span.unproven.isJoined()
          && !hasLookalikes(survey.file.version());
    if (!shapes.knowsEnough()) return true;
    if (!span.unproven.isJoined() && doubtful.end >= Math.min(span.end, span.unproven.end()))
      return false;
    if (!hasLookalikes(survey.file.version())) return true;
    // Too many to be anything but the keys that the database is short of.
    return declared
        ? 4 * keys >= 3 * (room - span.keys + keys)
            && keys >= Math.max(WORTH_SETTING_ASIDE, span.gapBytes / SMALL_RECORD_BYTES)
        : keys > 2 * provenKeys;
  }

  /** Whether the version has values whose elements read as records. */
  static boolean hasLookalikes(RdbVersion version) {
    return version.dialect() == Dialect.REDIS && version.number() >= FIELD_EXPIRY_SINCE;
  }
}
