package rdbkit.format.internal.salvage.aof;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import rdbkit.format.aof.LogReader;

/** All that one {@link LogScan} found, each list in the order of the file. */
public final class LogMap {
  /** What is kept or left out. Together they cover the commands of the file. */
  public sealed interface Item permits Stretch, Gap {}

  /**
   * Whole commands and transactions that are kept.
   *
   * @param db what a SELECT in the unbroken entries before it chose, or {@link LogReader#NONE}
   * @param firstSelect where the commands end that have no SELECT before them, or {@code to}
   * @param lastDb what its last SELECT chose, or else {@code db}
   * @param lastCommand where the last command of its run starts
   * @param followsLoss whether commands may be lost just before it
   * @param unpaired the offset of a MULTI or EXEC that lacks its partner, or {@code NONE}
   * @param mendFrom only the entries from here to {@code mendTo} need to be written anew
   */
  public record Stretch(
      long from,
      long to,
      long db,
      long firstSelect,
      long lastDb,
      long lastCommand,
      boolean followsLoss,
      long firstSeconds,
      long unpaired,
      long mendFrom,
      long mendTo)
      implements Item {}

  /**
   * Bytes that are left out.
   *
   * @param secondsBefore the latest timestamp before it in this file, or {@link LogReader#NONE}
   * @param tookTransaction whether whole commands went too, because their transaction is not whole
   * @param doubtfulCommands how many commands in it may be the content of a value
   * @param db what the latest SELECT among its whole commands chose, or {@code NONE}
   */
  public record Gap(
      long from,
      long to,
      Cause cause,
      long secondsBefore,
      boolean tookTransaction,
      long doubtfulCommands,
      long db)
      implements Item {}

  /**
   * A place where the framing breaks.
   *
   * @param lastCommand the start of the command before it, which may have taken in other bytes
   * @param from the end of that command
   * @param failure how far the next entry reads
   * @param to the next true entry, or the end of the file
   */
  public record Seam(long lastCommand, long from, long failure, long to, Cause cause) {
    /**
     * Whether bytes that were joined at {@code offset}, give or take some, could have caused it.
     */
    public boolean isNear(long offset, int slackBytes) {
      return lastCommand - slackBytes < offset && offset <= to + slackBytes;
    }
  }

  public final long from;
  public final long to;
  public final List<Item> items = new ArrayList<>();
  public final List<Seam> seams = new ArrayList<>();

  /** The timestamps that are no later than the one before them. */
  public final List<Long> stepsBack = new ArrayList<>();

  /** Where a SELECT is followed by the same bytes as the one that opens the file. */
  public final List<Long> reopenings = new ArrayList<>();

  /** The commands after which an empty line stands between others; only the first few. */
  public final List<Long> commandsBeforeBlanks = new ArrayList<>();

  public long commands;
  public long selects;

  /** Those of the database that was selected already, as after a restart. */
  public long needlessSelects;

  /** How many entries got their CR LF back. */
  public long changedLineEnds;

  public long lastChangedEntry;

  /** How many stretches of empty lines and byte-order marks were removed. */
  public long blanks;

  /** Whether the last line end was added. */
  public boolean unterminated;

  public long lastSeconds = LogReader.NONE;

  /** The databases that a SELECT chose. */
  public final Set<Integer> databases = new TreeSet<>();

  LogMap(long from, long to) {
    this.from = from;
    this.to = to;
  }

  /** For commands that a check has found well formed. */
  public static LogMap ofSound(long from, long to) {
    LogMap map = new LogMap(from, to);
    long none = LogReader.NONE;
    map.items.add(new Stretch(from, to, none, from, none, none, false, none, none, to, to));
    return map;
  }

  public List<Stretch> stretches() {
    List<Stretch> stretches = new ArrayList<>();
    for (Item item : items) {
      if (item instanceof Stretch stretch) stretches.add(stretch);
    }
    return stretches;
  }
}
