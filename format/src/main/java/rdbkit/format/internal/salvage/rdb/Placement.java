package rdbkit.format.internal.salvage.rdb;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.text.Sizes;

/**
 * Decides which database the keys after a gap belong to, since the gap may have held a SELECTDB.
 * Servers write databases in rising order, each after its number of keys, so a gap hid a change if
 * more keys follow than were declared, and cannot have if the next database is the very next one.
 */
final class Placement {
  static final int SMALLEST_RECORD_BYTES = 8;
  private static final int NO_NEXT = Integer.MAX_VALUE;

  private final Survey survey;
  private final List<Span> spans;

  Placement(Survey survey) {
    this.survey = survey;
    spans = survey.spans;
  }

  /** Moves the spans that the declared numbers of keys show to be in another database. */
  void placeByCounts() {
    placeStart();
    for (int first = 0; first < spans.size(); first = groupEnd(first)) {
      long room = spans.get(first).declaredKeys;
      if (room < spans.get(first).keys) continue;
      room -= spans.get(first).keys;
      for (int i = first + 1, end = groupEnd(first); i < end && room >= 0; i++) {
        Span span = spans.get(i);
        if (!span.isPlaced) continue;
        if (span.gapBytes > 0
            && (span.keys > room || (span.looksForeign && couldHide(span, room)))) {
          moveOn(i);
          break;
        }
        room -= span.keys;
      }
    }
  }

  /**
   * Keys before the first SELECTDB are taken for db 0, unless more was lost before them than they
   * are.
   */
  private void placeStart() {
    if (spans.isEmpty() || groupEnd(0) == spans.size() || spans.get(groupEnd(0)).db <= 1) return;
    List<Span> group = spans.subList(0, groupEnd(0));
    long lost = 0;
    for (int i = 0; i < group.size() && (i == 0 || group.get(i - 1).keys == 0); i++)
      lost += group.get(i).gapBytes;
    if (lost > group.get(group.size() - 1).end - group.get(0).start) {
      for (Span span : group) span.isPlaced &= span.keys == 0;
    }
  }

  /**
   * Takes the span at {@code index}, and those after it up to the next SELECTDB, out of their db.
   */
  boolean moveOn(int index) {
    int db = spans.get(index).db;
    int end = groupEnd(index);
    int next = end == spans.size() ? NO_NEXT : spans.get(end).db;
    if (next == db + 1 || spans.get(index).isSelected) return false;
    for (Span span : spans.subList(index, end)) {
      span.db = db + 1;
      span.isPlaced = span.isPlaced && next == db + 2;
    }
    return true;
  }

  /** What was assumed about databases, and how many keys each is short of. */
  List<Remark> remarks() {
    List<Remark> remarks = new ArrayList<>();
    boolean severalDatabases = spans.stream().anyMatch(span -> span.db != spans.get(0).db);
    for (int first = 0; first < spans.size(); ) {
      int end = groupEnd(first);
      Span head = spans.get(first);
      boolean nextIsAdjacent = end < spans.size() && spans.get(end).db == head.db + 1;
      long kept = 0;
      long assumedFrom = -1;
      for (Span span : spans.subList(first, end)) {
        if (span.db != head.db) break;
        if (!span.isPlaced) continue;
        boolean uncounted = head.declaredKeys < kept;
        boolean unsure =
            span.gapBytes > 1
                && span.keys > 0
                && !nextIsAdjacent
                && (uncounted
                    ? severalDatabases || !head.isSelected
                    : couldHide(span, head.declaredKeys - kept));
        if (unsure && assumedFrom < 0) assumedFrom = span.start;
        kept += span.keys;
      }
      String file = survey.file.name();
      if (assumedFrom >= 0) {
        remarks.add(
            Remark.doubt(
                Doubt.Kind.DATABASE_UNKNOWN,
                Finding.warning(
                        "database-assumed",
                        file,
                        "the damage before this place may have held a SELECTDB; the keys after it were kept in db "
                            + head.db)
                    .at(assumedFrom)));
      }
      if (head.declaredKeys > kept) {
        remarks.add(
            new Remark(
                Finding.warning(
                    "keys-missing",
                    file,
                    "db "
                        + head.db
                        + " declares "
                        + Sizes.counted(head.declaredKeys, "key")
                        + ", of which "
                        + Sizes.grouped(kept)
                        + " were found whole"),
                Doubt.Kind.LOST_KEYS,
                Set.of(head.db)));
      }
      if (head.declaredKeys != Span.UNDECLARED && head.declaredKeys < kept) {
        remarks.add(
            new Remark(
                Finding.warning(
                    "keys-surplus",
                    file,
                    "db "
                        + head.db
                        + " declares "
                        + Sizes.counted(head.declaredKeys, "key")
                        + ", but "
                        + Sizes.grouped(kept)
                        + " were found, so some may be pieces of a value or from another database"),
                Doubt.Kind.EXTRA_KEYS,
                Set.of(head.db)));
      }
      first = end;
    }
    return remarks;
  }

  private static boolean couldHide(Span after, long keysLeft) {
    return keysLeft <= after.gapBytes / SMALLEST_RECORD_BYTES;
  }

  /** The index of the next span that a SELECTDB starts. */
  private int groupEnd(int index) {
    int end = index + 1;
    while (end < spans.size() && !spans.get(end).isSelected) end++;
    return end;
  }
}
