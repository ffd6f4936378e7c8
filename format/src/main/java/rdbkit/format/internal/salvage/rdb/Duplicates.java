package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.internal.rdb.DuplicateKeys.Duplicate;
import rdbkit.format.record.RecordSource;

/** Leaves one record of each key in a survey, since a server refuses a file with two. */
final class Duplicates {
  private final Survey survey;
  private final RecordTrial trials;
  private final List<Gap> dropped = new ArrayList<>();

  private Duplicates(Survey survey) throws IOException {
    this.survey = survey;
    trials = new RecordTrial(survey.file);
  }

  /** Returns the records that it excluded. */
  static List<Gap> resolve(Survey survey, Placement placement) throws IOException {
    if (!survey.mayHaveDuplicates) return List.of();
    Duplicates duplicates = new Duplicates(survey);
    List<Duplicate> found = duplicates.find(true);
    if (duplicates.revealOtherDatabase(found, placement)) found = duplicates.find(true);
    for (Duplicate duplicate : found) duplicates.exclude(duplicate);
    for (Duplicate duplicate : duplicates.find(false)) duplicates.exclude(duplicate);
    return duplicates.dropped;
  }

  private List<Duplicate> find(boolean placed) throws IOException {
    RecordSource source = sink -> survey.read(placed, sink);
    try (DuplicateKeys keys = new DuplicateKeys(source)) {
      source.read((key, value) -> keys.add(key));
      return keys.find(Integer.MAX_VALUE);
    }
  }

  /** Names that come again after a gap, with other values, are those of another database. */
  private boolean revealOtherDatabase(List<Duplicate> found, Placement placement)
      throws IOException {
    int[] votes = new int[survey.spans.size()];
    for (Duplicate duplicate : found) {
      int index = survey.spanIndexAt(duplicate.offset());
      if (duplicate.firstOffset() < survey.spans.get(index).start)
        votes[index] += areEqual(duplicate) ? -1 : 1;
    }
    boolean moved = false;
    for (int i = 0, movedDb = -1; i < votes.length; i++) {
      Span span = survey.spans.get(i);
      if (span.isSelected) movedDb = -1;
      if (votes[i] > 0 && span.db != movedDb && placement.moveOn(i)) {
        moved = true;
        movedDb = span.db;
      }
    }
    return moved;
  }

  private void exclude(Duplicate duplicate) throws IOException {
    boolean equal = areEqual(duplicate);
    long first = duplicate.firstOffset();
    boolean laterIsBetter =
        !equal
            && survey.suspects.containsKey(first)
            && !survey.suspects.containsKey(duplicate.offset())
            && !survey.excluded.containsKey(first);
    long loser = laterIsBetter ? first : duplicate.offset();
    long winner = laterIsBetter ? duplicate.offset() : first;
    long end = recordAt(loser).end;
    survey.excluded.put(loser, end);
    survey.spans.get(survey.spanIndexAt(loser)).keys--;
    survey.suspects.remove(loser);
    if (!equal)
      survey.suspect(
          winner,
          "it was stored twice with different content; the record at offset "
              + winner
              + " was kept");

    Gap last = dropped.isEmpty() ? null : dropped.get(dropped.size() - 1);
    if (last == null || last.end != loser) {
      last = new Gap(loser, end, DuplicateKeys.CODE, "stored twice; the other record was kept");
      dropped.add(last);
    }
    last.end = end;
    last.names.add(duplicate.key());
  }

  private boolean areEqual(Duplicate duplicate) throws IOException {
    long first = duplicate.firstOffset();
    long second = duplicate.offset();
    long length = recordAt(first).end - first;
    return recordAt(second).end - second == length
        && survey.file.sum(first, first + length) == survey.file.sum(second, second + length);
  }

  private TriedRecord recordAt(long offset) throws IOException {
    return Objects.requireNonNull(trials.read(offset));
  }
}
