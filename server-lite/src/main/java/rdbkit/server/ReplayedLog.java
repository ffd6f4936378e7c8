package rdbkit.server;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Instant;
import java.time.InstantSource;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.persistence.replay.DatasetTooLargeException;
import rdbkit.server.persistence.replay.Replay;
import rdbkit.server.persistence.replay.ReplayOptions;
import rdbkit.server.persistence.replay.ReplaySummary;

/**
 * The dataset that a log leaves behind, held in memory for the offline commands. It can be read any
 * number of times, and includes the keys whose time has passed.
 */
public record ReplayedLog(Engine engine, ReplaySummary summary) implements RecordSource {
  /** An empty database costs a microsecond at the start and at each FLUSHALL. */
  private static final int USUAL_DATABASES = 256;

  private static final int STREAM_DATABASES = 1 << 14;
  private static final int MOST_DATABASES = 1 << 20;

  private interface Reading {
    void into(Replay replay) throws IOException;
  }

  /**
   * Replays a log's parts.
   *
   * @param nowMillis the time for the commands that take it from a clock
   */
  public static ReplayedLog of(Layout log, ReplayOptions options, long nowMillis)
      throws IOException {
    try {
      return replay(replay -> replay.read(log), options, nowMillis, USUAL_DATABASES);
    } catch (UnsupportedFormatException e) {
      boolean canReadAgain = log.parts().stream().allMatch(Files::isRegularFile);
      if (!e.code().equals(Replay.TOO_MANY_DATABASES) || !canReadAgain) throw e;
      return replay(replay -> replay.read(log), options, nowMillis, MOST_DATABASES);
    }
  }

  /** Replays one file or stream, of which nothing has been consumed. It stays open. */
  public static ReplayedLog of(PartReader part, ReplayOptions options, long nowMillis)
      throws IOException {
    return replay(replay -> replay.read(part), options, nowMillis, STREAM_DATABASES);
  }

  private static ReplayedLog replay(
      Reading reading, ReplayOptions options, long nowMillis, int databases) throws IOException {
    try {
      return fill(reading, options, nowMillis, databases);
    } catch (OutOfMemoryError e) {
      throw new DatasetTooLargeException(e);
    }
  }

  private static ReplayedLog fill(
      Reading reading, ReplayOptions options, long nowMillis, int databases) throws IOException {
    var config = new Config();
    config.set(Settings.DATABASES, databases);
    Engine engine = Engines.create(config, InstantSource.fixed(Instant.ofEpochMilli(nowMillis)));
    var replay = new Replay(engine, options);
    reading.into(replay);
    return new ReplayedLog(engine, replay.summary());
  }

  @Override
  public void read(RecordSink sink) throws IOException {
    engine.keyspace().export(sink, Keyspace.Expired.KEEP);
  }
}
