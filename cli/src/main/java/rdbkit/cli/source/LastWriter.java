package rdbkit.cli.source;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.aof.AofReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.SnapshotHead;
import rdbkit.format.io.DamageException;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ServerVersion;

/**
 * Tells whether Redis or Valkey last wrote a log. That matters once hash fields expire: the two
 * store them in versions that the other refuses, and either may have taken over an older base.
 */
final class LastWriter {
  private static final RdbVersion OF_REDIS = ServerVersion.REDIS_7_4.rdbVersion();
  private static final RdbVersion OF_VALKEY = ServerVersion.VALKEY_9_0.rdbVersion();

  private LastWriter() {}

  /**
   * @param needed what the data needs, in the family that wrote the log's snapshot
   * @param log null for a stream
   */
  static RdbVersion versionFor(RdbVersion needed, @Nullable Layout log, String name)
      throws IOException {
    if (!needed.equals(OF_REDIS) && !needed.equals(OF_VALKEY)) return needed;
    if (log == null) return needed;
    if (needed.equals(SnapshotHead.of(log).version())) return needed;
    // Only Redis, from 8.0 on, notes replication offsets there; any other server drops them.
    boolean hasManifest = log.kind() == Layout.Kind.MULTI_PART;
    if (hasManifest && Files.readString(log.path(), ISO_8859_1).contains(" startoffset "))
      return OF_REDIS;
    ServerVersion redis = hasManifest ? ServerVersion.REDIS_7_4 : ServerVersion.REDIS_8_8;
    try (AofReader reader = AofReader.of(log, (key, value) -> {})) {
      while (reader.next()) {
        CommandSpec spec = reader.log().spec();
        if (spec == null || spec.isKnownTo(redis) == spec.isKnownTo(ServerVersion.VALKEY_9_1))
          continue;
        return spec.isKnownTo(redis) ? OF_REDIS : OF_VALKEY;
      }
    } catch (DamageException e) {
      // The replay has stopped before it, as it was asked to.
    }
    if (needed.equals(OF_VALKEY)) return needed;
    throw new UsageException(
        name
            + " has hash fields that expire, and does not show whether Redis or Valkey wrote them;"
            + " neither loads the other's form, so add --target redis-7.4 or --target valkey-9.0");
  }
}
