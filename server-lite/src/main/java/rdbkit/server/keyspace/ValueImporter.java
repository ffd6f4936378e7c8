package rdbkit.server.keyspace;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.Value;

/** Builds one type's values from the record stream, for loading and for RESTORE. */
@FunctionalInterface
public interface ValueImporter {
  /** Expired fields are kept. An empty result is dropped by the caller. */
  LiveValue read(Value value) throws IOException;

  /**
   * As {@link #read(Value)}, but the result may be null if it is empty, or if {@code taker} has it.
   */
  default @Nullable LiveValue read(Value value, Packed.Taker taker) throws IOException {
    return read(value);
  }

  /** One for another thread: itself, unless it keeps anything between calls. */
  default ValueImporter twin() {
    return this;
  }
}
