package rdbkit.server.replay;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.Aliases;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;
import rdbkit.server.config.Config;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.LiveValue;

/**
 * The work behind {@code rdbkit.server.ReplayedLog}, which documents it. The package's description
 * has the design.
 */
public final class LogDataset implements RecordSource, Closeable {
  private static final int LEAST_DATABASES = 16;

  /** For a script, whose SELECT the survey cannot see. */
  private static final int LEAST_DATABASES_FOR_SCRIPTS = 256;

  private static final int MOST_DATABASES = 1 << 20;
  private static final RecordSink NOWHERE = (key, value) -> {};

  private final Workspace space;
  private final ReplayOptions options;
  private final LogSurvey survey;
  private final LateLacks late;
  private final CarriedCommands carried;
  private IncompleteKeys incomplete;
  private SkipDoubts doubts = SkipDoubts.NONE;
  private int databases;
  private long plannedLateCount;

  // One of these two, once the commands have been run.
  private @Nullable ReplayedKeys replayed;
  private @Nullable Keyspace whole;

  private List<Bytes> functions = List.of();
  private List<ReplaySummary.Tally> failed = List.of();
  private long snapshotKeyCount;

  private LogDataset(ReplayInput parts, ReplayOptions options, Function<Config, Engine> engines)
      throws IOException {
    this.options = options;
    space = new Workspace(parts, options, engines);
    late = new LateLacks(space);
    incomplete = new IncompleteKeys(space);
    survey = new LogSurvey(space);
    carried = new CarriedCommands(space, survey, late);
    int least = survey.reachesAnyKey ? LEAST_DATABASES_FOR_SCRIPTS : LEAST_DATABASES;
    databases =
        (int)
            Math.min(
                MOST_DATABASES,
                Math.max(survey.highestDb + 1L, Math.max(least, options.databases)));
  }

  /** Takes over the parts, and does all that cannot wait for the first reading. */
  public static LogDataset of(
      ReplayInput parts, ReplayOptions options, Function<Config, Engine> engines)
      throws IOException {
    Closeable opened = parts;
    try {
      var dataset = new LogDataset(parts, options, engines);
      opened = dataset;
      dataset.auditSkips();
      dataset.plan();
      if (!dataset.canRunWhileReading()) dataset.run();
      return dataset;
    } catch (IOException | RuntimeException | Error e) {
      opened.close();
      throw e;
    }
  }

  /** A correction names only keys that its command did, so the survey still holds. */
  private void auditSkips() throws IOException {
    if (survey.skipped.isEmpty()) return;
    var audit = new SkipAudit(space, survey, databases);
    options.corrections = audit.corrections;
    doubts = audit.doubts();
  }

  public SkipDoubts skipDoubts() {
    return doubts;
  }

  /** Whether nothing that a replay finds could bear on the records that come before its keys. */
  private boolean canRunWhileReading() {
    boolean mayChangePlan =
        options.carries && (survey.tables.changedFrom(0) || options.wanted.selects());
    return survey.snapshot.hasKeys
        && (carried.extent == LogSurvey.Carrying.WHOLE_LOG
            || !(mayChangePlan
                || survey.needsOneEngine()
                || survey.reachesEveryKey
                || survey.changesFunctions
                || survey.mayNeedNewerVersion()));
  }

  /** Settles what becomes of the commands that the engine is known to lack. */
  private void plan() throws IOException {
    carried.extent = survey.carrying();
    incomplete.close();
    incomplete = new IncompleteKeys(space);
    long lacking = carried.isEmpty() ? survey.lackingCount + late.count() : survey.dismissedCount;
    if (lacking > 0) incomplete.find(survey, late, !carried.isEmpty());
    if (!options.lossy) incomplete.requireEmpty();
    plannedLateCount = late.count();
  }

  private boolean hasRun() {
    return replayed != null || whole != null;
  }

  private void run() throws IOException {
    while (!hasRun()) {
      try {
        runInto(NOWHERE);
      } catch (UnsupportedFormatException e) {
        if (!e.code().equals(Replay.TOO_MANY_DATABASES) || databases == MOST_DATABASES) throw e;
        databases = Math.min(MOST_DATABASES, 16 * databases);
      }
    }
  }

