package rdbkit.format.target;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.record.KeyRecord;

/**
 * How a dataset is written.
 *
 * @param compress as {@code rdbcompression}
 * @param checksum as {@code rdbchecksum}
 * @param spoolDirectory takes a temporary file while a large value is encoded
 */
public record WriteOptions(
    Target target, boolean compress, boolean checksum, Path spoolDirectory, LossListener losses) {

  /** Compressed and checksummed; writing fails rather than lose data. */
  public static WriteOptions of(Target target) {
    return new WriteOptions(
        target, true, true, Spool.defaultDirectory(), LossListener.refusing(target));
  }

  public WriteOptions withCompression(boolean enabled) {
    return new WriteOptions(target, enabled, checksum, spoolDirectory, losses);
  }

  public WriteOptions withChecksum(boolean enabled) {
    return new WriteOptions(target, compress, enabled, spoolDirectory, losses);
  }

  public WriteOptions withSpoolDirectory(Path directory) {
    return new WriteOptions(target, compress, checksum, directory, losses);
  }

  public WriteOptions withLosses(LossListener listener) {
    return new WriteOptions(target, compress, checksum, spoolDirectory, listener);
  }

  /** Whether the target holds what the key needs; if not, the loss is reported. */
  public boolean admits(@Nullable Feature needed, KeyRecord key) throws IOException {
    if (needed == null || target.holds(needed)) return true;
    losses.lost(Loss.ofKey(needed, key));
    return false;
  }
}
