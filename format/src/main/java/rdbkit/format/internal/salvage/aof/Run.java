package rdbkit.format.internal.salvage.aof;

import static rdbkit.format.aof.LogReader.NONE;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An unbroken row of whole entries, and what must be known of it to keep all or part of it. */
final class Run {
  /** What stands after the last entry. */
  enum Ending {
    /** The end of the file, or nothing but zeros up to it. */
    END,
    /** An entry that the end of the file cuts short. */
    TORN,
    ZEROS,
    /** An entry that starts well and goes wrong. */
    BROKEN,
    /** An empty line, which is also how a value that holds commands ends. */
    BLANK,
    /** Bytes that start no entry. */
    FOREIGN,
    /** The true commands of a server that started again, in place of an EXEC. */
    RESTART
  }

  /**
   * A place between two entries.
   *
   * @param commands how many of the run's commands lie before it
   * @param db what the run's latest SELECT before it chose, or {@code NONE}
   */
  record Mark(long offset, long commands, long db) {}

  final long start;
  long end;
  Ending ending = Ending.END;
  long commands;
  long db = NONE;

  /** Those that a SELECT chose. */
  final Set<Integer> databases = new HashSet<>();

  long selects;
  long needlessSelects;
  final Landmarks landmarks;

  /** Where its last command starts, or the run if it has none. */
  long lastCommand;

  /** The first few commands that an empty line follows. */
  final List<Long> commandsBeforeBlanks = new ArrayList<>();

  @Nullable Mark beforeFirstSelect;

  /** Whether it holds a MULTI or an EXEC. */
  boolean hasTransactions;

  /** Just after an EXEC that comes before any MULTI. */
  @Nullable Mark afterStrayExec;

  /** Just before a MULTI that has no EXEC. */
  @Nullable Mark beforeOpenMulti;

  /** The first MULTI inside a transaction, or EXEC outside one, that no gap explains. */
  long unpairedOffset = NONE;

  /** The entries outside this range can be copied as they are. */
  long mendFrom = Long.MAX_VALUE;

  long mendTo;
  long changedLineEnds;
  long lastChangedEntry;
  long blanks;
  boolean unterminated;

  // Its place among the other runs.

  long nextStart;
  long doubtfulAfter;

  Run(long start, byte[] opening) {
    landmarks = new Landmarks(opening);
    lastCommand = start;
    this.start = start;
    this.end = start;
  }

  Mark first() {
    return new Mark(start, 0, NONE);
  }

  Mark last() {
    return new Mark(end, commands, db);
  }
}
