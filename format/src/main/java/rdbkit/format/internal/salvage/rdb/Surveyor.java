package rdbkit.format.internal.salvage.rdb;

import static rdbkit.format.internal.salvage.rdb.ResumeSearch.NOWHERE;

import java.io.IOException;
import java.util.List;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.rdb.RepeatedHashes;
import rdbkit.format.internal.salvage.Zeros;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.RdbVersion;

/** Makes a {@link Survey}: read a run, judge how it ended, search for the next. */
final class Surveyor {
  private static final String ZEROS_CAUSE =
      "a stretch reads as zeros, as after a power cut or a bad sector";
  private static final int HOLE_BYTES = 64;

  private final DamagedFile file;
  private final boolean trusting;
  private final Survey survey;
  private final KeyShapes shapes = new KeyShapes();
  private final RecordTrial trials;
  private final ResumeSearch search;
  private final RecordRuns runs;

  /** Where the latest broken record claims to end, if it is a string. */
  private long brokenValueEnd;

  /** Whether a value whose elements read as records broke, and no proven record has come since. */
  private boolean insideLookalike;

  private Surveyor(DamagedFile file, boolean trusting, RepeatedHashes names) throws IOException {
    this.file = file;
    this.trusting = trusting;
    survey = new Survey(file);
    trials = new RecordTrial(file);
    search = new ResumeSearch(file, shapes, trials);
    runs = new RecordRuns(survey, trusting, shapes, search, names);
  }

  /**
   * @param hasHeader whether the first nine bytes are a header, or known to stand for one
   * @param trusting whether a checksum vouches that the bytes are as they were written
   */
  static Survey survey(DamagedFile file, boolean hasHeader, boolean trusting) throws IOException {
    Survey survey = survey(file, hasHeader, trusting, false);
    // A wrong length that ends where a record starts breaks nothing, and only the counts show it.
    return trusting || !survey.mayHideKeys() ? survey : survey(file, hasHeader, false, true);
  }

  private static Survey survey(
      DamagedFile file, boolean hasHeader, boolean trusting, boolean searchesValues)
      throws IOException {
    RepeatedHashes names = new RepeatedHashes();
    Surveyor surveyor = new Surveyor(file, trusting, names);
    surveyor.runs.searchesValues = searchesValues;
    surveyor.walk(hasHeader);
    new UnprovenStarts(surveyor.survey, surveyor.shapes, surveyor.trials).settle();
    if (!trusting) {
      ExtraKeys.setAside(surveyor.survey, surveyor.trials);
      ExtraKeys.splitOff(surveyor.survey, surveyor.trials);
    }
    surveyor.survey.mayHaveDuplicates = names.repeated().length > 0;
    return surveyor.survey;
  }

  private void walk(boolean hasHeader) throws IOException {
    long start = RdbVersion.HEADER_BYTES;
    if (!hasHeader) {
      start = search.after(0, -1);
      skip(new Gap(0, 0, RdbReader.BAD_HEADER, "the start of the file is overwritten"), start);
    }
    while (start != NOWHERE) {
      int firstSpan = survey.spans.size();
      Span span = new Span(start, firstSpan == 0 ? 0 : currentDb(), false);
      if (!survey.gaps.isEmpty()) {
        span.gapBefore = lastGap();
        span.gapBytes = start - lastGap().start;
        span.followsLookalike = insideLookalike;
        span.unproven = search.unprovenAt(start, insideLookalike);
        insideLookalike &= !span.unproven.isJoined();
        if (!trusting) survey.suspect(start, "it follows damage, which may have taken its expiry");
      }
      RecordRuns.Stop stop = runs.read(span);
      DamageException failure = stop.failure();
      start =
          failure == null
              ? afterEndMark(stop.offset(), firstSpan)
              : afterDamage(stop.offset(), failure);
    }
  }

