package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.internal.rdb.StreamMiscount;
import rdbkit.format.internal.rdb.SummingStream;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.DroppedRange;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.target.Target;

/**
 * The whole records of a damaged RDB. Making one surveys the file; {@link #writeTo} then copies
 * those records, byte for byte, into a snapshot that a server loads. The input is only read.
 */
public final class RdbSalvage implements RecordSource {
  /** Damaged bytes; {@code cause} is in plain words. */
  public record Range(long offset, long length, String cause) {}

  private final Diagnosis diagnosis;
  private final Survey survey;
  private final Placement placement;
  private final List<Gap> gaps;

  private RdbSalvage(FileChannel channel, String name, long size, boolean isPreamble)
      throws IOException {
    diagnosis = new Diagnosis(channel, name, size, isPreamble);
    survey = diagnosis.survey;
    placement = new Placement(survey);
    placement.placeByCounts();
    gaps = new ArrayList<>(Duplicates.resolve(survey, placement));
    gaps.addAll(survey.gaps);
    gaps.removeIf(gap -> gap.end == gap.start);
    gaps.sort(Comparator.comparingLong(gap -> gap.start));
    if (!diagnosis.remarks.isEmpty() || !gaps.isEmpty()) {
      // With these, a replica would go on from here and never get what was lost.
      survey.excluded.putAll(survey.replicationFields);
    }
  }

  /**
   * Surveys a file that should be one RDB.
   *
   * @throws rdbkit.format.io.UnsupportedFormatException for a format that is unknown or untried
   */
  public static RdbSalvage ofSnapshot(FileChannel channel, String name) throws IOException {
    return ofSnapshot(channel, name, channel.size());
  }

  /** The same for the first {@code size} bytes of a file. */
  public static RdbSalvage ofSnapshot(FileChannel channel, String name, long size)
      throws IOException {
    return new RdbSalvage(channel, name, size, false);
  }

  /** The same for the RDB at the start of a log. */
  public static RdbSalvage ofPreamble(FileChannel channel, String name) throws IOException {
    return new RdbSalvage(channel, name, channel.size(), true);
  }

  /** The version in the header, or the one that fits the records if that is lost. */
  public RdbVersion version() {
    return diagnosis.version;
  }

  /** Whether the snapshot's own end was found. */
  public boolean isEndKnown() {
    return survey.end != Survey.NO_END;
  }

  /** Just after the snapshot; if its end is lost, just after the last record that is whole. */
  public long end() {
    return isEndKnown() ? survey.end : survey.gaps.get(survey.gaps.size() - 1).start;
  }

  /** Whether it is damaged and not one key could be recovered. */
  public boolean isHopeless(boolean keepPartial) throws IOException {
    boolean wholeButForItsTail = survey.gaps.isEmpty() || survey.gaps.get(0).start == survey.end;
    return survey.keys() == 0
        && !wholeButForItsTail
        && !(keepPartial && new PartialKeys(survey).hasAny(Target.of(diagnosis.version)));
  }

  /** The databases that have keys. */
  public List<Integer> databases() {
    return survey.spans.stream().filter(span -> span.keys > 0).map(span -> span.db).toList();
  }

  /** Lets the databases that a log goes on to use place the keys whose own number is lost. */
  public void placeAmong(Set<Integer> databases) {
    placement.placeAmong(databases);
  }

  /** What cannot be kept, in the file's order. */
  public List<Range> gaps() {
    return gaps.stream().map(gap -> new Range(gap.start, gap.end - gap.start, gap.cause)).toList();
  }

  /** Yields the whole records whose database is known. */
  @Override
  public void read(RecordSink sink) throws IOException {
    sink.begin(diagnosis.version);
    survey.read(true, sink);
    sink.end();
  }

  /** Yields about {@code byteCount} bytes of the keys, from all over the file. */
  public void readSample(long byteCount, RecordSink sink) throws IOException {
    long total = survey.spans.stream().mapToLong(span -> span.end - span.start).sum();
    survey.read(true, total <= byteCount ? total : byteCount / survey.spans.size(), sink);
  }

  /**
   * Writes the snapshot and accounts for it in {@code losses}. Records that cannot be placed go to
   * a snapshot of their own beside the output, never into a database that may be wrong.
   *
   * @param keepPartial also keep the readable part of broken collections
   */
  public void writeTo(OutputStream out, LossReport losses, boolean keepPartial) throws IOException {
    for (Remark remark : diagnosis.remarks) remark.addTo(losses);
    if (!survey.gaps.isEmpty() || (gaps.isEmpty() && !diagnosis.remarks.isEmpty())) {
      for (Remark remark : placement.remarks()) remark.addTo(losses);
    }
    for (Gap gap : gaps) {
      DroppedRange range =
          new DroppedRange(survey.file.name(), gap.start, gap.end - gap.start, gap.code, gap.cause);
      for (Bytes name : gap.names) range.sawKey(name);
      losses.drop(isLoss(gap) ? range : range.withoutLoss(), survey.file.channel());
    }
    reportMiscounts(losses);
    if (!losses.isEmpty()) reportSuspects(losses);
    PartialKeys partials = keepPartial ? new PartialKeys(survey) : null;
    losses.keptKeys(write(true, out, partials, losses));
    reportLost(partials, losses);
    if (survey.spans.stream().anyMatch(span -> !span.isPlaced && span.keys > 0)) setAside(losses);
  }