  /** Runs the commands, and passes the whole dataset on if its keys come from several places. */
  private void runInto(RecordSink sink) throws IOException {
    boolean foundSeries = false;
    Assembly assembly = null;
    try {
      if (survey.needsOneEngine() && carried.extent != LogSurvey.Carrying.WHOLE_LOG) {
        runInOneEngine();
      } else {
        try (var dealing = new Dealing(space, survey, carried, late, databases)) {
          assembly = new Assembly(survey, options.wanted, carried, sink, dealing);
          runDealt(dealing, assembly);
          foundSeries = dealing.foundJoinedSeries();
        }
      }
      if (foundSeries || late.count() > plannedLateCount) planForLateLacks();
    } catch (IOException | RuntimeException | Error e) {
      discard();
      throw e;
    }
    if (assembly == null || sink == NOWHERE) return;
    run();
    if (!carried.isEmpty() && survey.groups.anyHas(Groups.LATE)) assembly.addLateKeys();
    assembly.finish(Objects.requireNonNull(replayed), incomplete);
  }

  private void runInOneEngine() throws IOException {
    Engine engine = space.newEngine(databases);
    var replay = new Replay(engine, options, late);
    space.begin(ReplayOptions.Stage.REPLAYING);
    replay.read(space.parts);
    whole = engine.keyspace();
    functions = whole.extras().functions();
    failed = replay.summary().failed();
    snapshotKeyCount = replay.summary().snapshotKeys();
  }

  private void runDealt(Dealing dealing, Assembly assembly) throws IOException {
    survey.readSnapshot(assembly, true);
    snapshotKeyCount = assembly.snapshotKeyCount;
    replayed = new ReplayedKeys(options.scratchDirectory);
    if (carried.extent != LogSurvey.Carrying.WHOLE_LOG) dealing.runCommands(replayed);
    functions = dealing.functions();
    failed = dealing.outcomes.failed.toList();
  }

  /** Discards the result if other groups are to be carried than were. */
  private void planForLateLacks() throws IOException {
    if (options.carries) {
      survey.readCommands(
          ReplayOptions.Stage.FINDING_KEYS,
          command -> {
            if (late.includes(command)) survey.addLacking(command, Groups.LATE);
          });
    }
    boolean wasCarrying = !carried.isEmpty();
    plan();
    if (wasCarrying || !carried.isEmpty()) discard();
  }

  private void discard() throws IOException {
    whole = null;
    if (replayed != null) replayed.close();
    replayed = null;
  }

  @Override
  public void read(RecordSink sink) throws IOException {
    RdbVersion own = survey.snapshot.version;
    RdbVersion needed = neededVersion();
    sink.begin(own != null && own.number() >= needed.number() ? own : needed);
    if (whole != null) {
      whole.export(withoutEnds(sink), Keyspace.Expired.KEEP);
    } else if (replayed == null) {
      runInto(sink);
    } else {
      if (survey.changesFunctions && carried.extent != LogSurvey.Carrying.WHOLE_LOG) {
        for (Bytes code : functions) sink.function(code.slice());
      }
      var assembly = new Assembly(survey, options.wanted, carried, sink, null);
      survey.readSnapshot(assembly, false);
      assembly.finish(replayed, incomplete);
    }
    sink.end();
  }

  private RecordSink withoutEnds(RecordSink sink) {
    return new ForwardingSink(sink) {
      @Override
      public void begin(RdbVersion version) {}

      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        if (options.wanted.key(key.db(), key.name())
            && !incomplete.isDismissed(key.db(), key.name())) {
          sink.key(key, value);
        }
      }

      @Override
      public void end() {}
    };
  }

  public ReplaySummary summary() throws IOException {
    run();
    boolean isCopied = carried.extent == LogSurvey.Carrying.WHOLE_LOG;
    long commandCount = isCopied ? 0 : survey.commandCount - survey.lackingCount - late.count();
    return new ReplaySummary(
        snapshotKeyCount,
        0,
        commandCount,
        survey.skipped,
        incomplete.commands(),
        failed,
        survey.cut);
  }

  public boolean hasSkipped(String name) {
    String real = new Aliases(options.renamedCommands).realName(ReplayOptions.normalName(name));
    return survey.skipped.stream()
        .anyMatch(tally -> (tally.first().command() + " ").startsWith(real + " "));
  }

  public IncompleteKeys incompleteKeys() throws IOException {
    run();
    return incomplete;
  }

  public CarriedCommands carriedCommands() {
    return carried;
  }

  public @Nullable RdbVersion snapshotVersion() {
    return survey.snapshot.version;
  }

  public RdbVersion neededVersion() {
    if (whole != null) return whole.rdbVersion();
    return replayed != null
        ? replayed.neededVersion()
        : RdbVersion.of(LiveValue.COMMON_RDB_VERSION);
  }

  public boolean hasFunctions() {
    return hasRun() ? !functions.isEmpty() : survey.snapshot.hasFunctions;
  }

  @Override
  public void close() throws IOException {
    IncompleteKeys keys = incomplete;
    try (space.parts;
        keys) {
      discard();
    }
  }
}
