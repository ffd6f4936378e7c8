package rdbkit.cli.rewrite;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.stage.OriginMarks;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Suggestions;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.stage.Filters;
import rdbkit.server.persistence.replay.LogOffset;
import rdbkit.server.persistence.replay.Occurrence;
import rdbkit.server.persistence.replay.ReplayOptions;
import rdbkit.server.persistence.replay.ReplaySummary;

/** Which part of a log's history a rewrite keeps, and the account of what it left out. */
final class History {
  private static final List<String> OPTIONS =
      List.of(
          "--until-time", "--until-offset", "--skip-command", "--skip-offset", "--skip-deletes");

  private final Arguments arguments;
  private final Terminal terminal;
  private final ReplayOptions options = new ReplayOptions();
  private final long untilSeconds;
  private @Nullable ReplaySummary summary;

  static void addTo(CommandModel model) {
    model
        .option(
            "--until-time",
            "TIME",
            "Keep what was logged up to and in that second (Unix seconds or ISO 8601). Needs aof-timestamp-enabled.")
        .option(
            "--until-offset",
            "[PART:]N",
            "Keep the commands before byte N. PART is a file's name or number; default: the last.")
        .repeatable(
            "--skip-command", "NAME", "Leave out every command of this name, and keep the rest.")
        .repeatable(
            "--skip-offset",
            "[PART:]N",
            "Leave out the command at byte N or, at a MULTI, its transaction.")
        .repeatable(
            "--skip-deletes",
            "[PART:]N-M",
            "Leave out each DEL and UNLINK that starts from byte N to byte M.")
        .option(
            "--script-replay-time-limit",
            "MS",
            "Give up on a script in the log after so many milliseconds; 0 for never. Default: 20000.");
  }

  History(Arguments arguments, Terminal terminal) {
    this.arguments = arguments;
    this.terminal = terminal;
    options.lossy(arguments.has("--lossy"));
    untilSeconds = Math.floorDiv(arguments.timeMillis("--until-time", Long.MAX_VALUE), 1000);
    if (arguments.has("--until-time")) options.untilTime(untilSeconds);
    forEach("--until-offset", text -> options.untilOffset(LogOffset.parse(text)));
    forEach("--skip-offset", text -> options.skipOffset(LogOffset.parse(text)));
    forEach("--skip-deletes", this::skipDeletes);
    forEach("--skip-command", options::skipCommand);
    forEach("--script-replay-time-limit", this::limitScripts);
  }

  private void limitScripts(String millis) {
    if (!millis.matches("[0-9]{1,18}"))
      throw new IllegalArgumentException("expected milliseconds such as 60000");
    options.scriptTimeLimit(Long.parseLong(millis));
  }

  private void skipDeletes(String range) {
    int dash = range.lastIndexOf('-');
    if (!range.matches("(?s).+-[0-9]{1,18}"))
      throw new IllegalArgumentException("expected two byte offsets such as 18211-20500");
    options.skipDeletes(
        LogOffset.parse(range.substring(0, dash)), Long.parseLong(range.substring(dash + 1)));
  }

  private void forEach(String option, Consumer<String> reader) {
    try {
      arguments.strings(option).forEach(reader);
    } catch (IllegalArgumentException e) {
      throw new UsageException(option + ": " + e.getMessage(), e);
    }
  }

  private @Nullable String firstOptionGiven() {
    return OPTIONS.stream().filter(arguments::has).findFirst().orElse(null);
  }

  Sources sources(Filters filters) throws IOException {
    Sources sources =
        new Sources(terminal, filters)
            .configuredBy(arguments)
            .replayWith(options, outcome -> summary = outcome);
    return firstOptionGiven() == null ? sources : sources.replayingSnapshots();
  }

  /** Replays a source from {@link #sources} if it is a log, and tells the user how that went. */
  RecordSource applyTo(Source source, Filters filters) throws IOException {
    source.version();
    ReplaySummary replayed = summary;
    String option = firstOptionGiven();
    if (replayed == null && option != null) {
      throw new UsageException(
          option + " is for an AOF, and " + source.name() + " holds keys but no commands");
    }
    if (replayed == null) {
      return sink ->
          source.read(filters.keepsAll() ? sink : filters.before(OriginMarks.removing(sink)));
    }
    report(replayed);
    long seconds = Math.min(untilSeconds, lastWriteMillis(source, filters.nowMillis()) / 1000);
    return sink -> source.read(filters.before(new Dated(sink, seconds)));
  }

  private static long lastWriteMillis(Source source, long nowMillis) throws IOException {
    long last = source.files().isEmpty() ? nowMillis : 0;
    for (Path file : source.files())
      last = Math.max(last, Files.getLastModifiedTime(file).toMillis());
    return Math.min(last, nowMillis);
  }

  private void report(ReplaySummary replayed) {
    for (String name : arguments.strings("--skip-command")) checkSkipped(name, replayed);
    terminal.log(
        "Replayed "
            + Sizes.counted(replayed.commandCount(), "command")
            + (replayed.snapshotKeys() == 0
                ? "."
                : " on a snapshot of " + Sizes.counted(replayed.snapshotKeys(), "key") + "."));
    for (ReplaySummary.Tally tally : replayed.skipped()) {
      Occurrence first = tally.first();
      terminal.log(
          "Skipped %s (%s %s, byte %s)."
              .formatted(
                  Sizes.counted(tally.count(), first.command() + " command"),
                  tally.count() == 1 ? "in" : "the first in",
                  first.part(),
                  first.offset()));
    }
    LogOffset cut = replayed.cut();
    if (cut != null) {
      terminal.log(
          "Stopped at byte "
              + cut.offset()
              + " of "
              + cut.part()
              + "; all from there on is left out.");
    } else if (arguments.has("--until-time")) {
      terminal.log("Note: the log ends before that time, so all of it is kept.");
    }
    if (!replayed.skipped().isEmpty() && !replayed.failed().isEmpty()) {
      terminal.log(
          "Warning: the commands that were passed over may have met keys that a skipped command had removed."
              + " Their writes are not in the result; a rewrite without the skip has them.");
    }
  }

  /** A mistyped name must not yield a result that still has the FLUSHALL in it. */
  private void checkSkipped(String given, ReplaySummary replayed) {
    String name = given.strip().replaceAll("[| ]+", " ").toUpperCase(Locale.ROOT);
    for (ReplaySummary.Tally tally : replayed.skipped()) {
      if ((tally.first().command() + " ").startsWith(name + " ")) return;
    }
    List<String> known =
        CommandCatalogue.all().stream()
            .map(spec -> spec.name().replace('|', ' ').toUpperCase(Locale.ROOT))
            .toList();
    if (!known.contains(name)) {
      String nearest = Suggestions.nearest(name, known);
      throw new UsageException(
          "--skip-command: '"
              + given
              + "' is not a command, and is not in the log"
              + (nearest == null ? "" : "; did you mean " + nearest + "?"));
    }
    terminal.log(
        "Note: there was no "
            + name
            + " to skip. If the log was rewritten after it, only an older copy has the data.");
  }

  /**
   * Gives the result a time, without which a later --until-time could not tell what it predates.
   */
  private static final class Dated extends ForwardingSink {
    private final long unixSeconds;

    Dated(RecordSink next, long unixSeconds) {
      super(next);
      this.unixSeconds = unixSeconds;
    }

    @Override
    public void begin(RdbVersion version) throws IOException {
      super.begin(version);
      super.aux(Slice.utf8("ctime"), Slice.utf8(Long.toString(unixSeconds)));
    }
  }
}
