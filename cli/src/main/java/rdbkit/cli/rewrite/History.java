package rdbkit.cli.rewrite;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.output.Delivery;
import rdbkit.cli.output.Destination;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.output.Passage;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.source.Replaying;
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
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.stage.Filters;
import rdbkit.server.replay.CarriedCommands;
import rdbkit.server.replay.LogOffset;
import rdbkit.server.replay.Occurrence;
import rdbkit.server.replay.ReplayOptions;
import rdbkit.server.replay.ReplaySummary;
import rdbkit.server.replay.SkipDoubts;

/** Which part of a log's history a rewrite keeps, and the account of what it left out. */
public final class History {
  private static final List<String> OPTIONS =
      List.of(
          "--until-time",
          "--until-offset",
          "--skip-command",
          "--skip-offset",
          "--skip-deletes",
          "--skip-between");

  private static final List<String> NARROWING =
      List.of("--skip-match", "--skip-exclude", "--skip-db");

  private static final int LISTED_KEYS = 100;

  /** What servers write to the log in place of a command. */
  private static final Map<String, String> LOGGED_AS =
      Map.of(
          "EXPIRE|PEXPIRE|EXPIREAT", "PEXPIREAT, or as DEL or UNLINK if the time had passed",
          "HEXPIRE|HPEXPIRE|HEXPIREAT", "HPEXPIREAT, or as HDEL if the time had passed",
          "SETEX|PSETEX|GETSET|INCRBYFLOAT", "SET",
          "GETDEL", "DEL or UNLINK",
          "SPOP", "SREM, DEL or UNLINK");

  private final List<String> periods = new ArrayList<>();
  private final Arguments arguments;
  private final Terminal terminal;
  private final ReplayOptions options = new ReplayOptions();
  private final long untilSeconds;

  public static void addTo(CommandModel model) {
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
        .repeatable(
            "--skip-between",
            "TIME..TIME",
            "Leave out what was logged from the first of these seconds to the second. Needs aof-timestamp-enabled.")
        .repeatable(
            "--skip-match", "GLOB", "Skip only for keys that match; the others get every write.")
        .repeatable("--skip-exclude", "GLOB", "Skip for no keys that match.")
        .repeatable("--skip-db", "N", "Skip only for keys in this database.")
        .option(
            "--script-replay-time-limit",
            "MS",
            "Give up on a script in the log after so many milliseconds; 0 for never. Default: 20000.");
  }

