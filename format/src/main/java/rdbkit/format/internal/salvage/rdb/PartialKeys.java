package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.Zeros;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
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

  private final Survey survey;
  private final Map<Key, Gap> broken = new LinkedHashMap<>();

  PartialKeys(Survey survey) throws IOException {
    this.survey = survey;
    RecordTrial probe = new RecordTrial(survey.file);
    for (Gap gap : survey.gaps) {
      Span before = gap.spanBefore;
      if (gap.failedAt < 0 || before == null || !before.isPlaced) continue;
      probe.read(gap.start);
      Sighting head = probe.latest();
      if (!INDIVISIBLE.contains(head.encoding) && gap.names.contains(head.name))
        broken.putIfAbsent(new Key(before.db, head.name), gap);
    }
    if (!broken.isEmpty())
      survey.read(true, (key, value) -> broken.remove(new Key(key.db(), key.name().toBytes())));
  }

  boolean hasAny(Target target) throws IOException {
    for (Map.Entry<Key, Gap> entry : broken.entrySet()) {
      if (writableElements(entry.getKey(), entry.getValue(), WriteOptions.of(target)) > 0)
        return true;
    }
    return false;
  }

  /** Writes the records, each after a SELECTDB if need be, and returns how many. */
  long writeTo(OutputStream out, Target target, Path spoolDirectory, LossReport losses)
      throws IOException {
    long written = 0;
    WriteOptions options = WriteOptions.of(target).withSpoolDirectory(spoolDirectory);
    try (RdbWriter writer = new RdbWriter(out, options)) {
      for (Map.Entry<Key, Gap> entry : broken.entrySet()) {
        Key key = entry.getKey();
        long elements = writableElements(key, entry.getValue(), options);
        if (elements == 0) continue;
        read(key, entry.getValue(), writer);
        losses.partial(key.db(), key.name(), Sizes.counted(elements, "element") + " could be read");
        written++;
      }
      writer.flush();
    }
    return written;
  }

  /** None if the record is of a later version than its file; it then stays a dropped range. */
  private long writableElements(Key key, Gap gap, WriteOptions options) throws IOException {
    if (read(key, gap, (record, value) -> value.read(ValueSink.DISCARD)) == 0) return 0;
    try (RdbWriter trial = new RdbWriter(OutputStream.nullOutputStream(), options)) {
      return read(key, gap, trial);
    } catch (RefusedException e) {
      return 0;
    }
  }

  private long read(Key key, Gap gap, RecordSink sink) throws IOException {
    SeekableInput in = survey.file.open();
    long end = gap.end > gap.start ? gap.end : in.size();
    long hole = Zeros.find(in, gap.start, end, HOLE_BYTES);
    long limit =
        hole >= 0
            ? Math.min(hole, gap.failedAt)
            : ONLY_REPEATS.contains(gap.code) ? end : gap.failedAt;
    in.seek(gap.start);
    RecordReader reader = survey.file.reader(in);
    reader.setDb(key.db());
    reader.setLenient(true);
    long[] elements = {0};
    try {
      reader.read(
          (record, value) -> {
            PartialValue partial =
                new PartialValue(value, in, limit, Sighting.isPlainCollection(record.encoding()));
            sink.key(record, partial);
            elements[0] = partial.elements();
          });
    } catch (DamageException | UnsupportedFormatException e) {
      return 0;
    }
    return elements[0];
  }
}
