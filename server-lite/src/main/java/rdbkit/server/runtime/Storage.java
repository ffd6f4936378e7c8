package rdbkit.server.runtime;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.BooleanSupplier;

/** What replication needs of persistence. Its methods belong to the command thread. */
public interface Storage extends Service {
  /** A snapshot that has begun and is waiting to be written. */
  interface PendingRdb {
    /** Writes the whole RDB, once, on another thread than the command thread. */
    void writeTo(OutputStream out) throws IOException;

    /** Makes {@link #writeTo} fail. Any thread may call this. */
    void cancel();
  }

  /**
   * Starts a snapshot of this instant for a replica: with expired keys, and these aux fields too.
   */
  PendingRdb startSnapshot(Map<String, String> auxFields) throws IOException;

  /**
   * Replaces the dataset with a primary's, expired keys included, while clients are told LOADING.
   * {@code rdb} is a synced and verified file in {@code dir}; it becomes the {@code dbfilename},
   * and a log starts afresh from it.
   */
  void replaceDataset(Path rdb) throws IOException;

  /** Where a snapshot may wait, for a replica that must be told its length first. */
  Path spoolDirectory() throws IOException;

  /** Turns true once the log has every write so far on disk; never while there is no log. */
  BooleanSupplier whenLogSynced();
}
