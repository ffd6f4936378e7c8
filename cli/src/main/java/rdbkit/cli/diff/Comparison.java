package rdbkit.cli.diff;

import java.io.Closeable;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.record.PassingLane;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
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
    KeyIds ids = new KeyIds();
    Map<Other, Bytes> firstOthers;
    Map<Other, Bytes> secondOthers;
    Matching matching;
    try (Digests before = new Digests(ids, fingerprint, options);
        Digests after = new Digests(ids, fingerprint, options)) {
      // A key that comes twice is reported by its source, at the end.
      firstOthers = read(first, before);
      secondOthers = read(second, after);
      matching = new Matching(ids, options, before, after);
    }
    suspects = matching.countInto(counts);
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
      read(first, differing(matching, (key, value) -> revisitFirst(matching, key, value)));
    if (suspects > 0 || (counts.added > 0 && options.listsKeys()))
      read(second, differing(matching, (key, value) -> revisitSecond(matching, key, value)));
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
                  public @Nullable Lane fork() {
                    return keys.fork();
                  }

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

  /** Lets the other cores pass over the keys that are the same. */
  private static RecordSink differing(Matching matching, RecordSink keys) {
    return new ForwardingSink(keys) {
      @Override
      public Lane fork() {
        return new PassingLane(key -> matching.isSuspect(key) || matching.isLonely(key));
      }
    };
  }

  private void revisitFirst(Matching matching, KeyRecord key, Value value) throws IOException {
    if (matching.isSuspect(key)) matching.setPlace(key, firstValues.write(key, value, elements));
    else if (matching.isLonely(key) && fingerprint.take(key, value))
      printer.key(Change.REMOVED, key, List.of(), 0);
  }

  private void revisitSecond(Matching matching, KeyRecord key, Value value) throws IOException {
    if (matching.isLonely(key) && fingerprint.take(key, value))
      printer.key(Change.ADDED, key, List.of(), 0);
    if (!matching.isSuspect(key) || matching.place(key) == Matching.UNTAPED) return;
    secondValue.clear();
    long place = secondValue.write(key, value, elements);
    if (place < 0) return;
    suspects--;
    KeyComparison found =
        new KeyComparison(firstValues.read(matching.place(key)), secondValue.read(place), options);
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