  public History(Arguments arguments, Terminal terminal) {
    this.arguments = arguments;
    this.terminal = terminal;
    untilSeconds = Math.floorDiv(arguments.timeMillis("--until-time", Long.MAX_VALUE), 1000);
    if (arguments.has("--until-time")) options.untilTime(untilSeconds);
    forEach("--until-offset", text -> options.untilOffset(LogOffset.parse(text)));
    forEach("--skip-offset", text -> options.skipOffset(LogOffset.parse(text)));
    forEach("--skip-deletes", this::skipDeletes);
    forEach("--skip-between", this::skipBetween);
    forEach("--skip-command", options::skipCommand);
    narrowSkips();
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

  private void skipBetween(String range) {
    String[] ends = range.split("\\.\\.", -1);
    if (ends.length != 2) {
      throw new IllegalArgumentException(
          "expected two times such as 2026-12-21T03:00..2026-12-21T03:20");
    }
    long first = Math.floorDiv(Times.parseMillis(ends[0]), 1000);
    long last = Math.floorDiv(Times.parseMillis(ends[1]), 1000);
    if (first > last) throw new IllegalArgumentException("the earlier time must come first");
    options.skipBetween(first, last);
    periods.add(Times.format(1000 * first) + " to " + Times.format(1000 * last));
  }

  private void narrowSkips() {
    String given = NARROWING.stream().filter(arguments::has).findFirst().orElse(null);
    if (given == null) return;
    if (OPTIONS.stream()
        .noneMatch(option -> option.startsWith("--skip") && arguments.has(option))) {
      throw new UsageException(given + " narrows a skip; add --skip-between or another one");
    }
    Set<Integer> dbs = new HashSet<>();
    for (String number : FilterOptions.items(arguments, "--skip-db")) {
      dbs.add(FilterOptions.database("--skip-db", number));
    }
    options.skipOnlyFor(
        new Filters(
            dbs, globs("--skip-match"), globs("--skip-exclude"), Set.of(), false, false, 0));
  }

  private List<Bytes> globs(String option) {
    return arguments.strings(option).stream().map(Bytes::utf8).toList();
  }

  private void forEach(String option, Consumer<String> reader) {
    try {
      arguments.strings(option).forEach(reader);
    } catch (IllegalArgumentException e) {
      throw new UsageException(option + ": " + e.getMessage(), e);
    }
  }

  /** The log as the options ask for it. */
  public ReplayOptions options() {
    return options.copy();
  }

  /** The log with nothing left out. */
  public ReplayOptions wholeLog() {
    ReplayOptions whole = new ReplayOptions();
    forEach("--script-replay-time-limit", millis -> whole.scriptTimeLimit(Long.parseLong(millis)));
    return whole;
  }

  /** Of those that leave something out. */
  public @Nullable String firstOptionGiven() {
    return OPTIONS.stream().filter(arguments::has).findFirst().orElse(null);
  }

  Sources sources(Filters filters) throws IOException {
    Sources sources = new Sources(terminal, filters).configuredBy(arguments);
    return firstOptionGiven() == null ? sources : sources.replayingSnapshots();
  }

  /** Writes what is kept of a source from {@code sources}, and tells the user how that went. */
  void deliver(
      Sources sources,
      Source source,
      Filters filters,
      ValueFilters values,
      OutputOptions output,
      Destination destination)
      throws IOException {
    try (Passage passage = new Passage(arguments, terminal)) {
      passage.prepare(sources, options, output, destination, true);
      Replaying replay = source.replay();
      String option = firstOptionGiven();
      if (replay == null && option != null) {
        throw new UsageException(
            option + " is for an AOF, and " + source.name() + " holds keys but no commands");
      }
      if (replay != null) {
        for (String name : arguments.strings("--skip-command")) {
          if (!replay.log().hasSkipped(name)) explainNothingSkipped(name);
        }
        settle(replay.log().skipDoubts(), output);
      }
      long seconds = Math.min(untilSeconds, lastWriteMillis(source, filters.nowMillis()) / 1000);
      RecordSource kept =
          sink -> {
            if (replay == null) {
              boolean isWhole = filters.keepsAll() && values.isNone() && !passage.dropsModules();
              source.read(
                  isWhole
                      ? sink
                      : passage.before(filters.before(values.before(OriginMarks.removing(sink)))));
            } else {
              CarriedCommands carried = replay.log().carriedCommands();
              source.read(
                  passage.before(
                      carried.filtering(filters, values.before(new Dated(sink, seconds)))));
              report(replay.log().summary());
            }
            passage.report();
            values.settle(terminal::log);
          };
      Delivery.write(kept, replay, destination, output, terminal, filters.nowMillis());
    }
  }

  private void settle(SkipDoubts doubts, OutputOptions output) throws RefusedException {
    int count = doubts.keys().size();
    if (count == 0) return;
    String keys = Sizes.counted(count, "key");
    terminal.log("The log cannot tell the right state of " + keys + ":");
    int listed = output.listsEveryLoss() ? count : Math.min(count, LISTED_KEYS);
    for (SkipDoubts.Doubt doubt : doubts.keys().subList(0, listed)) {
      terminal.log("  " + doubt.key() + ": " + doubt.reason());
    }
    if (listed < count) {
      terminal.log("  and " + Sizes.grouped(count - listed) + " more, which --list-losses names");
    }
    if (output.lossy()) return;
    throw new RefusedException(
        "nothing was written: the skip leaves "
            + keys
            + " in doubt. --lossy keeps the later writes and drops the doubtful deletes and trims; --skip-exclude leaves a key as the server had it");
  }

  private static long lastWriteMillis(Source source, long nowMillis) throws IOException {
    long last = source.files().isEmpty() ? nowMillis : 0;
    for (Path file : source.files())
      last = Math.max(last, Files.getLastModifiedTime(file).toMillis());
    return Math.min(last, nowMillis);
  }

  private void report(ReplaySummary replayed) {
    terminal.log(
        "Replayed "
            + Sizes.counted(replayed.commandCount(), "command")
            + (replayed.snapshotKeys() == 0
                ? "."
                : " on a snapshot of " + Sizes.counted(replayed.snapshotKeys(), "key") + "."));
    for (String period : periods) terminal.log("Left out the writes from " + period + ".");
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
  public void explainNothingSkipped(String given) {
    String name = ReplayOptions.normalName(given);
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
    String advice =
        LOGGED_AS.entrySet().stream()
            .filter(entry -> name.matches(entry.getKey()))
            .map(entry -> "Servers log it as " + entry.getValue() + ".")
            .findFirst()
            .orElse("If the log was rewritten after it, only an older copy has the data.");
    terminal.log("Note: there was no " + name + " to skip. " + advice);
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
