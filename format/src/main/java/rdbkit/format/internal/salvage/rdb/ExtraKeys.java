package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * The fields of a hash with expiry read as string keys, so a reader that loses step in one can go
 * on with nothing broken. The database then holds more keys than it declares, and the run of alike
 * names that explains it is set aside.
 */
final class ExtraKeys {
  private static final int FEWEST_KEYS = 4;
  private static final int LONGEST_BROKEN_RUN = 1024;
  private static final int NO_SHAPE = -1;

  /** String keys of one shape and without an expiry, side by side. */
  private record Run(long start, long end, long keysBefore, long keys, int shape) {}

  private ExtraKeys() {}

  static void setAside(Survey survey, RecordTrial trials) throws IOException {
    if (!UnprovenStarts.hasLookalikes(survey.file.version())) return;
    List<Span> settled = new ArrayList<>();
    for (int i = 0; i < survey.spans.size(); i++) {
      Span span = survey.spans.get(i);
      settled.add(span);
      if (span.declaredKeys == Span.UNDECLARED) continue;
      long extra = span.keys - span.declaredKeys;
      if (extra + keysAfterGaps(survey.spans, i) < FEWEST_KEYS) continue;
      Run culprit = null;
      for (Run run : runsOf(span, trials)) {
        // True keys that the damage took make the excess smaller than the run.
        boolean fits =
            extra >= FEWEST_KEYS
                ? 2 * run.keys >= extra && run.keys <= 2 * (extra + FEWEST_KEYS)
                : goesOnPastGap(run, span, survey.spans.get(i + 1), trials);
        if (fits
            && (culprit == null || Math.abs(run.keys - extra) < Math.abs(culprit.keys - extra)))
          culprit = run;
      }
      if (culprit != null) split(span, culprit, settled);
    }
    survey.spans.clear();
    survey.spans.addAll(settled);
  }

  /**
   * Extra keys that are left may be the next database, if a SELECTDB was swallowed. As a span of
   * its own, {@link Duplicates} can move it there.
   */
  static void splitOff(Survey survey, RecordTrial trials) throws IOException {
    for (int i = 0; i < survey.spans.size(); i++) {
      Span span = survey.spans.get(i);
      if (span.declaredKeys <= 0 || span.keys - span.declaredKeys < FEWEST_KEYS) continue;
      long offset = span.start;
      for (long left = span.declaredKeys; left > 0; ) {
        TriedRecord record = Objects.requireNonNull(trials.read(offset));
        if (record.isKey()) left--;
        offset = record.end;
      }
      Span rest = new Span(offset, span.db, false);
      rest.end = span.end;
      rest.keys = span.keys - span.declaredKeys;
      span.end = offset;
      span.keys = span.declaredKeys;
      survey.spans.add(i + 1, rest);
    }
  }

  private static long keysAfterGaps(List<Span> spans, int index) {
    long keys = 0;
    for (int i = index + 1; i < spans.size() && !spans.get(i).isSelected; i++)
      keys += spans.get(i).keys;
    return keys;
  }

  /** One field broke the run. A lost SELECTDB looks the same, so a long run is not doubted. */
  private static boolean goesOnPastGap(Run run, Span span, Span next, RecordTrial trials)
      throws IOException {
    TriedRecord resumed = trials.read(next.start);
    return run.end == span.end
        && run.keysBefore > 0
        && run.keys <= LONGEST_BROKEN_RUN
        && resumed != null
        && shapeOf(resumed) == run.shape;
  }

  private static List<Run> runsOf(Span span, RecordTrial trials) throws IOException {
    List<Run> runs = new ArrayList<>();
    long keys = 0;
    for (long offset = span.start; offset < span.end; ) {
      long start = offset;
      long keysBefore = keys;
      int shape = shapeOf(Objects.requireNonNull(trials.read(offset)));
      while (offset < span.end) {
        TriedRecord record = Objects.requireNonNull(trials.read(offset));
        if (shapeOf(record) != shape) break;
        if (record.isKey()) keys++;
        offset = record.end;
      }
      if (shape != NO_SHAPE && keys - keysBefore >= FEWEST_KEYS)
        runs.add(new Run(start, offset, keysBefore, keys - keysBefore, shape));
    }
    return runs;
  }

  private static int shapeOf(TriedRecord record) {
    boolean isPlain = record.isKey() && record.isString() && !record.expires();
    return isPlain ? KeyShapes.shapeOf(record.name.slice(), true) : NO_SHAPE;
  }

  private static void split(Span span, Run run, List<Span> settled) {
    Span doubtful = new Span(run.start, span.db, false);
    doubtful.end = run.end;
    doubtful.keys = run.keys;
    doubtful.isPlaced = false;
    Span rest = new Span(run.end, span.db, false);
    rest.end = span.end;
    rest.keys = span.keys - run.keysBefore - run.keys;
    span.end = run.start;
    span.keys = run.keysBefore;
    settled.add(doubtful);
    settled.add(rest);
  }
}
