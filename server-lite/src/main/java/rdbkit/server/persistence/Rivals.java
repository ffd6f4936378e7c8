package rdbkit.server.persistence;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;

/** Compares a log with the dump beside it, which takes more than the server has. */
@FunctionalInterface
public interface Rivals {
  /** For a server whose dump and log nobody else touches. */
  Rivals AGREE = log -> null;

  /** What the layout's rival holds that the layout lacks, or null. */
  @Nullable String contradictionOf(Layout log) throws IOException;
}
