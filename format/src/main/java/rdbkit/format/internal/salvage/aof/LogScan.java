package rdbkit.format.internal.salvage.aof;

import static rdbkit.format.aof.LogReader.NONE;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.salvage.aof.EntryJudge.Kind;
import rdbkit.format.internal.salvage.aof.LogMap.Gap;
import rdbkit.format.internal.salvage.aof.LogMap.Seam;
import rdbkit.format.internal.salvage.aof.LogMap.Stretch;
import rdbkit.format.internal.salvage.aof.Run.Mark;
import rdbkit.format.io.ByteInput;

/**
 * Divides the commands of one damaged file into what can be kept and the gaps between.
 *
 * <p>{@link Resync} finds the runs of true commands. This class trims them to whole transactions: a
 * MULTI without its EXEC goes with all after it, and so does all before an EXEC without its MULTI.
 * A run with neither is held back until the next one shows whether it lay inside a transaction.
 */
public final class LogScan {
  /** The longest middle of a transaction to expect when its MULTI was seen, and when it was not. */
  private static final int HELD_AFTER_MULTI = 10_000;

  private static final int HELD_OTHERWISE = 16;

  private static final int EXEC_BYTES = "*1\r\n$4\r\nEXEC\r\n".length();

  /** Takes bytes that are kept as they are. */
  @FunctionalInterface
  public interface Copier {
    void copy(long offset, long length) throws IOException;
  }

  private final CommandRuns runs;
  private final Resync resync;
  private final long size;
  private final Deque<Run> held = new ArrayDeque<>();
  private LogMap map = new LogMap(0, 0);
  private boolean afterLoss;
  private long heldCommands;

  // The gap that is open: where it starts, the run whose end caused it, and what went into it.
  private long keptUntil;
  private @Nullable Run lastKept;
  private boolean tookTransaction;
  private long doubtfulCommands;

  private long droppedDb = NONE;

  /** The channel stays open, and its own position is not used. */
  public LogScan(FileChannel channel) throws IOException {
    runs = new CommandRuns(ByteInput.of(channel));
    resync = new Resync(runs, ByteInput.of(channel));
    size = runs.bytes.size;
  }

  /** How far the scan has come, for another thread to show. */
  public long position() {
    return runs.bytes.in.position();
  }

  /** Where the commands start after a damaged RDB, or the file's size. */
  public long findCommandsAfterSnapshot(boolean truncated) throws IOException {
    Run run = resync.afterSnapshot(truncated);
    return run == null ? size : run.start;
  }

  /** Whether commands start at {@code offset}, just after what looks like the end of an RDB. */
  public boolean followsSnapshot(long offset) throws IOException {
    return offset < size && resync.followsRdbFooter(offset);
  }

  public long leadingZeros() throws IOException {
    return runs.bytes.skipZeros(0, size);
  }

  /** Whether the search after a snapshot met any command at all, true or not. */
  public boolean hasSeenCommands() {
    return resync.sawCommand;
  }

  /** Reports what the bytes of a gap still show of commands. */
  public void recognise(Gap gap, Remnants.Listener found) throws IOException {
    Remnants.find(runs.bytes, gap.from(), gap.to(), found);
  }

  /**
   * Scans from {@code from} to the end, once.
   *
   * @param afterLoss whether commands may have been lost just before {@code from}
   */
  public LogMap scan(long from, boolean afterLoss) throws IOException {
    this.afterLoss = afterLoss;
    map = new LogMap(from, size);
    keptUntil = from;
    runs.bytes.in.seek(from);
    runs.opening = Landmarks.opening(runs.bytes.in);
    Landmarks landmarks = new Landmarks(runs.opening);
    boolean inTransaction = false;
    for (Run run = runs.follow(from, true), next; run != null; run = next) {
      next = resync.after(run);
      run.nextStart = next == null ? size : next.start;
      run.doubtfulAfter = resync.doubtfulCommands;
      landmarks.absorb(run.landmarks);
      addUp(run);

      boolean resumed = afterLoss || run.start > from;
      if (resumed && !run.hasTransactions) {
        held.add(run);
        heldCommands += run.commands;
        while (heldCommands > (inTransaction ? HELD_AFTER_MULTI : HELD_OTHERWISE)) {
          inTransaction = false;
          keepOldestHeld();
        }
      } else {
        if (!resumed && run.afterStrayExec != null) {
          run.unpairedOffset = run.afterStrayExec.offset() - EXEC_BYTES;
        }
        trimAndKeep(run, resumed ? run.afterStrayExec : null);
        inTransaction = run.beforeOpenMulti != null;
      }
    }
    while (!held.isEmpty()) keepOldestHeld();
    closeGap(size);
    landmarks.addTo(map);
    return map;
  }

