package rdbkit.cli.inspect;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** The first damage of a source, and which of its bytes could be read. */
final class DamageMap {
  /** The bytes of one file from {@code start} up to {@code end}. */
  record Range(String file, long start, long end, boolean readable) {}

  /**
   * What a snapshot that ends early no longer has.
   *
   * @param keys those that it announces and lacks; later databases are not announced, so at least
   * @param estimatedBytes if they were as large as the others
   */
  record Missing(String file, long keys, long estimatedBytes) {
    String describe() {
      return keys == 0
          ? "the file ends early, and an unknown amount is gone"
          : "the file ends early; at least "
              + Sizes.counted(keys, "key")
              + " that it announces are gone";
    }
  }

  /** Past this many, a gap is joined to the one before. */
  private static final int MAX_GAPS = 10_000;

  private final DamageException first;
  private final String file;
  private final Map<String, Long> sizes;
  private final Map<String, List<Range>> gaps = new LinkedHashMap<>();
  private @Nullable Missing missing;
  private String coverage = "the report covers what is readable";

  /** {@code sizes} has, or will have, every file's length after decompression, in their order. */
  DamageMap(DamageException first, String file, Map<String, Long> sizes) {
    this.first = first;
    this.file = first.file() == null ? file : first.file();
    this.sizes = sizes;
  }

  DamageException first() {
    return first;
  }

  String file() {
    return file;
  }

  /** How much of the source the report beside it speaks for. */
  String coverage() {
    return coverage;
  }

  @Nullable Missing missing() {
    return missing;
  }

  /** Reads a snapshot that ends early once more, to hold its keys against what it announces. */
  void countMissing(String part, FileChannel channel) throws IOException {
    long[] announced = {0};
    long[] read = {0};
    try {
      new RdbReader(ByteInput.of(channel))
          .read(
              new RecordSink() {
                @Override
                public void databaseSize(int db, long keyCount, long expiringKeyCount) {
                  announced[0] += keyCount >>> Integer.SIZE == 0 ? keyCount : 0;
                }

                @Override
                public void key(KeyRecord key, Value value) throws IOException {
                  value.read(ValueSink.DISCARD);
                  read[0]++;
                }
              });
    } catch (DamageException e) {
      long keys = Math.max(0, announced[0] - read[0]);
      missing =
          new Missing(part, keys, (long) ((double) channel.size() * keys / Math.max(1, read[0])));
    }
  }

  void endsAtFirstDamage() {
    coverage = "the report covers only what comes before the first damage";
  }

  /** The gaps of a file come in rising order. An empty one marks bytes that are missing. */
  void addGap(String part, long start, long end) {
    List<Range> list = gaps.computeIfAbsent(part, name -> new ArrayList<>());
    boolean joins =
        !list.isEmpty() && (list.size() == MAX_GAPS || list.get(list.size() - 1).end >= start);
    long from = joins ? list.remove(list.size() - 1).start : start;
    list.add(new Range(part, from, Math.max(from, end), false));
  }

  boolean hasGaps(String part) {
    return gaps.containsKey(part);
  }

  List<Range> ranges() {
    List<Range> ranges = new ArrayList<>();
    sizes.forEach(
        (part, size) -> {
          long position = 0;
          for (Range gap : gaps.getOrDefault(part, List.of())) {
            if (gap.start > position) ranges.add(new Range(part, position, gap.start, true));
            ranges.add(gap);
            position = gap.end;
          }
          if (size > position) ranges.add(new Range(part, position, size, true));
        });
    return ranges;
  }
}
