package rdbkit.format.record;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;

/**
 * Takes a dataset record by record: {@link #begin}, then the rest in the source's order, then
 * {@link #end}. Every argument is reused by the source and valid only during the call.
 */
@FunctionalInterface
public interface RecordSink {
  /** {@code version} is the format that the source is in, or would be saved in. */
  default void begin(RdbVersion version) throws IOException {}

  /** A note about the file, such as {@code redis-ver} or {@code ctime}. */
  default void aux(Slice name, Slice value) throws IOException {}

  /** A function library's source, starting with its {@code #!lua name=...} line. */
  default void function(Slice code) throws IOException {}

  /**
   * A module's data outside any key. {@code value} yields {@link ValueSink#module} and its parts.
   */
  default void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {}

  /** Valkey's mark on slots still being imported; {@code slotRanges} is first, last, first, ... */
  default void slotImport(Slice jobName, int[] slotRanges) throws IOException {}

  /** How many keys follow in a database. Only a hint, and in a damaged file any number. */
  default void databaseSize(int db, long keyCount, long expiringKeyCount) throws IOException {}

  /** A key. Its value may be read once during the call, or left alone. */
  void key(KeyRecord key, Value value) throws IOException;

  /**
   * A stand-in that takes keys on another thread; or null, and every key comes to {@link #key}. A
   * large RDB's reader asks for several, between two keys. A stage that does not override this
   * keeps all that follow it on one thread.
   */
  default @Nullable Lane fork() {
    return null;
  }

  /** A write that Valkey 9.2 stored between keys. Only an engine can apply it, so most refuse. */
  default void command(int db, List<Bytes> words, long offset) throws IOException {
    throw new UnsupportedFormatException(
        "stored-command",
        offset,
        "the file holds a command at offset "
            + offset
            + " that only a server can apply; load it in Valkey and save it again");
  }

  /** The source is complete and sound. Not called when reading fails. */
  default void end() throws IOException {}
}
