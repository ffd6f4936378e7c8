package rdbkit.format.internal.rows;

import java.io.IOException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** Gives the columns of a key's row that take more than the file's format to know. */
public interface KeyAppraiser {
  /** The source's version and its aux fields say which server the estimate is for. */
  void begin(RdbVersion version) throws IOException;

  void aux(Slice name, Slice value) throws IOException;

  /** Reads the value into {@code sink}, and returns the key's estimated bytes in a server. */
  long memoryBytes(KeyRecord key, Value value, ValueSink sink) throws IOException;

  /** Another one for the same source, for another thread. Asked once keys have come. */
  KeyAppraiser twin();

  /** The name with its IDs as stars, in UTF-8. Valid until the next call. */
  Slice family(Slice name);
}
