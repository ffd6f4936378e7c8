package rdbkit.cli.analysis;

import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.memory.Allocator;
import rdbkit.cli.memory.SizingTee;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.rows.KeyAppraiser;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** The memory and the family of single keys, for filters and tables. */
public final class KeyAppraisal extends KeyMeter implements KeyAppraiser {
  private static final int MAX_REMEMBERED_BYTES = 64;

  private final KeyShape shape = new KeyShape();

  /** The latest name less its closing number, if that decides its family; else empty. */
  private final ByteBuilder stem = new ByteBuilder();

  private Slice family = new Slice();
  private long memoryBytes;

  /** Without a {@code target}, estimates are for the server that wrote the source. */
  public KeyAppraisal(@Nullable ServerVersion target, @Nullable Allocator allocator) {
    super(target, allocator);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    sizer().start(key);
    value.read(sizer());
    memoryBytes = sizer().finish(key);
  }

  @Override
  public KeyAppraisal twin() {
    KeyAppraisal twin = new KeyAppraisal(null, null);
    twin.sizeLike(this);
    return twin;
  }

  /** Of the latest {@link #key}. */
  public long memoryBytes() {
    return memoryBytes;
  }

  @Override
  public long memoryBytes(KeyRecord key, Value value, ValueSink sink) throws IOException {
    sizer().start(key);
    value.read(new SizingTee(sizer(), sink));
    return sizer().finish(key);
  }

  /** Names such as {@code user:17} and {@code user:4}, the commonest kind, need no second look. */
  @Override
  public Slice family(Slice name) {
    byte[] bytes = name.array();
    int start = name.offset();
    int end = name.end();
    while (end > start && bytes[end - 1] >= '0' && bytes[end - 1] <= '9') end--;
    boolean isNumbered =
        end > start
            && end < name.end()
            && bytes[end - 1] == ':'
            && name.length() <= MAX_REMEMBERED_BYTES;
    if (isNumbered && Arrays.equals(bytes, start, end, stem.array(), 0, stem.length()))
      return family;
    family = shape.family(name);
    // A dash may start a UUID, which would reach into the number.
    for (int i = start; isNumbered && i < end; i++) isNumbered = bytes[i] != '-';
    stem.setLength(0);
    if (isNumbered) stem.write(bytes, start, end - start);
    return family;
  }
}
