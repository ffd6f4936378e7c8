package rdbkit.server.replay;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.DamageException;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.Loader;

/**
 * Reads one log into one engine: each part's snapshot, if it has one, and then its commands. A lone
 * RDB is a log without commands.
 *
 * <p>Nothing expires meanwhile, since the log states every deletion itself. A transaction is held
 * back until its EXEC, so after a stop or a {@link DamageException} the engine holds exactly the
 * records before that place.
 */
public final class Replay {
  /** The code of the refusal of a database that the engine does not have. */
  public static final String TOO_MANY_DATABASES = "too-many-databases";

  private final Engine engine;
  private final ReplayOptions options;

  /** The paths of the files that are read, by which commands are placed. */
  private final List<String> names = new ArrayList<>();

  private final Tallies unreplayable = new Tallies(names);
  private final Outcomes outcomes;
  private final CommandRunner runner;
  private @Nullable ReplayPass kept;
  private long bytesOfEarlierParts;
  private long snapshotKeys;
  private long expiredKeys;
  private boolean inSnapshot;

  public Replay(Engine engine, ReplayOptions options) {
    this(engine, options, null);
  }

  /** Without {@code lacks}, the options say whether a command that the engine lacks ends it. */
  Replay(Engine engine, ReplayOptions options, Outcomes.@Nullable Lacks lacks) {
    this.engine = engine;
    this.options = options;
    outcomes = new Outcomes(names, lacks == null ? this::leaveOut : lacks);
    runner = new CommandRunner(engine, options, outcomes);
    if (options.scriptTimeLimitMillis != null) {
      engine.config().set(Settings.SCRIPT_REPLAY_TIME_LIMIT, options.scriptTimeLimitMillis);
    }
  }

  private void leaveOut(LoggedCommand command, String reason) throws ReplayException {
    if (!options.lossy) throw new ReplayException(command.occurrence(names, reason), "");
    unreplayable.add(command, reason);
  }

  /**
   * Reads the parts in order.
   *
   * @throws ReplayException at a command that the engine cannot run, unless the replay is lossy
   * @throws NoSuchPlaceException if the options name a time or an offset that the log lacks
   */
  public void read(Layout log) throws IOException {
    read(ReplayInput.of(log));
  }

  void read(ReplayInput parts) throws IOException {
    names.addAll(parts.names());
    try (var pass = new ReplayPass(parts, options, engine)) {
      kept = pass;
      pass.walk(
          new ReplayPass.Visitor() {
            @Override
            public boolean snapshot(PartReader part, int index) throws IOException {
              SnapshotSink read = load(part, index, Keyspace.Expired.KEEP);
              pass.selection.checkSnapshotTime(read.createdSeconds, snapshotKeys > 0);
              return true;
            }

            @Override
            public void commands() throws IOException {
              new ReadAhead(pass).run(runner, Replay.this::reached);
              bytesOfEarlierParts += pass.offset();
            }
          });
    }
  }

  /** Reads an RDB and nothing after it. Commands that follow may need its expired keys. */
  public void readSnapshot(PartReader part, Keyspace.Expired expired) throws IOException {
    names.add(part.file().name());
    load(part, 0, expired);
  }

  private SnapshotSink load(PartReader part, int index, Keyspace.Expired expired)
      throws IOException {
    Loader loader = engine.keyspace().loader(expired);
    var sink =
        new SnapshotSink(loader, index, new Classifier(engine.commands()), runner, this::reached);
    inSnapshot = true;
    part.readSnapshotInto(sink);
    inSnapshot = false;
    snapshotKeys += loader.loadedKeys();
    expiredKeys += loader.expiredKeys();
    return sink;
  }

  /** What has been done so far, also after a failure. */
  public ReplaySummary summary() {
    return new ReplaySummary(
        snapshotKeys,
        expiredKeys,
        kept == null ? 0 : kept.count - unreplayable.total(),
        kept == null ? List.of() : kept.skipped.toList(),
        unreplayable.toList(),
        outcomes.failed.toList(),
        kept == null ? null : kept.cut);
  }

  /** After damage: whether it lies in a snapshot, where no cut can mend it. */
  public boolean isInSnapshot() {
    return inSnapshot;
  }

  private void reached(long offset) throws IOException {
    requireRoom(engine.keyspace());
    options.progress.reached(bytesOfEarlierParts + offset);
  }

  /** Refusing here spares the user minutes of garbage collection before the same end. */
  static void requireRoom(Keyspace keyspace) {
    if (keyspace.eviction().isOverHeapLimit()) {
      throw new OutOfMemoryError("the dataset has reached " + Sizes.format(keyspace.memoryBytes()));
    }
  }
}
