package rdbkit.cli.analysis;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.memory.Allocator;
import rdbkit.cli.memory.SizingTee;
import rdbkit.format.internal.rows.KeyAppraiser;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** The memory and the family of single keys, for filters and tables. */
public final class KeyAppraisal extends KeyMeter implements KeyAppraiser {
  private final KeyShape shape = new KeyShape();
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

  @Override
  public Slice family(Slice name) {
    return shape.family(name);
  }
}
