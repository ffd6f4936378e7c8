package rdbkit.cli.restore;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.source.Replaying;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Filters;
import rdbkit.server.ReplayedLog;
import rdbkit.server.replay.IncompleteKeys;
import rdbkit.server.replay.NoSuchPlaceException;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.server.replay.ReplaySummary;
import rdbkit.server.replay.SkipDoubts;

/** One operand, as a log with a history or as a snapshot. */
final class Input implements Closeable {
  private final String operand;
  private final Arguments arguments;
  private final Terminal terminal;
  private final Filters everything;
  private final @Nullable Layout layout;
  private final @Nullable PinnedLog pinned;

  /** What a pipe has brought, since a log is read twice. */
  private @Nullable ScratchFile piped;

  /** What a replay gave besides its keys. */
  private record Replayed(Map<Bytes, Bytes> libraries, IncompleteKeys incomplete) {}

  Input(String operand, Arguments arguments, Terminal terminal, long nowMillis) throws IOException {
    this.operand = operand;
    this.arguments = arguments;
    this.terminal = terminal;
    everything = new Filters(Set.of(), List.of(), List.of(), Set.of(), false, false, nowMillis);
    layout = locate();
    pinned =
        layout != null && PinnedLog.fits(layout) && !arguments.has("--undo")
            ? new PinnedLog(layout, terminal::log)
            : null;
  }

  private @Nullable Layout locate() throws IOException {
    if (arguments.has("--undo")) return Journal.in(Path.of(operand));
    if (Address.isUrl(operand)) return null;
    Layout found = operand.equals("-") ? null : sources().locate(operand);
    if (found != null && (found.kind() != Layout.Kind.FILE || Files.isRegularFile(found.path()))) {
      List<String> doubts = Sources.doubtsAbout(found);
      if (!doubts.isEmpty()) throw new RefusedException(doubts.get(0));
      if (found.kind() == Layout.Kind.NOTHING) throw found.nothingFound();
      return found;
    }
    piped = new ScratchFile();
    try (InputStream pipe = found == null ? terminal.in() : Files.newInputStream(found.path())) {
      pipe.transferTo(piped.out());
    }
    return null;
  }

  private Sources sources() throws IOException {
    return new Sources(terminal, everything).configuredBy(arguments);
  }

  String operand() {
    return operand;
  }

  private Source open(Sources sources) throws IOException {
    if (piped != null) return sources.open(new PartReader(piped.open(operand), Layout.Kind.FILE));
    return layout == null
        ? sources.open(operand)
        : sources.open(pinned == null ? layout : pinned.copy(), operand);
  }

  /** Takes each part of a log, at its start. */
  @FunctionalInterface
  interface PartListener {
    void take(String name, PartReader part, boolean isBase) throws IOException;
  }

  void forEachPart(PartListener listener) throws IOException {
    if (piped != null) {
      try (PartReader part = new PartReader(piped.open(operand), Layout.Kind.FILE)) {
        listener.take(operand, part, false);
      }
    } else if (layout != null) {
      Layout read = pinned == null ? layout : pinned.copy();
      List<Path> parts = read.parts();
      for (Path path : parts) {
        try (PartReader part = read.open(path)) {
          listener.take(
              String.valueOf(path.getFileName()), part, parts.size() > 1 && part.hasSnapshot());
        } catch (DamageException e) {
          throw e.inFile(asNamed(path.toString()));
        }
      }
    }
  }

  boolean isLog() throws IOException {
    if (pinned != null || (layout != null && layout.isLog())) return true;
    boolean[] isLog = {false};
    forEachPart(
        (name, part, isBase) ->
            isLog[0] =
                part.content() != Content.JSON_LINES
                    && part.foreignness() == null
                    && part.expectsCommands());
    return isLog[0];
  }

  @Nullable Tail tail() {
    return pinned == null ? null : pinned.tail();
  }

  /**
   * Gives {@code seen} the names that the source has, and {@code kept} the keys that are wanted.
   */
  void readSnapshot(
      Job job,
      Filters filters,
      ValueFilters values,
      Libraries libraries,
      Consumer<Slice> seen,
      Consumer<KeyRecord> kept)
      throws IOException {
    // A named key that another filter leaves out must not pass for one that the source lacks.
    Filters fetched =
        filters.names() == null
            ? filters
            : new Filters(
                Set.of(),
                List.of(),
                List.of(),
                Set.of(),
                false,
                false,
                filters.nowMillis(),
                filters.names());
    Map<Bytes, Bytes> codes = new HashMap<>();
    RecordSink wanted =
        collecting(
            codes,
            (key, value) -> {
              kept.accept(key);
              job.addIntended(key, value);
            });
    try (Source source = open(new Sources(terminal, fetched).configuredBy(arguments))) {
      source.read(
          new ForwardingSink(filters.before(values.before(wanted))) {
            @Override
            public void key(KeyRecord key, Value value) throws IOException {
              seen.accept(key.name());
              super.key(key, value);
            }
          });
    }
    libraries.add(Map.of(), codes);
  }

