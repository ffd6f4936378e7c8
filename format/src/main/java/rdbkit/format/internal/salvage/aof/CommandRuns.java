package rdbkit.format.internal.salvage.aof;

import static rdbkit.format.aof.LogReader.NONE;

import java.io.IOException;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.aof.PlainRun;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.salvage.aof.EntryJudge.Kind;
import rdbkit.format.internal.salvage.aof.Run.Ending;
import rdbkit.format.io.SeekableInput;

/** Follows entries from an offset for as long as they are whole. */
final class CommandRuns {
  private static final int MIN_WINDOW_BYTES = 1024;

  /** Fewer zeros than this may be the start of binary data. */
  private static final int HOLE_BYTES = 8;

  private static final int MAX_DATABASES = 1024;
  private static final int FEW_BLANKS = 8;

  final FileBytes bytes;
  final EntryJudge judge;

  /** See {@link Landmarks#opening}. */
  byte[] opening = {};

  private final Restarts restarts;
  private final PlainRun plainRun = new PlainRun();

  /** No sector between the run's end and this offset starts with zeros. */
  private long clearUntil;

  // The last entry, if it is a command that could be taken back, and the database before it.
  private long lastCommand;
  private long dbBeforeLast;

  CommandRuns(SeekableInput in) {
    bytes = new FileBytes(in);
    judge = new EntryJudge(bytes);
    restarts = new Restarts(bytes);
  }

  /** Where no value can enclose the run, {@code passBlanks} lets it go on over empty lines. */
  Run follow(long start, boolean passBlanks) throws IOException {
    Run run = new Run(start, opening);
    extend(run, passBlanks);
    return run;
  }

  void extend(Run run, boolean passBlanks) throws IOException {
    clearUntil = 0;
    lastCommand = NONE;
    int lineEnd = FileBytes.CR_LF;
    while (true) {
      if (lineEnd == FileBytes.CR_LF) passPlainCommands(run);
      Kind kind = judge.read(run.end);
      if (kind == Kind.END || kind == Kind.BROKEN) {
        stop(run);
        return;
      }
      if (kind == Kind.BLANK && !passBlanks && couldEndValue(lineEnd)) {
        run.ending = Ending.BLANK;
        return;
      }
      if (kind == Kind.COMMAND && run.changedLineEnds == 0 && endsInValue(run.end)) {
        run.ending = Ending.BROKEN;
        return;
      }
      boolean mayBeFirst = kind == Kind.TIMESTAMP || judge.spec == CommandCatalogue.SELECT;
      if (mayBeFirst && restarts.follows(run)) {
        run.ending = Ending.RESTART;
        return;
      }
      if (kind == Kind.COMMAND) lineEnd = judge.lineEnd;
      add(run, kind);
    }
  }

  /**
   * A command that ends in a lone LF may have taken it from the length of a later value, with the
   * bytes between missing. The commands after it then end as a value does, in an empty line.
   */
  private boolean endsInValue(long command) throws IOException {
    if (!judge.changedLineEnds || judge.lineEnd != FileBytes.CR_LF) return false;
    int commands = 0;
    Kind kind;
    while ((kind = judge.read(judge.end)) == Kind.COMMAND && !judge.changedLineEnds) commands++;
    boolean inValue = commands > 0 && kind == Kind.BLANK && bytes.startsWith(judge.end - 2, "\r\n");
    judge.read(command);
    return inValue;
  }

  private boolean couldEndValue(int lineEnd) throws IOException {
    if (Splices.isName(bytes, judge.end)) return false; // A command has lost its count.
    return lineEnd != FileBytes.CR_LF || bytes.startsWith(judge.end - 2, "\r\n");
  }

