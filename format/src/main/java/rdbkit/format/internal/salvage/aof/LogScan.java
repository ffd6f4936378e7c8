package rdbkit.format.internal.salvage.aof;

import static rdbkit.format.aof.LogReader.NONE;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.resp.CommandWriter;
import rdbkit.format.internal.salvage.aof.EntryJudge.Kind;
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

  /**
   * Bytes that are left out.
   *
   * @param db the database selected where the gap starts
   * @param secondsBefore the latest timestamp before it in this file, or {@link LogReader#NONE}
   * @param tookTransaction whether whole commands went too, because their transaction is not whole
   * @param doubtfulCommands how many commands in it may be the content of a value
   */
  public record Gap(
      long offset,
      long length,
      Cause cause,
      int db,
      long secondsBefore,
      boolean tookTransaction,
      long doubtfulCommands) {}

  /** Hears of everything in the order of the file. */
  @FunctionalInterface
  public interface Listener {
    void gap(Gap gap) throws IOException;

    /** Bytes that are kept as they are. */
    default void keep(long offset, long length) throws IOException {}

    /** Takes the entries that had to be written anew, between the kept bytes. */
    default OutputStream mended() {
      return OutputStream.nullOutputStream();
    }

    /** The first timestamp after one or more gaps. */
    default void timestamp(long unixSeconds) {}

    /**
     * The commands from {@code offset} on stay in {@code db}, unless the gap held a SELECT. It did
     * if they are the {@code first} to be kept, since a server starts every file with one.
     */
    default void assumeDb(long offset, int db, long nextSelect, boolean first) {}

    /** A MULTI or EXEC is kept although it lacks its partner, as servers load it all the same. */
    default void unpaired(long offset) {}
  }

  /**
   * What was kept, and what had to be mended for that.
   *
   * @param changedLineEnds how many entries got their CR LF back
   * @param blanks how many stretches of empty lines and byte-order marks were removed
   * @param unterminated whether the last line end was added
   */
  public record Totals(
      long commands, long changedLineEnds, long blanks, boolean unterminated, long lastSeconds) {}

  private final CommandRuns runs;
  private final Resync resync;
  private final long size;
  private final Deque<Run> held = new ArrayDeque<>();
  private final Set<Long> databases = new HashSet<>();
  private Listener listener = gap -> {};
  private boolean afterLoss;
  private long heldCommands;

  // The gap that is open: where it starts, the run whose end caused it, and what went into it.
  private long keptUntil;
  private @Nullable Run lastKept;
  private boolean tookTransaction;
  private long doubtfulCommands;

  private long seconds = NONE;
  private long outputDb;
  private long keptCommands;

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

  /** Some of the databases that the file uses: two or more if there are that many. */
  public Set<Long> databases() {
    return databases;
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
  public void recognise(Gap gap, Sightings.Listener sighted) throws IOException {
    Sightings.find(runs.bytes, gap.offset, gap.offset + gap.length, sighted);
  }

  /**
   * Scans from {@code from} to the end, once.
   *
   * @param afterLoss whether commands may have been lost just before {@code from}
   */
  public Totals scan(long from, boolean afterLoss, Listener listener) throws IOException {
    this.listener = listener;
    this.afterLoss = afterLoss;
    keptUntil = from;
    long changedLineEnds = 0;
    long blanks = 0;
    boolean unterminated = false;
    boolean inTransaction = false;
    long db = 0;
    for (Run run = runs.follow(from, true), next; run != null; run = next) {
      next = resync.after(run);
      run.nextStart = next == null ? size : next.start;
      run.doubtfulAfter = resync.doubtfulCommands;
      run.dbBefore = db;
      if (run.db != NONE) db = run.db;
      changedLineEnds += run.changedLineEnds;
      blanks += run.blanks;
      unterminated |= run.unterminated && run.beforeOpenMulti == null;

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
    return new Totals(keptCommands, changedLineEnds, blanks, unterminated, seconds);
  }

  private void trimAndKeep(Run run, @Nullable Mark afterStrayExec) throws IOException {
    if (afterStrayExec == null) {
      while (!held.isEmpty()) keepOldestHeld();
    } else {
      for (Run dropped : held) doubtfulCommands += dropped.doubtfulAfter;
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
      boolean afterGap = from.offset() > keptUntil || (afterLoss && keptCommands == 0);
      closeGap(from.offset());
      if (run.firstSeconds != NONE) listener.timestamp(run.firstSeconds);
      select(run, from, to, afterGap);
      write(run, from.offset(), to.offset());
      if (run.unpairedOffset != NONE && run.unpairedOffset < to.offset()) {
        listener.unpaired(run.unpairedOffset);
      }
      keptCommands += to.commands() - from.commands();
      keptUntil = to.offset();
      lastKept = run;
    } else if (lastKept == null) {
      lastKept = run;
    }
    if (run.lastSeconds != NONE) seconds = run.lastSeconds;
    doubtfulCommands += run.doubtfulAfter;
  }

  /** A SELECT that went with a dropped transaction still holds for the commands after it. */
  private void select(Run run, Mark from, Mark to, boolean afterGap) throws IOException {
    long db = from.db() == NONE ? run.dbBefore : from.db();
    if (db != outputDb) new CommandWriter(listener.mended()).select((int) db);
    outputDb = to.db() == NONE ? db : to.db();
    boolean inherits = from.db() == NONE && run.commandsBeforeSelect() > from.commands();
    if (databases.size() < 2) {
      databases.addAll(run.databases);
      if (inherits) databases.add(db);
    }
    if (afterGap && inherits && !run.followsOnlyText) {
      listener.assumeDb(from.offset(), (int) db, run.firstSelectOffset(), keptCommands == 0);
    }
  }

  private void write(Run run, long from, long to) throws IOException {
    long mendTo = Math.min(to, run.mendTo);
    long at = Math.max(from, run.mendFrom);
    if (at >= mendTo) {
      listener.keep(from, to - from);
      return;
    }
    if (at > from) listener.keep(from, at - from);
    for (; at < mendTo; at = runs.probe.end) {
      Kind kind = runs.probe.read(at, listener.mended());
      if (kind == Kind.BROKEN) throw new IOException("the file changed while it was being read");
    }
    if (at < to) listener.keep(at, to - at);
  }

  private Cause causeAfter(Run run) throws IOException {
    if (run.ending == Run.Ending.RESTART) return Cause.WRITES_AFTER_MULTI;
    return Cause.of(runs, run.end, run.nextStart);
  }

  private void closeGap(long end) throws IOException {
    if (end == keptUntil) return;
    Run before = lastKept;
    Cause cause = before == null ? Cause.MISSING_BYTES : causeAfter(before);
    listener.gap(
        new Gap(
            keptUntil,
            end - keptUntil,
            cause,
            (int) outputDb,
            seconds,
            tookTransaction,
            doubtfulCommands));
    tookTransaction = false;
    doubtfulCommands = 0;
  }
}
