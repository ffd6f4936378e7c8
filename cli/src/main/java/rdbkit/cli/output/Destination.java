package rdbkit.cli.output;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;

/** Takes one dataset. Closing it without a commit leaves nothing behind, where that is possible. */
public interface Destination extends Closeable {
  /** For the closing message; null for standard output, which gets none. */
  @Nullable String name();

  /** The version of a running server; null for anything else. */
  default @Nullable ServerVersion server() {
    return null;
  }

  /** Where large values may wait while they are encoded. */
  Path spoolDirectory();

  /** Called once, when the source has told its version. */
  RecordSink open(Writers writers) throws IOException;

  /** Where commands go that follow the keys. Only for one log, and after the sink's end. */
  default OutputStream commands() throws IOException {
    throw new IllegalStateException(name() + " holds no commands");
  }

  /** Called instead of {@link #commit} when the source turns out to be damaged. */
  default void breakOff(Writers writers) throws IOException {}

  /** Does the slow part of {@link #commit} ahead of it, and shows nothing yet. */
  default void finish() throws IOException {}

  /** Called after the sink's end, unless a loss was refused. */
  void commit() throws IOException;
}
