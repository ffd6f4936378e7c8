package rdbkit.cli.source;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.ByteInput;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;
import rdbkit.format.target.Feature;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;
import rdbkit.server.ReplayedLog;

/** Finds a source's version ahead of reading it. */
final class Versions {
  private static final int HEAD_BYTES = 16 * 1024;

  /** Redis 5's, which every server in use loads. */
  private static final int OLDEST_CHOSEN = 9;

  /** Redis 4's, the first that can start a log. */
  private static final int OLDEST_PREAMBLE = 8;

  private static final int REDIS_7 = 10;

  private Versions() {}

  /** A copy of the first bytes; none is consumed. */
  static ByteInput headOf(ByteInput in) throws IOException {
    in.request(HEAD_BYTES);
    return ByteInput.of(
        Arrays.copyOfRange(
            in.buffer(), in.cursor(), in.cursor() + Math.min(in.buffered(), HEAD_BYTES)));
  }

  /**
   * What the source begins with; null if it fails before that, as it will again when it is read.
   */
  static @Nullable RdbVersion firstOf(RecordSource source) {
    FirstRecord first = new FirstRecord();
    try {
      source.read(first);
    } catch (IOException e) {
      // Either way, the sink has all that there is to have.
    }
    return first.version;
  }

  /**
   * The version of a log's own snapshot, so that the server which wrote the log loads the result;
   * or a later one if its commands brought what that cannot hold.
   *
   * @param fromRedis7 whether the log has a layout that no earlier server writes
   */
  static RdbVersion ofLog(ReplayedLog log, boolean fromRedis7) throws IOException {
    RdbVersion needed = log.neededVersion();
    RdbVersion own =
        Objects.requireNonNullElse(log.snapshotVersion(), RdbVersion.of(OLDEST_PREAMBLE));
    boolean needsRedis7 = needed.number() > REDIS_7 || fromRedis7 || log.hasFunctions();
    if (needsRedis7) return needed.number() > own.number() ? needed : own;
    if (own.number() >= OLDEST_CHOSEN) return own;
    Target target = Target.of(own);
    boolean[] fits = {true};
    log.read(
        (key, value) -> {
          Feature feature = Feature.of(key.type());
          fits[0] &= feature == null || target.holds(feature);
        });
    return fits[0] ? own : RdbVersion.of(OLDEST_CHOSEN);
  }

  /** Writes the dataset for an old version, to nowhere, and sees what that would lose. */
  static RdbVersion oldestHolding(RecordSource source) throws IOException {
    Set<Feature> needed = EnumSet.noneOf(Feature.class);
    WriteOptions options =
        WriteOptions.of(Target.of(RdbVersion.of(OLDEST_CHOSEN)))
            .withCompression(false)
            .withChecksum(false)
            .withLosses(loss -> needed.add(loss.feature()));
    try (RdbWriter writer = new RdbWriter(OutputStream.nullOutputStream(), options)) {
      source.read(writer);
    }
    int number = OLDEST_CHOSEN;
    for (Feature feature : needed) {
      for (int later = OLDEST_CHOSEN; RdbVersion.of(later).isKnown(); later++) {
        if (!Target.of(RdbVersion.of(later)).holds(feature)) continue;
        number = Math.max(number, later);
        break;
      }
    }
    return RdbVersion.of(number);
  }

  private static final class FirstRecord implements RecordSink {
    @Nullable RdbVersion version;

    @Override
    public void begin(RdbVersion found) throws IOException {
      version = found;
      throw new IOException("no more is needed");
    }

    @Override
    public void key(KeyRecord key, Value value) {}
  }
}
