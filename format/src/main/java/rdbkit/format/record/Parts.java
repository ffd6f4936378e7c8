package rdbkit.format.record;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.Slice;

/** Copies the bytes of a string, module or opaque value to a stream. */
public record Parts(OutputStream out) implements TypedValueSink {
  /** Whoever asks for a module's items has been given its ID. */
  @Override
  public void module(long moduleId) {}

  @Override
  public void part(Slice bytes) throws IOException {
    out.write(bytes.array(), bytes.offset(), bytes.length());
  }
}
