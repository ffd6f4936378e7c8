package rdbkit.format.repair;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.DroppedRange;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.aof.Cause;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogMap.Gap;
import rdbkit.format.internal.salvage.aof.LogMap.Seam;
import rdbkit.format.internal.salvage.aof.LogMap.Stretch;
import rdbkit.format.internal.salvage.aof.LogScan;
import rdbkit.format.internal.salvage.databases.LostSelects;
import rdbkit.format.internal.salvage.databases.LostSelects.Choice;
import rdbkit.format.internal.salvage.order.Arrangement.Piece;
import rdbkit.format.internal.salvage.order.Arrangement.Use;
import rdbkit.format.internal.salvage.order.Disorder;
import rdbkit.format.internal.salvage.order.LogOrder;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;

/** Puts what one file of a log has lost, and what is doubted in it, into a loss report. */
final class LogLosses {
  private static final Set<Cause> ENDINGS = Set.of(Cause.TORN_WRITE, Cause.OPEN_TRANSACTION);

  /** More empty lines than this are an editor's; fewer may each be all that a deletion left. */
  private static final int FEW_BLANKS = 2;

  private static final int FEW_LINE_ENDS = 2;

  private final LossReport report;
  private final String file;
  private final FileChannel original;
  private final LogOrder order;
  private final LogScan scan;
  private final SuspectCommands suspects;
  private final List<DroppedRange> awaitingTime;
  private final long secondsInEarlierParts;
  private final NavigableSet<Long> doubtedCommands = new TreeSet<>();
  private boolean admittedLostWrites;

  /** {@code earlier} is the account of the part before, whose times go on in this one. */
  LogLosses(
      LossReport report,
      String file,
      FileChannel original,
      LogOrder order,
      @Nullable LogLosses earlier)
      throws IOException {
    this.report = report;
    this.file = file;
    this.original = original;
    this.order = order;
    scan = new LogScan(order.channel());
    suspects = new SuspectCommands(report, file, order);
    awaitingTime = earlier == null ? new ArrayList<>() : earlier.awaitingTime;
    secondsInEarlierParts =
        earlier == null ? LogReader.NONE : earlier.orEarlier(earlier.order.map().lastSeconds);
    FileBytes bytes = new FileBytes(ByteInput.of(order.channel()));
    for (Seam seam : order.map().seams) {
      // Bytes that went missing in a command can leave it whole, with another one's end.
      boolean mayBeSpliced = seam.to() < order.map().to || !ENDINGS.contains(seam.cause());
      if (mayBeSpliced && !bytes.isBoundary(seam.from()) && bytes.at(seam.from()) != 0)
        doubtedCommands.add(seam.lastCommand());
    }
    if (order.map().blanks <= FEW_BLANKS) doubtedCommands.addAll(order.map().commandsBeforeBlanks);
  }

  private long orEarlier(long seconds) {
    return seconds == LogReader.NONE ? secondsInEarlierParts : seconds;
  }

  /** {@code selectedDb} is the database of the commands before the gap. */
  void gap(Gap gap, int selectedDb) throws IOException {
    List<Piece> pieces = order.arrangement().within(gap.from(), gap.to());
    boolean isStale = pieces.stream().anyMatch(piece -> piece.use() == Use.BLANKED);
    String code = isStale ? Disorder.Kind.STALE.code() : gap.cause().code();
    String cause = isStale ? Disorder.Kind.STALE.story() : describe(gap);
    List<DroppedRange> ranges = new ArrayList<>();
    for (int first = 0, next = 1; first < pieces.size(); first = next++) {
      long from = pieces.get(first).original();
      long length = pieces.get(first).length();
      while (next < pieces.size() && pieces.get(next).original() == from + length)
        length += pieces.get(next++).length();
      ranges.add(new DroppedRange(file, from, length, code, cause));
    }
    long offset = pieces.get(0).original();
    nameRemnants(gap, selectedDb, ranges.get(0), offset);
    for (DroppedRange range : ranges) {
      long seconds = orEarlier(gap.secondsBefore());
      if (seconds != LogReader.NONE) range.writtenAfter(1000 * seconds);
      if (awaitingTime.size() < LossReport.LISTED_ITEMS) awaitingTime.add(range);
      report.drop(range, original);
    }
    if (gap.to() == order.map().to && !isStale && ENDINGS.contains(gap.cause())) {
      doubt(
          Doubt.Kind.ENDS_EARLY,
          "ends-early",
          offset,
          "the file ends early, and an unknown amount is missing");
    } else {
      admitLostWrites(offset);
    }
  }

  private static String describe(Gap gap) {
    String cause = gap.cause().story();
    if (gap.tookTransaction()) cause += "; the transaction that it broke is left out whole";
    if (gap.doubtfulCommands() == 0) return cause;
    return cause
        + "; what reads as "
        + Sizes.counted(gap.doubtfulCommands(), "command")
        + " may be the content of a value, and is left out";
  }

