package rdbkit.cli.diff;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Filters;

/**
 * A value's meaning as a number: the sum of a hash of each element, so that order counts only where
 * it is part of that hash. Only the sums of one instance and its twins can be compared.
 */
public final class ValueDigest implements Closeable {
  private final Elements elements;
  private final boolean ignoresExpiry;
  private final Filters filters;
  private final long seed;
  private final Element.Sink adder = this::add;
  private long sum;
  private long position;

  /** The caller applies the filters; they tell here what a stream has forgotten by now. */
  public ValueDigest(Filters filters, boolean ignoresExpiry) {
    this(filters, ignoresExpiry, Hashing.randomSeed());
  }

  private ValueDigest(Filters filters, boolean ignoresExpiry, long seed) {
    elements = new Elements(filters);
    this.filters = filters;
    this.ignoresExpiry = ignoresExpiry;
    this.seed = seed;
  }

  /** One with the same sums, for a lane. Its values are too small to need closing. */
  ValueDigest twin() {
    return new ValueDigest(filters, ignoresExpiry, seed);
  }

  /** With {@code onlyLogged}, what a server's log need not show of a stream does not count. */
  public void setOnlyLogged(boolean onlyLogged) {
    elements.takesOnlyLogged = onlyLogged;
  }

  /** Returns false for an empty collection. The key's own expiry time is no part of the sum. */
  public boolean take(KeyRecord key, Value value) throws IOException {
    sum = Hashing.mix(seed + key.type().hashCode());
    position = 0;
    boolean exists = elements.read(key, value, adder);
    List<Element> marks = elements.marks();
    for (int i = 0; i < marks.size(); i++) marks.get(i).writeTo(adder);
    return exists;
  }

  /** Of the value that was taken last. */
  public long sum() {
    return sum;
  }

  private void add(Part part, Slice name, Slice value, long expiresAtMillis) {
    boolean goesByPosition = name.length() == 0 && (part == Part.BYTES || part == Part.INDEX);
    long place = goesByPosition ? Hashing.mix(seed + ++position) : Hashing.hash(name, seed);
    sum += Hashing.mix(Hashing.hash(value, place) + (ignoresExpiry ? 0 : expiresAtMillis));
  }

  @Override
  public void close() throws IOException {
    elements.close();
  }
}
