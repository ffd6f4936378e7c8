package rdbkit.server.persistence.replay;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.resp.Command;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.Loader;

/**
 * Reads one log into an engine: each part's snapshot, if it has one, and then its commands. A lone
 * RDB is a log without commands.
 *
 * <p>Nothing expires meanwhile, since the log states every deletion itself. A transaction is held
 * back until its EXEC, so after a stop or a {@link DamageException} the engine holds exactly the
 * records before that place.
 */
public final class Replay {
  /** The code of the refusal of a database that the engine does not have. */
  public static final String TOO_MANY_DATABASES = "too-many-databases";

  private static final long PROGRESS_BYTES = 1 << 20;

  private record Held(
      int db, Command command, @Nullable CommandSpec spec, long offset, boolean skipped) {}

  private final Engine engine;
  private final ReplayOptions options;
  private final CommandRunner runner;
  private final List<Held> transaction = new ArrayList<>();
  private long transactionOffset = LogReader.NONE;
  private boolean skipsTransaction;
  private long bytesOfEarlierParts;
  private long snapshotKeys;
  private long expiredKeys;
  private long snapshotSeconds;
  private boolean inSnapshot;
  private @Nullable LogOffset cut;

  public Replay(Engine engine, ReplayOptions options) {
    this.engine = engine;
    this.options = options;
    runner = new CommandRunner(engine, options);
    if (options.scriptTimeLimitMillis != null) {
      engine.config().set(Settings.SCRIPT_REPLAY_TIME_LIMIT, options.scriptTimeLimitMillis);
    }
  }

  /**
   * Reads the parts in order.
   *
   * @throws ReplayException at a command that the engine cannot run, unless the replay is lossy
   * @throws NoSuchPlaceException if the options name a time or an offset that the log lacks
   */
  public void read(Layout log) throws IOException {
    List<Path> parts = log.parts();
    var selection = new Selection(options, parts.stream().map(Path::toString).toList());
    for (int i = 0; i < parts.size() && cut == null; i++) {
      try (PartReader part = log.open(parts.get(i))) {
        readPart(part, i, selection);
      }
    }
    selection.finish(runner.commandCount);
  }

  /** As {@link #read(Layout)}, for one file or stream, which stays open. */
  public void read(PartReader part) throws IOException {
    var selection = new Selection(options, List.of(part.file().name()));
    readPart(part, 0, selection);
    selection.finish(runner.commandCount);
  }

  /** Reads an RDB and nothing after it. Commands that follow may need its expired keys. */
  public void readSnapshot(PartReader part, Keyspace.Expired expired) throws IOException {
    Loader loader = engine.keyspace().loader(expired);
    var sink = new SnapshotSink(loader, runner, this::reached);
    inSnapshot = true;
    part.readSnapshotInto(sink);
    inSnapshot = false;
    snapshotKeys += loader.loadedKeys();
    expiredKeys += loader.expiredKeys();
    snapshotSeconds = sink.createdSeconds;
  }

  /** What has been done so far, also after a failure. */
  public ReplaySummary summary() {
    return new ReplaySummary(
        snapshotKeys,
        expiredKeys,
        runner.commandCount,
        runner.skipped.toList(),
        runner.unreplayable.toList(),
        runner.failed.toList(),
        cut);
  }

  /** After damage: whether it lies in a snapshot, where no cut can mend it. */
  public boolean isInSnapshot() {
    return inSnapshot;
  }

  private void readPart(PartReader part, int index, Selection selection) throws IOException {
    InputFile input = part.file();
    runner.part = input.name();
    ByteInput in = input.bytes();
    try {
      if (part.hasSnapshot()) {
        readSnapshot(part, Keyspace.Expired.KEEP);
        selection.checkSnapshotTime(snapshotSeconds);
      }
      if (!part.hasCommands()) part.skipRest();
      selection.enterPart(index, in.position());
      try (var log = new ReadAhead(new LogReader(in), engine.keyspace())) {
        readCommands(log, selection);
      }
    } catch (DamageException e) {
      // Damage from the limit on is no part of the log that was asked for.
      if (e.damage().offset() < selection.limit) throw e.inFile(input.name());
      stop(e.recordOffset());
    }
    bytesOfEarlierParts += in.position();
  }

  private void readCommands(ReadAhead log, Selection selection) throws IOException {
    long nextProgress = 0;
    while (log.endOffset() < selection.limit) {
      LogReader.Entry entry = log.nextEntry();
      if (entry == LogReader.Entry.END) {
        selection.leavePart(log.offset());
        return;
      }
      if (log.endOffset() > selection.limit
          || (entry == LogReader.Entry.TIMESTAMP && stopsAtTimestamp(log, selection))) {
        stop(log.offset());
        return;
      }
      if (entry == LogReader.Entry.COMMAND) take(log, selection);
      if (log.offset() >= nextProgress) {
        nextProgress = log.offset() + PROGRESS_BYTES;
        reached(log.offset());
      }
    }
    stop(log.endOffset());
  }

  private boolean stopsAtTimestamp(ReadAhead log, Selection selection) throws IOException {
    // A rewritten log of commands opens with the time of its rewrite.
    if (bytesOfEarlierParts + log.offset() == 0) {
      selection.checkSnapshotTime(log.timestampSeconds());
    }
    return selection.stopsAt(log.timestampSeconds());
  }

  private void take(ReadAhead log, Selection selection) throws IOException {
    CommandSpec spec = log.spec();
    boolean ends = spec == CommandCatalogue.EXEC || spec == CommandCatalogue.DISCARD;
    boolean skipped = log.offset() >= selection.nextSkip;
    if (skipped) selection.passSkip(log.offset(), !ends && spec != CommandCatalogue.SELECT);
    if (spec == CommandCatalogue.SELECT) return;
    skipped |= selection.skipsDelete(log);
    if (spec == CommandCatalogue.MULTI) {
      // Redis 4 wrote a second MULTI inside the first, which servers pass over.
      if (transactionOffset == LogReader.NONE) transactionOffset = log.offset();
      skipsTransaction |= skipped;
    } else if (ends) {
      endTransaction(spec == CommandCatalogue.EXEC);
    } else if (transactionOffset != LogReader.NONE) {
      transaction.add(new Held(log.db(), log.command().copy(), spec, log.offset(), skipped));
    } else if (skipped) {
      runner.skip(log.command(), log.offset());
    } else {
      runner.run(log.db(), log.command(), spec, log.offset());
    }
  }

  private void endTransaction(boolean executed) throws IOException {
    if (!executed) transaction.clear();
    for (Held held : transaction) {
      if (held.skipped || skipsTransaction) runner.skip(held.command, held.offset);
      else runner.run(held.db, held.command, held.spec, held.offset);
    }
    transaction.clear();
    transactionOffset = LogReader.NONE;
    skipsTransaction = false;
  }

  private void stop(long offset) {
    cut =
        new LogOffset(
            runner.part, transactionOffset == LogReader.NONE ? offset : transactionOffset);
  }

  private void reached(long offset) throws IOException {
    // Refusing here spares the user minutes of garbage collection before the same end.
    if (engine.keyspace().eviction().isOverHeapLimit()) {
      throw new OutOfMemoryError(
          "the dataset has reached " + Sizes.format(engine.keyspace().memoryBytes()));
    }
    options.progress.reached(bytesOfEarlierParts + offset);
  }
}
