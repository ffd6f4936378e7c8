package rdbkit.format.internal.stage;

import java.io.Closeable;
import java.io.IOException;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** A module's value, read ahead into a spool because its module is not known before. */
public final class ModuleValue implements Value, Closeable {
  private final Spool items = new Spool(Spool.defaultDirectory());
  private long moduleId;

  /** Takes in a value of type {@code MODULE}, in place of the last, and returns its type's name. */
  public String hold(Value value) throws IOException {
    items.clear();
    value.read(
        new TypedValueSink() {
          @Override
          public void module(long id) {
            moduleId = id;
          }

          @Override
          public void part(Slice bytes) throws IOException {
            items.write(bytes);
          }
        });
    return ModuleId.name(moduleId);
  }

  @Override
  public void read(ValueSink sink) throws IOException {
    sink.begin(ValueSink.UNKNOWN_SIZE);
    sink.module(moduleId);
    Slice part = new Slice();
    for (ByteInput in = items.read(); !in.atEnd(); ) sink.part(in.read(part, in.buffered()));
  }

  @Override
  public void close() throws IOException {
    items.close();
  }
}
