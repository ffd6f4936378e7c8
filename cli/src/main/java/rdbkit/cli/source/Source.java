package rdbkit.cli.source;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSource;

/** A dataset that an operand names. Reading shows progress on a terminal. */
public interface Source extends RecordSource, Closeable {
  /** The operand, as it may be shown: never with a password. */
  String name();

  /** The files that hold it, which no output may replace. */
  List<Path> files();

  /** The version that {@link #read} will begin with, or null if only reading it all can tell. */
  @Nullable RdbVersion version() throws IOException;

  /** The replay that {@link #read} reads, begun if need be; null unless this is a log. */
  default @Nullable Replaying replay() throws IOException {
    return null;
  }
}
