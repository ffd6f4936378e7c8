package rdbkit.format.record;

import java.io.Closeable;
import java.io.IOException;

/**
 * A sink that writes to a stream. All is flushed after {@link #end}; closing frees temporary files
 * and leaves the stream open.
 */
public interface DatasetWriter extends RecordSink, Closeable {
  /** The keys written so far, which leaves out those that were empty or reported as lost. */
  long keyCount();

  /** Hands what it has encoded so far to its stream, if its form allows that. */
  default void flush() throws IOException {}
}
