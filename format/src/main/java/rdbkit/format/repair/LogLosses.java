package rdbkit.format.repair;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.DroppedRange;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.aof.Cause;
import rdbkit.format.internal.salvage.aof.LogScan;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;

/** Puts the gaps of a log's parts into a loss report, with what only the whole log can tell. */
final class LogLosses {
  private static final int LISTED_ITEMS = 10_000;

  private static final Set<Cause> ENDINGS = Set.of(Cause.TORN_WRITE, Cause.OPEN_TRANSACTION);

  private record Suspect(int db, Bytes key) {}

  final LossReport report;

  private final Set<Long> databases = new HashSet<>();
  private final Set<Suspect> suspects = new HashSet<>();
  private final List<DroppedRange> awaitingTime = new ArrayList<>();
  private final List<Finding> assumedDatabases = new ArrayList<>();
  private long secondsInEarlierParts = LogReader.NONE;
  private boolean droppedSelect;
  private final Set<String> filesWithLostWrites = new HashSet<>();

  LogLosses(LossReport report) {
    this.report = report;
  }

  void gap(LogScan.Gap gap, LogScan scan, String file, FileChannel source) throws IOException {
    String cause = gap.cause().story();
    if (gap.tookTransaction()) cause += "; the transaction that it broke is left out whole";
    if (gap.doubtfulCommands() > 0) {
      cause +=
          "; what reads as "
              + Sizes.counted(gap.doubtfulCommands(), "command")
              + " may be the content of a value, and is left out";
    }
    DroppedRange range =
        new DroppedRange(file, gap.offset(), gap.length(), gap.cause().code(), cause);
    long seconds =
        gap.secondsBefore() == LogReader.NONE ? secondsInEarlierParts : gap.secondsBefore();
    if (seconds != LogReader.NONE) range.writtenAfter(1000 * seconds);
    if (awaitingTime.size() < LISTED_ITEMS) awaitingTime.add(range);
    int[] db = {gap.db()};
    scan.recognise(
        gap,
        (spec, words) -> {
          range.sawCommand(spec.toString());
          if (spec == CommandCatalogue.SELECT) {
            db[0] = words.count() > 1 ? LogReader.databaseNumber(words.arg(1)) : Finding.NONE;
            droppedSelect |= db[0] != gap.db();
          }
          for (int position : spec.keyPositions(words)) {
            if (words.length(position) == 0) continue;
            Bytes key = Bytes.wrap(words.bytes(position));
            range.sawKey(key);
            suspect(new Suspect(db[0], key), spec, gap.offset());
          }
        });
    report.drop(range, source);
    if (gap.offset() + gap.length() == source.size() && ENDINGS.contains(gap.cause())) {
      String message = "the file ends early, and an unknown amount is missing";
      report.doubt(
          Doubt.Kind.ENDS_EARLY,
          Doubt.ANY_DATABASE,
          Finding.warning("ends-early", file, message).at(gap.offset()));
    } else if (filesWithLostWrites.add(file)) {
      String message =
          "writes that cannot be read are lost; a key that one of them touched may be missing, out of date, or not deleted";
      report.doubt(
          Doubt.Kind.LOST_WRITES,
          Doubt.ANY_DATABASE,
          Finding.warning("lost-writes", file, message).at(gap.offset()));
    }
  }

  private void suspect(Suspect suspect, CommandSpec spec, long offset) {
    if (suspects.size() < LISTED_ITEMS && suspects.add(suspect)) {
      report.suspect(
          suspect.db,
          suspect.key,
          "it lacks a dropped " + spec + ", in the range at offset " + offset);
    }
  }

  void timestamp(long unixSeconds) {
    for (DroppedRange range : awaitingTime) range.writtenBefore(1000 * unixSeconds);
    awaitingTime.clear();
  }

  void usesDatabase(long db) {
    if (databases.size() < 2) databases.add(db);
  }

  void assumeDb(String file, long offset, int db, long nextSelect, boolean first) {
    if (assumedDatabases.size() == LISTED_ITEMS) return;
    String reason =
        first
            ? "the file's first SELECT is lost"
            : "the log uses several databases, and the lost stretch may have held a SELECT";
    String message =
        reason
            + "; the commands from here "
            + (nextSelect == LogReader.NONE ? "on" : "to offset " + nextSelect)
            + " were kept in db "
            + db
            + ", and may belong to another";
    Finding finding = Finding.warning("lost-select", file, message).at(offset);
    if (first) doubtDatabase(finding);
    else assumedDatabases.add(finding);
  }

  void endPart(String file, LogScan.Totals totals) {
    report.keptCommands(totals.commands());
    if (totals.lastSeconds() != LogReader.NONE) secondsInEarlierParts = totals.lastSeconds();
    if (totals.changedLineEnds() > 0) {
      String entries = Sizes.grouped(totals.changedLineEnds());
      mended(
          "line-ends", file, "line ends were restored to CR LF in " + entries + " of its entries");
    }
    if (totals.blanks() > 0) {
      String places = Sizes.counted(totals.blanks(), "place");
      mended("blank-line", file, "empty lines or byte-order marks were removed in " + places);
    }
    if (totals.unterminated()) mended("last-line-end", file, "the last line end was added");
  }

  private void mended(String code, String file, String what) {
    report.remark(Finding.warning(code, file, file + ": " + what));
  }

  /** Only now is it known whether the log has more than one database. */
  void endLog() {
    if (databases.size() > 1 || droppedSelect) assumedDatabases.forEach(this::doubtDatabase);
  }

  private void doubtDatabase(Finding finding) {
    report.doubt(Doubt.Kind.DATABASE_UNKNOWN, Doubt.ANY_DATABASE, finding);
  }

  /** What is wrong with the list of parts. */
  void ofManifest(Finding finding) {
    if (List.of("missing-part", PartReader.EMPTY_BASE).contains(finding.code()))
      report.doubt(Doubt.Kind.MISSING_PART, Doubt.ANY_DATABASE, finding);
    else report.remark(finding);
  }
}
