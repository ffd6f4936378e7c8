package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.Zeros;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ValueSink;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/** Writes the readable part of each collection that a gap starts with. */
final class PartialKeys {
  private static final Set<Encoding> INDIVISIBLE =
      Set.of(
          Encoding.UNKNOWN,
          Encoding.RAW,
          Encoding.INT,
          Encoding.LZF,
          Encoding.ROARING,
          Encoding.MODULE);
  private static final Set<String> ONLY_REPEATS = Set.of("duplicate-field", "duplicate-member");
  private static final int HOLE_BYTES = 32;

  private record Key(int db, Bytes name) {}

  /** The bytes of a broken record, to be read leniently, and not believed past {@code limit}. */
  private record Remains(SeekableInput in, long start, long limit, boolean isBare) {}

  private final Survey survey;
  private final RecordTrial trials;
  private final Map<Key, Gap> broken = new LinkedHashMap<>();
  private final Map<Gap, Bytes> written = new HashMap<>();

  PartialKeys(Survey survey) throws IOException {
    this.survey = survey;
    trials = new RecordTrial(survey.file);
    for (Gap gap : survey.gaps) {
      Span before = gap.spanBefore;
      if (gap.failedAt < 0 || before == null || !before.isPlaced) continue;
      TriedRecord head = headOf(gap);
      if (!INDIVISIBLE.contains(head.encoding) && gap.names.contains(head.name))
        broken.putIfAbsent(new Key(before.db, head.name), gap);
    }
    if (!broken.isEmpty())
      survey.read(true, (key, value) -> broken.remove(new Key(key.db(), key.name().toBytes())));
  }

  private TriedRecord headOf(Gap gap) throws IOException {
    trials.read(gap.start);
    return trials.latest();
  }

  boolean hasAny(Target target) throws IOException {
    for (Map.Entry<Key, Gap> entry : broken.entrySet()) {
      if (writableElements(entry.getKey(), startOf(entry.getValue()), WriteOptions.of(target)) > 0)
        return true;
    }
    return false;
  }

  /** Writes the records, each after a SELECTDB if need be, and returns how many. */
  long writeTo(OutputStream out, Target target, Path spoolDirectory, LossReport losses)
      throws IOException {
    WriteOptions options = WriteOptions.of(target).withSpoolDirectory(spoolDirectory);
    try (RdbWriter writer = new RdbWriter(out, options)) {
      for (Map.Entry<Key, Gap> entry : broken.entrySet()) {
        Key key = entry.getKey();
        Gap gap = entry.getValue();
        try (FileChannel spool = InputFile.temporaryChannel(spoolDirectory)) {
          Remains remains = startOf(gap);
          long elements = writableElements(key, remains, options);
          Remains joined = bothSidesOf(gap, spool);
          long more = joined == null ? 0 : writableElements(key, joined, options);
          if (joined != null && more > elements) remains = joined;
          if (elements + more == 0) continue;
          long count = read(key, remains, writer);
          String where = more > elements ? ", on both sides of the damage" : "";
          losses.partial(
              key.db(), key.name(), Sizes.counted(count, "element") + " could be read" + where);
          written.put(gap, key.name());
        }
      }
      writer.flush();
    }
    return written.size();
  }

  /** Whether {@link #writeTo} has kept a part of that key of a gap. */
  boolean kept(Gap gap, Bytes name) {
    return name.equals(written.get(gap));
  }

  private Remains startOf(Gap gap) throws IOException {
    SeekableInput in = survey.file.open();
    long end = gap.end > gap.start ? gap.end : in.size();
    long hole = Zeros.find(in, gap.start, end, HOLE_BYTES);
    long limit =
        hole >= 0
            ? Math.min(hole, gap.failedAt)
            : ONLY_REPEATS.contains(gap.code) ? end : gap.failedAt;
    return new Remains(in, gap.start, limit, TriedRecord.isPlainCollection(headOf(gap).encoding));
  }

  private @Nullable Remains bothSidesOf(Gap gap, FileChannel spool) throws IOException {
    long end = gap.end;
    // The fields of a hash with expiry may have been set aside as keys.
    for (Span span : survey.spans.subList(survey.spanIndexAt(gap.start), survey.spans.size())) {
      if (span.start > end) break;
      if (span.start == end && !span.isPlaced && !span.lacksDatabase) end = span.end;
    }
    BrokenCollection collection = BrokenCollection.of(survey.file, headOf(gap), end);
    if (collection == null) return null;
    collection.writeTo(Channels.newOutputStream(spool));
    return new Remains(ByteInput.of(spool), 0, spool.size(), false);
  }

  /** None if the record is of a later version than its file; it then stays a dropped range. */
  private long writableElements(Key key, Remains remains, WriteOptions options) throws IOException {
    if (read(key, remains, (record, value) -> value.read(ValueSink.DISCARD)) == 0) return 0;
    try (RdbWriter trial = new RdbWriter(OutputStream.nullOutputStream(), options)) {
      return read(key, remains, trial);
    } catch (RefusedException e) {
      return 0;
    }
  }

  private long read(Key key, Remains remains, RecordSink sink) throws IOException {
    remains.in.seek(remains.start);
    RecordReader reader = survey.file.reader(remains.in);
    reader.setDb(key.db());
    reader.setLenient(true);
    long[] elements = {0};
    try {
      reader.read(
          (record, value) -> {
            PartialValue partial =
                new PartialValue(value, remains.in, remains.limit, remains.isBare);
            sink.key(record, partial);
            elements[0] = partial.elements();
          });
    } catch (DamageException | UnsupportedFormatException e) {
      return 0;
    }
    return elements[0];
  }
}