  private void nameRemnants(Gap gap, int selectedDb, DroppedRange range, long offset)
      throws IOException {
    int[] db = {selectedDb};
    scan.recognise(
        gap,
        (spec, words) -> {
          range.sawCommand(spec.toString());
          if (spec == CommandCatalogue.SELECT) {
            db[0] = words.count() > 1 ? LogReader.databaseNumber(words.arg(1)) : Finding.NONE;
          }
          for (int position : spec.keyPositions(words)) {
            if (words.length(position) == 0) continue;
            Bytes key = Bytes.wrap(words.bytes(position));
            range.sawKey(key);
            report.suspect(
                db[0], key, "it lacks a dropped " + spec + ", in the range at offset " + offset);
          }
        });
  }

  private void admitLostWrites(long offset) {
    if (admittedLostWrites) return;
    admittedLostWrites = true;
    doubt(
        Doubt.Kind.LOST_WRITES,
        "lost-writes",
        offset,
        "writes that cannot be read are lost; a key that one of them touched may be missing, out of date, or not deleted");
  }

  void stretch(Stretch stretch, Choice start) throws IOException {
    if (stretch.firstSeconds() != LogReader.NONE) {
      for (DroppedRange range : awaitingTime) range.writtenBefore(1000 * stretch.firstSeconds());
      awaitingTime.clear();
    }
    if (start.confidence() != LostSelects.Confidence.CERTAIN)
      suspects.inUnknownDatabase(stretch, start);
    suspects.outOfOrder(stretch, start.db());
    for (long command : doubtedCommands.subSet(stretch.from(), stretch.to()))
      suspects.beforeDamage(stretch, start.db(), command);
    if (stretch.unpaired() != LogReader.NONE) {
      doubt(
          Doubt.Kind.LOST_WRITES,
          "unpaired-transaction",
          order.arrangement().original(stretch.unpaired()),
          "a MULTI or EXEC lacks its partner and was kept; unless Redis 4 wrote the log,"
              + " a part of that transaction is lost without any other trace");
    }
  }

  /** Adds what concerns the file as a whole. */
  void finish() throws IOException {
    for (Disorder disorder : order.found()) addDisorder(disorder);
    long seam = order.unexplainedSeam();
    if (seam != LogReader.NONE) {
      doubt(
          Doubt.Kind.OUT_OF_ORDER,
          "odd-seam",
          seam,
          "one command's start meets another's end: if no bytes are missing here, what follows is out of order or from an older log");
    }
    LogMap map = order.map();
    report.keptCommands(map.commands);
    if (map.changedLineEnds > 0) {
      mended(
          "line-ends",
          "line ends were restored to CR LF in "
              + Sizes.grouped(map.changedLineEnds)
              + " of its entries");
      // Bytes that are missing between two line ends leave a lone LF, or CR CR LF.
      if (map.changedLineEnds <= FEW_LINE_ENDS && map.changedLineEnds < map.commands)
        admitLostWrites(order.arrangement().original(map.lastChangedEntry));
    }
    if (map.blanks > 0) {
      mended(
          "blank-line",
          "empty lines or byte-order marks were removed in " + Sizes.counted(map.blanks, "place"));
    }
    if (map.blanks <= FEW_BLANKS && !map.commandsBeforeBlanks.isEmpty()) {
      admitLostWrites(order.arrangement().original(map.commandsBeforeBlanks.get(0)));
    }
    if (map.unterminated) {
      doubt(
          Doubt.Kind.ENDS_EARLY,
          "last-line-end",
          order.arrangement().original(map.to),
          "the last line end was added; unless an editor removed it, the file ends early");
    }
  }

  private void addDisorder(Disorder disorder) throws IOException {
    Disorder.Kind kind = disorder.kind();
    DroppedRange range =
        new DroppedRange(
            file, disorder.offset(), disorder.length(), kind.code(), "a repeat: " + kind.story());
    switch (kind) {
      case REPEAT -> report.drop(range.withoutLoss(), original);
      case SHORT_REPEAT -> {
        report.drop(range, original);
        admitLostWrites(disorder.offset());
      }
      case SWAPPED -> remark(disorder, "this stretch was out of order, and was moved to its place");
      case POSSIBLE_REPEAT, POSSIBLY_MISPLACED ->
          remark(disorder, kind.symptom() + "; it was kept");
      case STALE -> {} // It has become a gap.
    }
  }

  private void remark(Disorder disorder, String message) {
    report.remark(
        Finding.warning(disorder.kind().code(), file, message)
            .at(disorder.offset())
            .withLength(disorder.length())
            .withCause(disorder.kind().story()));
  }

  private void doubt(Doubt.Kind kind, String code, long offset, String message) {
    report.doubt(kind, Doubt.ANY_DATABASE, Finding.warning(code, file, message).at(offset));
  }

  private void mended(String code, String what) {
    report.remark(Finding.warning(code, file, file + ": " + what));
  }
}