  /** Puts the code of each function library into {@code codes}, by its name. */
  private static RecordSink collecting(Map<Bytes, Bytes> codes, RecordSink keys) {
    return new ForwardingSink(keys) {
      @Override
      public void function(Slice code) {
        codes.put(Libraries.nameOf(code), code.toBytes());
      }
    };
  }

  /** Replays it twice, and returns the names of {@code --skip-command} that it holds. */
  List<String> readLog(
      Job job, ReplayOptions whole, ReplayOptions intended, Libraries libraries, Findings findings)
      throws IOException {
    Sources quiet =
        sources().replayingSnapshots().replayWith(whole.lossy(true)).notesTo(note -> {});
    Sources other =
        sources().replayingSnapshots().replayWith(intended.lossy(true)).notesTo(note -> {});
    try (Source first = open(quiet)) {
      Replayed is = replay(first, job::addActual);
      if (pinned != null) UndoneWrites.blank(pinned.copy());
      try (Source second = open(other)) {
        Replayed shouldBe = replay(second, job::addIntended);
        job.finishStates(List.of(is.incomplete, shouldBe.incomplete));
        requireKnownKeys(is, shouldBe);
        noteDoubts(logOf(second).skipDoubts(), job, findings);
        libraries.add(is.libraries, shouldBe.libraries);
        noteCommands(logOf(first).summary(), logOf(second).summary(), findings);
        return arguments.strings("--skip-command").stream()
            .filter(logOf(second)::hasSkipped)
            .toList();
      }
    } catch (DamageException e) {
      throw pinned == null
          ? e
          : new RefusedException(
              asNamed("damaged input: " + e.getMessage()) + "; run rdbkit check-aof on it", e);
    } catch (NoSuchPlaceException e) {
      throw new IOException(operand + ": " + asNamed(String.valueOf(e.getMessage())), e);
    }
  }

  private static ReplayedLog logOf(Source source) throws IOException {
    Replaying replay = source.replay();
    if (replay == null)
      throw new UsageException(
          source.name() + " holds keys but no commands, so it has no accident to leave out");
    return replay.log();
  }

  private static Replayed replay(Source source, RecordSink keys) throws IOException {
    ReplayedLog log = logOf(source);
    Map<Bytes, Bytes> libraries = new HashMap<>();
    source.read(collecting(libraries, keys));
    return new Replayed(libraries, log.incompleteKeys());
  }

  private void requireKnownKeys(Replayed is, Replayed shouldBe) throws RefusedException {
    if (is.incomplete.mayIncludeAnyKey() || shouldBe.incomplete.mayIncludeAnyKey()) {
      throw new RefusedException(
          "nothing was written: "
              + operand
              + " has a command that rdbkit does not know, and that may have changed any key; rdbkit inspect lists the commands, and --config tells of renamed ones");
    }
  }

  private void noteDoubts(SkipDoubts doubts, Job job, Findings findings) throws IOException {
    boolean overwrites = arguments.has("--overwrite");
    for (SkipDoubts.Doubt doubt : doubts.keys()) {
      if (job.addDoubt(doubt, overwrites) && overwrites)
        findings.warnings.add(
            "--overwrite takes " + doubt.key() + ", although " + doubt.reason() + ".");
    }
  }

  private void noteCommands(ReplaySummary is, ReplaySummary shouldBe, Findings findings) {
    for (ReplaySummary.Tally tally : shouldBe.skipped()) {
      findings.accident.add(
          Sizes.counted(tally.count(), tally.first().command() + " command") + whereIs(tally));
    }
    if (shouldBe.cut() != null && !arguments.has("--undo")) {
      findings.accident.add(
          asNamed("all from byte " + shouldBe.cut().offset() + " of " + shouldBe.cut().part()));
    }
    for (ReplaySummary.Tally tally : shouldBe.failed()) {
      boolean failsAnyway =
          is.failed().stream()
              .anyMatch(
                  other ->
                      other.first().command().equals(tally.first().command())
                          && other.count() == tally.count());
      // The writes of an earlier restore meet what they put back. Libraries are judged apart.
      if (failsAnyway
          || tally.first().reason().matches("(?s).*(BUSYKEY|Library '.*' already exists).*"))
        continue;
      findings.warnings.add(
          "Without the accident, %s%s would have failed (%s), so the restore drops what that wrote."
              .formatted(
                  Sizes.counted(tally.count(), tally.first().command() + " command"),
                  whereIs(tally),
                  tally.first().reason()));
    }
    for (ReplaySummary.Tally tally : shouldBe.unreplayable()) {
      findings.warnings.add(
          "rdbkit cannot replay "
              + Sizes.counted(tally.count(), tally.first().command() + " command")
              + whereIs(tally)
              + ", and does not restore what that wrote.");
    }
  }

  private String whereIs(ReplaySummary.Tally tally) {
    return asNamed(
        (tally.count() == 1 ? " at byte " : " from byte ")
            + tally.first().offset()
            + " of "
            + tally.first().part());
  }

  private String asNamed(String message) {
    return pinned == null ? message : pinned.ofOriginal(message);
  }

  /** Says that its history is of no more use. */
  void retire() {
    if (pinned != null) pinned.retire();
  }

  @Override
  public void close() throws IOException {
    if (piped != null) piped.close();
    if (pinned != null) pinned.close();
  }
}