  /** The fast path stops before a sector that starts with zeros, and leaves it to the judge. */
  private void passPlainCommands(Run run) throws IOException {
    SeekableInput in = bytes.in;
    in.seek(run.end);
    in.request(MIN_WINDOW_BYTES);
    byte[] buffer = in.buffer();
    long base = run.end - in.cursor();
    long sector = Math.max(clearUntil, FileBytes.sectorFrom(run.end));
    while (sector - base + Long.BYTES <= in.limit()
        && LittleEndian.getLong(buffer, (int) (sector - base)) != 0) {
      sector += FileBytes.SECTOR_BYTES;
    }
    clearUntil = sector;
    int end = plainRun.pass(buffer, in.cursor(), (int) Math.min(in.limit(), sector - base));
    if (plainRun.count == 0) return;
    lastCommand = base + plainRun.lastStart;
    run.lastCommand = lastCommand;
    dbBeforeLast = run.db;
    run.commands += plainRun.count;
    run.end = base + end;
  }

  private void add(Run run, Kind kind) throws IOException {
    lastCommand = NONE;
    if (kind == Kind.COMMAND) addCommand(run);
    if (kind == Kind.TIMESTAMP) run.landmarks.timestamp(run.end, judge.number);
    if (kind == Kind.BLANK
        && run.blanks++ < FEW_BLANKS
        && run.commands > 0
        && judge.end < bytes.size) {
      run.commandsBeforeBlanks.add(run.lastCommand);
    }
    if (judge.changedLineEnds) {
      run.changedLineEnds++;
      run.lastChangedEntry = run.end;
    }
    run.unterminated = judge.unterminated;
    if (kind == Kind.BLANK || judge.changedLineEnds || judge.unterminated) {
      run.mendFrom = Math.min(run.mendFrom, run.end);
      run.mendTo = judge.end;
    }
    run.end = judge.end;
  }

  private void addCommand(Run run) throws IOException {
    run.lastCommand = run.end;
    if (judge.spec == CommandCatalogue.MULTI) {
      if (run.beforeOpenMulti == null) run.beforeOpenMulti = run.last();
      else if (run.unpairedOffset == NONE) run.unpairedOffset = run.end;
      run.hasTransactions = true;
    } else if (judge.spec == CommandCatalogue.EXEC) {
      if (!run.hasTransactions) {
        run.afterStrayExec = new Run.Mark(judge.end, run.commands + 1, run.db);
      } else if (run.beforeOpenMulti == null && run.unpairedOffset == NONE) {
        run.unpairedOffset = run.end;
      }
      run.beforeOpenMulti = null;
      run.hasTransactions = true;
    } else {
      lastCommand = run.end;
      dbBeforeLast = run.db;
    }
    if (judge.spec == CommandCatalogue.SELECT) {
      if (run.beforeFirstSelect == null) run.beforeFirstSelect = run.last();
      if (run.databases.size() < MAX_DATABASES) run.databases.add((int) judge.number);
      run.selects++;
      if (run.db == judge.number) run.needlessSelects++;
      bytes.in.seek(judge.end);
      run.landmarks.select(run.end, bytes.in);
      run.db = judge.number;
    }
    run.commands++;
  }

  private void stop(Run run) throws IOException {
    long failure = judge.end;
    int first = bytes.at(run.end);
    if (bytes.skipZeros(run.end, bytes.size) == bytes.size) {
      run.ending = Ending.END;
    } else if (judge.objection == null && bytes.skipZeros(failure, bytes.size) == bytes.size) {
      run.ending = Ending.TORN;
    } else if (judge.objection == Cause.ZERO_HOLE || bytes.hasZeros(failure, HOLE_BYTES)) {
      run.ending = Ending.ZEROS;
    } else if (lastCommand != NONE && Splices.endsAt(bytes, run.end)) {
      run.end = lastCommand;
      run.db = dbBeforeLast;
      run.commands--;
      run.ending = Ending.BROKEN;
    } else {
      run.ending = first == '*' || first == '#' ? Ending.BROKEN : Ending.FOREIGN;
    }
  }
}