  private long afterDamage(long offset, DamageException failure) throws IOException {
    Damage damage = failure.damage();
    List<Long> held = runs.heldStarts();
    RunEnding ending = new RunEnding(held, offset, shapes, trials);
    long resume = NOWHERE;
    if (!trusting && !ending.isInStep()) {
      ending.trim(damage.code().equals(Damage.TRUNCATED) && file.size() - offset < HOLE_BYTES);
      resume = search.within(ending.lastBelievedStart() + 1, offset, held);
      if (resume != NOWHERE) ending.cutAt(resume);
      if (ending.exposedRecord() >= 0)
        survey.suspect(ending.exposedRecord(), "damage follows it, and may have changed its end");
    }
    runs.keepBefore(ending.cut());

    Gap gap = new Gap(ending.cut(), offset, damage.code(), causeOf(damage));
    if (!insideLookalike) gap.names.addAll(ending.namesLost());
    gap.spanBefore = survey.spans.get(survey.spans.size() - 1);
    if (ending.cut() < offset || ending.isInStep()) gap.failedAt = damage.offset();
    noteBrokenValue(ending);
    insideLookalike |= ending.isInStep() && ending.broken.holdsLookalikes;
    if (resume == NOWHERE) resume = search.after(offset + 1, currentDb());
    // A cut value often has a byte near the end that reads as the end mark.
    if (damage.code().equals(Damage.TRUNCATED)
        && resume != NOWHERE
        && file.endAfter(resume) == file.size()) resume = NOWHERE;
    if (resume != NOWHERE && damage.code().equals(Damage.TRUNCATED)) {
      gap.code = RecordRuns.SWALLOWED;
      gap.cause = "a length reaches past the end of the file";
    }
    return skip(gap, resume);
  }

  private void noteBrokenValue(RunEnding ending) throws IOException {
    if (!ending.isInStep() || ending.broken.encoding != Encoding.RAW) return;
    trials.in.seek(ending.broken.valueStart);
    if (trials.in.request(5) && trials.in.readUnsignedByte() == 0x80)
      brokenValueEnd = ending.broken.valueStart + 5 + Integer.toUnsignedLong(trials.in.readIntBe());
  }

  /**
   * An end mark before the end may be the file's own, one of an RDB in a value, or a stray byte.
   */
  private long afterEndMark(long mark, int firstSpan) throws IOException {
    long end = file.endAfter(mark);
    boolean resumed = !survey.gaps.isEmpty();
    boolean nested =
        resumed && !trusting && (search.falseStarts.insideNestedRdb || end <= brokenValueEnd);
    search.falseStarts.insideNestedRdb = false;
    if (file.isTrueEnd(trials.in, mark)
        || trusting
        || search.falseStarts.isHeader(end)
        || (!resumed && file.sum(0, end) == 0)) return finish(mark, end);

    long next = search.after(end, -1);
    if (next == NOWHERE && !nested) return finish(mark, end);
    if (resumed && (nested || next == end || survey.spans.get(firstSpan).looksForeign)) {
      runs.keepBefore(0);
      long start = survey.spans.get(firstSpan).start;
      survey.spans.subList(firstSpan, survey.spans.size()).clear();
      survey.suspects.tailMap(start).clear();
      return skip(new Gap(start, end, "nested-rdb", "the rest of a value that holds an RDB"), next);
    }
    return afterDamage(
        mark,
        new DamageException(
            RecordReader.UNKNOWN_TYPE, mark, "a record", "an end mark before the end"));
  }

  private long finish(long mark, long end) throws IOException {
    runs.keepBefore(mark);
    survey.end = end;
    if (end < file.size() && !file.isPreamble())
      survey.gaps.add(
          new Gap(
              end,
              file.size(),
              "trailing-bytes",
              "bytes follow the end of the snapshot; servers ignore them"));
    return NOWHERE;
  }

  /** Records a gap that ends at {@code resume}, joining it to one that it touches. */
  private long skip(Gap gap, long resume) throws IOException {
    gap.end = resume == NOWHERE ? file.size() : resume;
    gap.names.addAll(search.namesPassed());
    // Past its last record, a preamble's log has its own salvage.
    if (resume == NOWHERE && file.isPreamble()) gap.end = gap.start;
    if (Zeros.find(trials.in, gap.start, Math.min(gap.end, gap.start + (1 << 20)), HOLE_BYTES)
        >= 0) {
      gap.code = RecordReader.ZEROS;
      gap.cause = ZEROS_CAUSE;
    }
    if (survey.gaps.isEmpty() || !lastGap().absorb(gap)) survey.gaps.add(gap);
    return resume;
  }

  private static String causeOf(Damage damage) {
    if (damage.code().equals(Damage.TRUNCATED))
      return "the file ends here: a torn write or an unfinished copy";
    return "a record is broken: " + damage.describe() + " at offset " + damage.offset();
  }

  private int currentDb() {
    return survey.spans.get(survey.spans.size() - 1).db;
  }

  private Gap lastGap() {
    return survey.gaps.get(survey.gaps.size() - 1);
  }
}
