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

  final FileBytes bytes;
  final EntryJudge probe;

  private final Restarts restarts;
  private final PlainRun plainRun = new PlainRun();

  /** No sector between the run's end and this offset starts with zeros. */
  private long clearUntil;

  // The last entry, if it is a command that could be taken back, and the database before it.
  private long lastCommand;
  private long dbBeforeLast;

  CommandRuns(SeekableInput in) {
    bytes = new FileBytes(in);
    probe = new EntryJudge(bytes);
    restarts = new Restarts(bytes);
  }

  /** Where no value can enclose the run, {@code passBlanks} lets it go on over empty lines. */
  Run follow(long start, boolean passBlanks) throws IOException {
    Run run = new Run(start);
    extend(run, passBlanks);
    return run;
  }

  void extend(Run run, boolean passBlanks) throws IOException {
    clearUntil = 0;
    lastCommand = NONE;
    int lineEnd = FileBytes.CR_LF;
    while (true) {
      if (lineEnd == FileBytes.CR_LF) passPlainCommands(run);
      Kind kind = probe.read(run.end);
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
      boolean mayBeFirst = kind == Kind.TIMESTAMP || probe.spec == CommandCatalogue.SELECT;
      if (mayBeFirst && restarts.follows(run)) {
        run.ending = Ending.RESTART;
        return;
      }
      if (kind == Kind.COMMAND) lineEnd = probe.lineEnd;
      add(run, kind);
    }
  }

  /**
   * A command that ends in a lone LF may have taken it from the length of a later value, with the
   * bytes between missing. The commands after it then end as a value does, in an empty line.
   */
  private boolean endsInValue(long command) throws IOException {
    if (!probe.changedLineEnds || probe.lineEnd != FileBytes.CR_LF) return false;
    int commands = 0;
    Kind kind;
    while ((kind = probe.read(probe.end)) == Kind.COMMAND && !probe.changedLineEnds) commands++;
    boolean inValue = commands > 0 && kind == Kind.BLANK && bytes.startsWith(probe.end - 2, "\r\n");
    probe.read(command);
    return inValue;
  }

  private boolean couldEndValue(int lineEnd) throws IOException {
    if (Splices.isName(bytes, probe.end)) return false; // A command has lost its count.
    return lineEnd != FileBytes.CR_LF || bytes.startsWith(probe.end - 2, "\r\n");
  }

  /** The fast path stops before a sector that starts with zeros, and leaves it to the probe. */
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
    dbBeforeLast = run.db;
    run.commands += plainRun.count;
    run.end = base + end;
  }

  private void add(Run run, Kind kind) {
    lastCommand = NONE;
    if (kind == Kind.COMMAND) addCommand(run);
    if (kind == Kind.TIMESTAMP) {
      if (run.firstSeconds == NONE) run.firstSeconds = probe.number;
      run.lastSeconds = probe.number;
    }
    if (kind == Kind.BLANK) run.blanks++;
    if (probe.changedLineEnds) run.changedLineEnds++;
    run.unterminated = probe.unterminated;
    if (kind == Kind.BLANK || probe.changedLineEnds || probe.unterminated) {
      run.mendFrom = Math.min(run.mendFrom, run.end);
      run.mendTo = probe.end;
    }
    run.end = probe.end;
  }

  private void addCommand(Run run) {
    if (probe.spec == CommandCatalogue.MULTI) {
      if (run.beforeOpenMulti == null) run.beforeOpenMulti = run.last();
      else if (run.unpairedOffset == NONE) run.unpairedOffset = run.end;
      run.hasTransactions = true;
    } else if (probe.spec == CommandCatalogue.EXEC) {
      if (!run.hasTransactions) {
        run.afterStrayExec = new Run.Mark(probe.end, run.commands + 1, run.db);
      } else if (run.beforeOpenMulti == null && run.unpairedOffset == NONE) {
        run.unpairedOffset = run.end;
      }
      run.beforeOpenMulti = null;
      run.hasTransactions = true;
    } else {
      lastCommand = run.end;
      dbBeforeLast = run.db;
    }
    if (probe.spec == CommandCatalogue.SELECT) {
      if (run.beforeFirstSelect == null) run.beforeFirstSelect = run.last();
      if (run.databases.size() < 2) run.databases.add(probe.number);
      run.db = probe.number;
    }
    run.commands++;
  }

  private void stop(Run run) throws IOException {
    long failure = probe.end;
    int first = bytes.at(run.end);
    if (bytes.skipZeros(run.end, bytes.size) == bytes.size) {
      run.ending = Ending.END;
    } else if (probe.objection == null && bytes.skipZeros(failure, bytes.size) == bytes.size) {
      run.ending = Ending.TORN;
    } else if (probe.objection == Cause.ZERO_HOLE || bytes.hasZeros(failure, HOLE_BYTES)) {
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
