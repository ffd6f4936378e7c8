package rdbkit.format.internal.salvage.rdb;

import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.rdb.RecordReader;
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

  /**
   * Missing bytes leave no measure of themselves, and are taken to have held up to this many keys.
   */
  private static final int FEW_KEYS = 64;

  private static final int TOO_MANY_FOR_CHANCE = 32;

  private final Survey survey;
  private final List<Span> spans;

  /** The first span of each database that {@link #placeAmong} chose. */
  private final List<Span> guessed = new ArrayList<>();

  private boolean hasSeveralDatabases;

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
      for (Span span : group) {
        span.lacksDatabase = span.isPlaced && span.keys > 0;
        span.isPlaced &= span.keys == 0;
      }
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
      span.lacksDatabase |= span.isPlaced && next != db + 2;
      span.isPlaced = span.isPlaced && next == db + 2;
    }
    return true;
  }

  /**
   * Places the keys whose database number is lost, where just one of {@code known} lies between the
   * numbers around them.
   */
  void placeAmong(Set<Integer> known) {
    for (int first = 0; first < spans.size(); first = groupEnd(first)) {
      int end = groupEnd(first);
      List<Span> homeless =
          spans.subList(first, end).stream().filter(span -> span.lacksDatabase).toList();
      if (homeless.isEmpty()) continue;
      int lowest = homeless.get(0).db;
      int next = end == spans.size() ? NO_NEXT : spans.get(end).db;
      List<Integer> between = known.stream().filter(db -> db >= lowest && db < next).toList();
      if (between.size() != 1 || homeless.get(homeless.size() - 1).db != lowest) continue;
      for (Span span : homeless) {
        span.db = between.get(0);
        span.isPlaced = true;
        span.lacksDatabase = false;
      }
      guessed.add(homeless.get(0));
    }
  }

  /** What was assumed about databases, and how many keys each is short of. */
  List<Remark> remarks() {
    List<Remark> remarks = new ArrayList<>();
    hasSeveralDatabases = spans.stream().anyMatch(span -> span.db != spans.get(0).db);
    for (Span span : guessed) {
      remarks.add(
          databaseAssumed(
              span,
              "the damage before this place took a SELECTDB; the log suggests db "
                  + span.db
                  + " for the keys after it"));
    }
    for (int first = 0; first < spans.size(); first = groupEnd(first))
      addRemarks(first, groupEnd(first), remarks);
    Gap gap = gapOfUncountedKeys();
    if (gap != null) {
      String message = "keys are lost here that no database declares, or whole databases";
      remarks.add(
          Remark.doubt(
              Doubt.Kind.LOST_KEYS,
              Finding.warning("keys-uncounted", survey.file.name(), message).at(gap.start)));
    }
    return remarks;
  }

  /** For the spans from one SELECTDB to the next. */
  private void addRemarks(int first, int end, List<Remark> remarks) {
    Span head = spans.get(first);
    List<Span> placed =
        spans.subList(first, end).stream()
            .filter(span -> span.isPlaced && span.db == head.db)
            .toList();
    long total = placed.stream().mapToLong(span -> span.keys).sum();
    long kept = 0;
    for (Span span : isNextAdjacent(first) ? List.<Span>of() : placed) {
      if (span.gapBytes > 0
          && span.keys > 0
          && mayFollowSelect(span, head, kept, total, placed.size() - 1)) {
        remarks.add(
            databaseAssumed(
                span,
                "the damage before this place may have held a SELECTDB; the keys after it were kept in db "
                    + head.db));
        break;
      }
      kept += span.keys;
    }
    // Each gap starts a span, unless it is the last thing in the file.
    boolean hasGap = end - first > 1 || (end == spans.size() && endsInGap());
    boolean hasSuspect = !survey.suspects.subMap(head.start, spans.get(end - 1).end).isEmpty();
    if ((hasGap || hasSuspect)
        && head.declaredKeys != Span.UNDECLARED
        && head.declaredKeys <= total) {
      String message =
          "db "
              + head.db
              + " is short of no key, but a damaged one may stand in for one that is lost";
      remarks.add(
          new Remark(
              Finding.warning("keys-missing", survey.file.name(), message),
              Doubt.Kind.LOST_KEYS,
              Set.of(head.db)));
    }
    if (head.declaredKeys == Span.UNDECLARED || head.declaredKeys == total) return;
    String declares = "db " + head.db + " declares " + Sizes.counted(head.declaredKeys, "key");
    String file = survey.file.name();
    if (head.declaredKeys > total) {
      String message = declares + ", of which " + Sizes.grouped(total) + " were found whole";
      remarks.add(
          new Remark(
              Finding.warning("keys-missing", file, message),
              Doubt.Kind.LOST_KEYS,
              Set.of(head.db)));
    } else {
      String message =
          declares
              + ", but "
              + Sizes.grouped(total)
              + " were found, so some may be pieces of a value or from another database";
      remarks.add(
          new Remark(
              Finding.warning("keys-surplus", file, message),
              Doubt.Kind.EXTRA_KEYS,
              Set.of(head.db)));
    }
  }

  /**
   * @param kept how many keys of the database come before {@code span}
   * @param total how many were found in all, around that many {@code gaps}
   */
  private boolean mayFollowSelect(Span span, Span head, long kept, long total, int gaps) {
    if (head.declaredKeys < kept) {
      return !head.isSelected || span.looksForeign || hasSeveralDatabases;
    }
    // Another database would hardly have just the number of keys that this one is short of.
    long missing = head.declaredKeys - total;
    if (total - kept >= TOO_MANY_FOR_CHANCE * (missing + 1) && missing >= 0 && missing <= 2L * gaps)
      return false;
    long keysLeft = head.declaredKeys - kept;
    boolean keepsLength = span.gapBefore != null && span.gapBefore.code.equals(RecordReader.ZEROS);
    return couldHide(span, keysLeft) || (!keepsLength && keysLeft <= FEW_KEYS);
  }

  /** The first gap whose keys no {@code keys-missing} remark accounts for, or null. */
  private @Nullable Gap gapOfUncountedKeys() {
    Set<Span> counted = Collections.newSetFromMap(new IdentityHashMap<>());
    for (int first = 0; first < spans.size(); first = groupEnd(first)) {
      Span head = spans.get(first);
      // A gap that more keys of its database follow lies within that database.
      boolean isInside = isNextAdjacent(first);
      for (int i = groupEnd(first) - 1; i >= first && head.declaredKeys != Span.UNDECLARED; i--) {
        Span span = spans.get(i);
        if (isInside) counted.add(span);
        isInside |= span.keys > 0 && span.isPlaced && span.db == head.db;
      }
    }
    for (Gap gap : survey.gaps) {
      boolean endsFile = gap.end == survey.file.size() && survey.end == Survey.NO_END;
      if (gap.start == survey.end || gap.start == gap.end || endsFile) continue;
      if (spans.isEmpty() || gap.start < spans.get(0).start) return gap;
      if (!counted.contains(spans.get(survey.spanIndexAt(gap.start)))) return gap;
    }
    return null;
  }

  private boolean endsInGap() {
    long end = spans.get(spans.size() - 1).end;
    return survey.gaps.stream().anyMatch(gap -> gap.start == end && gap.start != survey.end);
  }

  private boolean isNextAdjacent(int first) {
    int end = groupEnd(first);
    return end < spans.size() && spans.get(end).db == spans.get(first).db + 1;
  }

  private Remark databaseAssumed(Span span, String message) {
    return Remark.doubt(
        Doubt.Kind.DATABASE_UNKNOWN,
        Finding.warning("database-assumed", survey.file.name(), message).at(span.start));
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
