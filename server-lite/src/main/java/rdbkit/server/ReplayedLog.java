package rdbkit.server;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Instant;
import java.time.InstantSource;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.server.replay.CarriedCommands;
import rdbkit.server.replay.DatasetTooLargeException;
import rdbkit.server.replay.IncompleteKeys;
import rdbkit.server.replay.LogDataset;
import rdbkit.server.replay.ReplayException;
import rdbkit.server.replay.ReplayInput;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.server.replay.ReplaySummary;
import rdbkit.server.replay.SkipDoubts;

/**
 * The dataset that a log leaves behind, with the keys whose time has passed. It can be read any
 * number of times, by one thread at a time, while the log's files stay where they are.
 *
 * <p>Only the keys that commands touch are replayed, and those take at most a third of the heap,
 * with the rest in temporary files. The snapshot's other keys are read from it again each time. A
 * log that holds scripts is replayed whole in memory.
 *
 * <p>The replay may wait for the first reading, so damage in the snapshot and a {@link
 * ReplayException} can come from there too, though never after the sink's end.
 */
public final class ReplayedLog implements RecordSource, Closeable {
  private interface Step<T> {
    T run() throws IOException;
  }

  private final LogDataset dataset;

  private ReplayedLog(LogDataset dataset) {
    this.dataset = dataset;
  }

  /**
   * Replays a log's parts, under the layout's settings if it has any.
   *
   * @param nowMillis the time for the commands that take it from a clock
   * @throws ReplayException if a wanted key would lack a write, unless the options are lossy
   */
  public static ReplayedLog of(Layout log, ReplayOptions options, long nowMillis)
      throws IOException {
    ReplayOptions own = options.copy();
    if (log.settings() != null) own.settings(log.settings());
    if (log.kind() != Layout.Kind.FILE || Files.isRegularFile(log.path())) {
      return of(ReplayInput.of(log), own, nowMillis);
    }
    try (PartReader pipe = log.open(log.path())) {
      return of(pipe, own, nowMillis);
    }
  }

  /** Replays a copy of one stream, of which nothing has been consumed. It stays open. */
  public static ReplayedLog of(PartReader part, ReplayOptions options, long nowMillis)
      throws IOException {
    return of(ReplayInput.copyOf(part.file(), options), options.copy(), nowMillis);
  }

  private static ReplayedLog of(ReplayInput parts, ReplayOptions options, long nowMillis)
      throws IOException {
    InstantSource clock = InstantSource.fixed(Instant.ofEpochMilli(nowMillis));
    return new ReplayedLog(
        withinHeap(() -> LogDataset.of(parts, options, config -> Engines.create(config, clock))));
  }

  /** The engines have been let go of by the time that the error arrives here. */
  private static <T> T withinHeap(Step<T> step) throws IOException {
    try {
      return step.run();
    } catch (OutOfMemoryError e) {
      throw new DatasetTooLargeException(
          "a key, a group of keys that commands join, or the dataset of a log with scripts", e);
    }
  }

  /** The keys come in no particular order, and a database may come more than once. */
  @Override
  public void read(RecordSink sink) throws IOException {
    withinHeap(
        () -> {
          dataset.read(sink);
          return this;
        });
  }

  /** Costs a pass over the snapshot if nothing has been read yet. */
  public ReplaySummary summary() throws IOException {
    return withinHeap(dataset::summary);
  }

  /** Whether a command of this name, or of this alias, was left out on request. */
  public boolean hasSkipped(String name) {
    return dataset.hasSkipped(name);
  }

  /** What the log cannot tell without the commands that were skipped. */
  public SkipDoubts skipDoubts() {
    return dataset.skipDoubts();
  }

  /** The keys that could not be computed; none unless lossy. Costs what {@link #summary} does. */
  public IncompleteKeys incompleteKeys() throws IOException {
    return withinHeap(dataset::incompleteKeys);
  }

  /** What must follow the keys in the output; nothing unless {@link ReplayOptions#carrying}. */
  public CarriedCommands carriedCommands() {
    return dataset.carriedCommands();
  }

  /** Null for a log of commands alone. */
  public @Nullable RdbVersion snapshotVersion() {
    return dataset.snapshotVersion();
  }

  /** A version from RDB 10 on. This or the snapshot's, whichever is later, holds the dataset. */
  public RdbVersion neededVersion() {
    return dataset.neededVersion();
  }

  public boolean hasFunctions() {
    return dataset.hasFunctions();
  }

  @Override
  public void close() throws IOException {
    dataset.close();
  }
}
