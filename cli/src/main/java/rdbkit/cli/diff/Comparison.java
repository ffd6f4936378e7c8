package rdbkit.cli.diff;

import java.io.Closeable;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.Parts;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;
import rdbkit.format.target.Loss;

/**
 * Compares two sources without holding their values.
 *
 * <p>One reading of each matches the keys by fingerprint, which settles it if all are equal.
 * Otherwise both are read again: the first to name the removed keys and to set the suspect values
 * aside on a {@link Tape}, the second to name the added keys and to compare those values in full.
 */
final class Comparison implements Closeable {
  private static final String LIBRARY = "function library";

  private final DiffOptions options;
  private final DiffPrinter printer;
  private final Digests digests = new Digests();
  private final Elements elements;
  private final ValueDigest fingerprint;
  private final Tape firstValues = new Tape();
  private final Tape secondValue = new Tape();
  private final Counts counts = new Counts();
  private long suspects;

  /** How many keys there are of each outcome, and how many other records differ. */
  static final class Counts {
    long added;
    long removed;
    long changed;
    long same;
    long others;

    boolean isSame() {
      return added + removed + changed + others == 0;
    }
  }

  /** A record outside the keys. */
  private record Other(String type, Bytes name) {}

  Comparison(DiffOptions options, DiffPrinter printer) {
    this.options = options;
    this.printer = printer;
    elements = new Elements(options.filters());
    fingerprint = new ValueDigest(options.filters(), options.ignoresExpiry());
  }

  Counts run(RecordSource first, RecordSource second) throws IOException {
    Map<Other, Bytes> firstOthers = read(first, this::remember);
    Map<Other, Bytes> secondOthers = read(second, this::match);
    Set<Other> others = new LinkedHashSet<>(firstOthers.keySet());
    others.addAll(secondOthers.keySet());
    // As a load of chosen keys brings no libraries, a comparison of them misses none.
    if (options.picksKeys()) others.removeIf(other -> other.type.equals(LIBRARY));
    for (Other other : others) {
      Bytes before = firstOthers.get(other);
      Bytes after = secondOthers.get(other);
      if (Objects.equals(before, after)) continue;
      counts.others++;
      if (options.listsKeys()) printer.other(Change.between(before, after), other.type, other.name);
    }
    if (suspects > 0 || (counts.removed > 0 && options.listsKeys()))
      read(first, this::revisitFirst);
    if (suspects > 0 || (counts.added > 0 && options.listsKeys()))
      read(second, this::revisitSecond);
    if (suspects != 0)
      throw new IOException("a source changed while it was being compared; compare copies");
    return counts;
  }

  private Map<Other, Bytes> read(RecordSource source, RecordSink keys) throws IOException {
    Map<Other, Bytes> others = new LinkedHashMap<>();
    source.read(
        options
            .filters()
            .before(
                new ForwardingSink(keys) {
                  @Override
                  public void function(Slice code) {
                    others.put(new Other(LIBRARY, Loss.ofFunction(code).name()), code.toBytes());
                  }

                  @Override
                  public void moduleAux(long moduleId, boolean afterKeys, Value value)
                      throws IOException {
                    ByteBuilder items = new ByteBuilder();
                    value.read(new Parts(items));
                    String type = "module data " + (afterKeys ? "after" : "before") + " the keys";
                    others.put(
                        new Other(type, Bytes.utf8(ModuleId.name(moduleId))),
                        Bytes.wrap(items.toByteArray()));
                  }
                }));
    return others;
  }

  private void remember(KeyRecord key, Value value) throws IOException {
    // A key that comes twice is reported by its source, at the end.
    if (!fingerprint.take(key, value) || digests.seek(key) != Digests.State.ABSENT) return;
    digests.add(fingerprint.sum(), key.expiresAtMillis());
    counts.removed++;
  }

  private void match(KeyRecord key, Value value) throws IOException {
    if (!fingerprint.take(key, value)) return;
    if (digests.seek(key) != Digests.State.ONLY_IN_FIRST) {
      counts.added++;
      return;
    }
    boolean same =
        digests.number() == fingerprint.sum()
            && options.isSameExpiry(digests.expiresAtMillis(), key.expiresAtMillis());
    digests.set(same ? Digests.State.SAME : Digests.State.SUSPECT, 0);
    counts.removed--;
    if (same) counts.same++;
    else suspects++;
  }

  private void revisitFirst(KeyRecord key, Value value) throws IOException {
    Digests.State state = digests.seek(key);
    if (state == Digests.State.SUSPECT) {
      long place = firstValues.write(key, value, elements);
      if (place >= 0) digests.set(Digests.State.TAPED, place);
    } else if (state == Digests.State.ONLY_IN_FIRST && options.listsKeys()) {
      printer.key(Change.REMOVED, key, List.of(), 0);
    }
  }

  private void revisitSecond(KeyRecord key, Value value) throws IOException {
    Digests.State state = digests.seek(key);
    if (state == Digests.State.ABSENT && options.listsKeys() && fingerprint.take(key, value)) {
      printer.key(Change.ADDED, key, List.of(), 0);
    }
    if (state != Digests.State.TAPED) return;
    secondValue.clear();
    long place = secondValue.write(key, value, elements);
    if (place < 0) return;
    suspects--;
    KeyComparison found =
        new KeyComparison(firstValues.read(digests.number()), secondValue.read(place), options);
    if (found.count() == 0) {
      counts.same++; // Only the times of its fields differ, and within the tolerance.
      return;
    }
    counts.changed++;
    if (options.listsKeys()) printer.key(Change.CHANGED, key, found.details(), found.count());
  }

  @Override
  public void close() throws IOException {
    try (fingerprint;
        firstValues;
        secondValue) {
      elements.close();
    }
  }
}