  private void addUp(Run run) throws IOException {
    if (run.end < run.nextStart) {
      runs.judge.read(run.end);
      long failure = runs.judge.end;
      map.seams.add(new Seam(run.lastCommand, run.end, failure, run.nextStart, causeAfter(run)));
    }
    map.databases.addAll(run.databases);
    map.selects += run.selects;
    map.needlessSelects += run.needlessSelects;
    map.changedLineEnds += run.changedLineEnds;
    if (run.changedLineEnds > 0) map.lastChangedEntry = run.lastChangedEntry;
    map.blanks += run.blanks;
    map.commandsBeforeBlanks.addAll(run.commandsBeforeBlanks);
    map.unterminated |= run.unterminated && run.beforeOpenMulti == null;
  }

  private void trimAndKeep(Run run, @Nullable Mark afterStrayExec) throws IOException {
    if (afterStrayExec == null) {
      while (!held.isEmpty()) keepOldestHeld();
    } else {
      for (Run dropped : held) {
        doubtfulCommands += dropped.doubtfulAfter;
        if (dropped.db != NONE) droppedDb = dropped.db;
      }
      held.clear();
      heldCommands = 0;
      tookTransaction = true;
    }
    Mark open = run.beforeOpenMulti;
    keep(
        run,
        afterStrayExec == null ? run.first() : afterStrayExec,
        open == null ? run.last() : open);
    tookTransaction |= open != null;
  }

  private void keepOldestHeld() throws IOException {
    Run run = held.remove();
    heldCommands -= run.commands;
    keep(run, run.first(), run.last());
  }

  private void keep(Run run, Mark from, Mark to) throws IOException {
    if (from.offset() < to.offset()) {
      boolean followsLoss = from.offset() > keptUntil || (afterLoss && map.commands == 0);
      closeGap(from.offset());
      Mark select = run.beforeFirstSelect;
      boolean selects = select != null && select.offset() < to.offset();
      map.items.add(
          new Stretch(
              from.offset(),
              to.offset(),
              from.db(),
              select != null && selects ? Math.max(from.offset(), select.offset()) : to.offset(),
              to.db(),
              run.lastCommand,
              followsLoss,
              run.landmarks.firstSeconds,
              run.unpairedOffset < to.offset() ? run.unpairedOffset : NONE,
              run.mendFrom,
              run.mendTo));
      map.commands += to.commands() - from.commands();
      keptUntil = to.offset();
      lastKept = run;
    } else if (lastKept == null) {
      lastKept = run;
    }
    // A SELECT that went with a dropped transaction still holds for the commands after it.
    if (run.db != NONE && (from.offset() == to.offset() || run.db != to.db())) droppedDb = run.db;
    if (run.landmarks.lastSeconds != NONE) map.lastSeconds = run.landmarks.lastSeconds;
    doubtfulCommands += run.doubtfulAfter;
  }

  /** Hands over a stretch: to {@code mended} the entries that must be written anew. */
  public void write(Stretch stretch, Copier copier, OutputStream mended) throws IOException {
    long from = stretch.from();
    long to = stretch.to();
    long mendTo = Math.min(to, stretch.mendTo());
    long at = Math.max(from, stretch.mendFrom());
    if (at >= mendTo) {
      copier.copy(from, to - from);
      return;
    }
    if (at > from) copier.copy(from, at - from);
    for (; at < mendTo; at = runs.judge.end) {
      Kind kind = runs.judge.read(at, mended);
      if (kind == Kind.BROKEN) throw new IOException("the file changed while it was being read");
    }
    if (at < to) copier.copy(at, to - at);
  }

  private Cause causeAfter(Run run) throws IOException {
    if (run.ending == Run.Ending.RESTART) return Cause.WRITES_AFTER_MULTI;
    return Cause.of(runs, run.end, run.nextStart);
  }

  private void closeGap(long end) throws IOException {
    if (end == keptUntil) return;
    Run before = lastKept;
    Cause cause = before == null ? Cause.MISSING_BYTES : causeAfter(before);
    map.items.add(
        new Gap(
            keptUntil, end, cause, map.lastSeconds, tookTransaction, doubtfulCommands, droppedDb));
    droppedDb = NONE;
    tookTransaction = false;
    doubtfulCommands = 0;
  }
}