  private boolean isLoss(Gap gap) {
    return !gap.code.equals(DuplicateKeys.CODE) && gap.start != survey.end;
  }

  private void reportLost(@Nullable PartialKeys partials, LossReport losses) throws IOException {
    for (Gap gap : gaps) {
      Span before = gap.spanBefore;
      int db = before == null || !before.isPlaced ? Finding.NONE : before.db;
      for (Bytes name : isLoss(gap) ? new LinkedHashSet<>(gap.names) : Set.<Bytes>of()) {
        if (partials == null || !partials.kept(gap, name))
          losses.lost(db, name, "it lay in the range at offset " + gap.start);
      }
    }
    survey.read(
        false, (key, value) -> losses.lost(Finding.NONE, key.name().toBytes(), "it was set aside"));
  }

  private void reportMiscounts(LossReport losses) throws IOException {
    RecordTrial trials = new RecordTrial(survey.file);
    for (Map.Entry<Long, StreamMiscount> entry : survey.miscounts.entrySet()) {
      int db = survey.spans.get(survey.spanIndexAt(entry.getKey())).db;
      TriedRecord stream = Objects.requireNonNull(trials.read(entry.getKey()));
      StreamMiscount miscount = entry.getValue();
      String message =
          "a stream states "
              + Long.toUnsignedString(miscount.stated())
              + " entries and holds "
              + miscount.stored()
              + "; the count was corrected";
      losses.remark(
          Finding.warning(StreamMiscount.CODE, survey.file.name(), message)
              .at(entry.getKey())
              .withKey(db, stream.name));
    }
  }

  private void reportSuspects(LossReport losses) throws IOException {
    RecordTrial trials = new RecordTrial(survey.file);
    for (Map.Entry<Long, String> suspect : survey.suspects.entrySet()) {
      Span span = survey.spans.get(survey.spanIndexAt(suspect.getKey()));
      TriedRecord record = suspect.getKey() < span.end ? trials.read(suspect.getKey()) : null;
      if (record != null && record.isKey())
        losses.suspect(span.isPlaced ? span.db : Finding.NONE, record.name, suspect.getValue());
    }
  }

  private void setAside(LossReport losses) throws IOException {
    Path path = losses.unplacedPath();
    try (OutputFile file = losses.createSideFile(path)) {
      long keys = write(false, file.stream(), null, losses);
      file.commit();
      losses.doubt(
          Doubt.Kind.SET_ASIDE,
          Doubt.ANY_DATABASE,
          Finding.warning(
                  "set-aside",
                  survey.file.name(),
                  Sizes.counted(keys, "whole record")
                      + " could not be placed: the damage took their database number, or they may be pieces of a broken value; they are in "
                      + path
                      + ", not in the output")
              .withNext(
                  "rdbkit inspect "
                      + Quoting.shellWord(path.toString())
                      + ", then renumber and merge them with rdbkit convert"));
    }
  }

  /** Returns the number of keys. With {@code partials}, broken collections are added. */
  private long write(
      boolean placed, OutputStream target, @Nullable PartialKeys partials, LossReport losses)
      throws IOException {
    SummingStream summed = new SummingStream(target);
    ByteOutput out = ByteOutput.of(summed);
    out.writeAscii(diagnosis.version.header());
    SeekableInput in = survey.file.open();
    long keys = 0;
    int db = -1;
    for (int i = 0; i < survey.spans.size(); i++) {
      Span span = survey.spans.get(i);
      if (span.isPlaced != placed) continue;
      if (span.keys > 0 && span.db != db) {
        if (db < 0) survey.file.templates().copyTo(out, in);
        db = span.db;
        select(i, out);
      }
      copy(span, in, out);
      keys += span.keys;
    }
    if (partials != null)
      keys +=
          partials.writeTo(
              out,
              Target.of(diagnosis.version),
              Durability.directoryOf(losses.unplacedPath()),
              losses);
    out.write(Opcode.EOF);
    out.flush();
    if (diagnosis.version.hasChecksum()) out.writeLongLe(summed.checksum());
    out.flush();
    return keys;
  }

  private void select(int index, ByteOutput out) throws IOException {
    int db = survey.spans.get(index).db;
    out.write(Opcode.SELECT_DB);
    Primitives.writeLength(out, db);
    if (diagnosis.version.number() < 7) return;
    long keys = 0;
    for (int i = index; i < survey.spans.size() && survey.spans.get(i).db == db; i++)
      keys += survey.spans.get(i).keys;
    out.write(Opcode.RESIZE_DB);
    Primitives.writeLength(out, keys);
    Primitives.writeLength(out, 0);
  }

  private void copy(Span span, SeekableInput in, OutputStream out) throws IOException {
    in.seek(span.start);
    for (Map.Entry<Long, Long> excluded : survey.excluded.subMap(span.start, span.end).entrySet()) {
      copyUntil(excluded.getKey(), in, out);
      in.seek(excluded.getValue());
    }
    copyUntil(span.end, in, out);
  }

  private void copyUntil(long end, SeekableInput in, OutputStream out) throws IOException {
    for (StreamMiscount miscount : survey.miscounts.subMap(in.position(), end).values()) {
      in.transferTo(out, miscount.from() - in.position());
      out.write(miscount.corrected().array());
      in.seek(miscount.to());
    }
    in.transferTo(out, end - in.position());
  }
}
