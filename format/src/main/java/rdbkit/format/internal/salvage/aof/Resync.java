package rdbkit.format.internal.salvage.aof;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.salvage.aof.EntryJudge.Kind;
import rdbkit.format.internal.salvage.aof.Run.Ending;
import rdbkit.format.io.SeekableInput;

/**
 * Finds the next true command after damage.
 *
 * <p>A log has no checksums and no escapes, so a value may hold commands that nobody ran, and when
 * the command around it is damaged they stand in the open. A run must therefore start with a
 * command that servers log, and be something that a value could not be:
 *
 * <ul>
 *   <li>A length that is still readable claims the bytes after it. A run among them must disprove
 *       the claim, mostly by going on past its end.
 *   <li>Where the length is lost, the run's ending decides. A value's commands are followed by the
 *       rest of the value and CR LF; true ones by the end of the file or by more damage.
 * </ul>
 *
 * Where one fault explains the bytes as a value, that wins over two faults that would make them
 * commands. Every byte is searched once and followed once or twice, so time is linear.
 */
final class Resync {
  /** Servers refuse a longer word unless told otherwise, so a longer claim is itself the damage. */
  private static final long LONGEST_WORD_BYTES = 512L << 20;

  /** A run this long is believed whatever follows it. */
  private static final long LONG_RUN_BYTES = 16L << 20;

  // How many commands a run needs, from the least doubtful situation to the most.
  private static final int FEW_COMMANDS = 3;
  private static final int SOME_COMMANDS = 16;
  private static final int MANY_COMMANDS = 64;

  private static final int LOOK_AHEAD_BYTES = 64 * 1024;
  private static final int RDB_FOOTER_BYTES = 9;

  /** The bytes that a length line says are one word; {@code closed} if a line end follows them. */
  private record Claim(long start, long end, boolean closed, boolean holdsCommands) {}

  /** How many commands the last search passed over because they may be part of a value. */
  long doubtfulCommands;

  boolean sawCommand;

  private final CommandRuns runs;
  private final FileBytes far;

  /** A window of its own, so that the search keeps its place while runs and claims are tried. */
  private final FileBytes bytes;

  private boolean logHasBlanks;

  Resync(CommandRuns runs, SeekableInput searched) {
    this.runs = runs;
    this.far = runs.bytes;
    this.bytes = new FileBytes(searched);
  }

  /** The first run after {@code previous} that can be believed, or null. */
  @Nullable Run after(Run previous) throws IOException {
    logHasBlanks |= previous.blanks > 1;
    doubtfulCommands = 0;
    if (previous.ending == Ending.RESTART) return runs.follow(previous.end, logHasBlanks);
    long damage = previous.end;
    long size = bytes.size;
    long firstWord = bytes.header(damage, '*');
    Claim claim = null;
    boolean first = true;
    for (long at = damage + 1; (at = bytes.nextMarker(at, size)) < size; ) {
      if (claim != null && at >= claim.end) claim = null;
      if (bytes.at(at) == '$') {
        Claim next = claimAt(at, at == firstWord);
        if (claim == null) claim = next;
        first &= next == null;
        at = next == null ? at + 1 : endOfCertainWord(next);
      } else if (!canResumeAt(at)) {
        at++;
      } else {
        Run run = runs.follow(at, logHasBlanks && claim == null);
        boolean afterText = first && isText(damage, at);
        first = false;
        boolean unclaimed = claim == null || disproves(run, claim);
        if (run.commands > 0 && unclaimed && endsLikeCommands(run, afterText)) {
          if (run.ending == Ending.BLANK) runs.extend(run, true);

          return run;
        }
        doubtfulCommands += run.commands;
        at = Math.max(at + 1, run.end);
      }
    }
    return null;
  }

  /**
   * The first run after a damaged RDB, whose strings have no lengths that a search could see.
   *
   * @param truncated whether the RDB is whole up to a record that the file is too short for
   */
  @Nullable Run afterSnapshot(boolean truncated) throws IOException {
    long size = bytes.size;
    for (long at = 0; (at = bytes.nextMarker(at, size)) < size; ) {
      if (!canResumeAt(at)) {
        at++;
        continue;
      }
      boolean afterFooter = followsRdbFooter(at);
      Run run = runs.follow(at, afterFooter);
      int needed =
          switch (run.ending) {
            case END -> truncated && !afterFooter ? FEW_COMMANDS : 1;
            case TORN -> afterFooter ? 1 : truncated ? Integer.MAX_VALUE : FEW_COMMANDS;
            case ZEROS, BROKEN, RESTART -> afterFooter ? 1 : SOME_COMMANDS;
            case BLANK, FOREIGN -> afterFooter ? SOME_COMMANDS : Integer.MAX_VALUE;
          };
      if (run.commands >= needed || run.end - run.start >= LONG_RUN_BYTES) {
        if (run.ending == Ending.BLANK) runs.extend(run, true);
        return run;
      }
      at = Math.max(at + 1, run.end);
    }
    return null;
  }

  /** An RDB ends with the byte 0xff and its checksum. */
  boolean followsRdbFooter(long offset) throws IOException {
    return far.at(offset - RDB_FOOTER_BYTES) == 0xff;
  }

  private boolean canResumeAt(long offset) throws IOException {
    if (!bytes.isBoundary(offset)) return false;
    Kind kind = runs.judge.read(offset);
    sawCommand |= kind == Kind.COMMAND;
    return kind == Kind.TIMESTAMP || (kind == Kind.COMMAND && runs.judge.isLoggable());
  }

  private @Nullable Claim claimAt(long offset, boolean isName) throws IOException {
    long start = bytes.header(offset, '$');
    if (start < 0) return null;
    long length = bytes.number;
    int lineEnd = bytes.headerLineEnd;
    boolean closed = far.lineEnd(start + length) == lineEnd;
    if (!closed && length > (isName ? EntryJudge.MAX_NAME_BYTES : LONGEST_WORD_BYTES)) return null;
    return new Claim(start, start + length, closed, length > 0 && bytes.isBoundary(start));
  }

  /**
   * A word that ends just where a command starts is passed whole: commands in it would run on into
   * the true ones without a seam. Any other word is searched, since its length may be wrong.
   */
  private long endOfCertainWord(Claim claim) throws IOException {
    long after = claim.end + far.lineEnd(claim.end);
    boolean certain = (claim.closed || claim.holdsCommands) && far.isBoundary(after);
    if (!certain) return claim.start;
    if (claim.holdsCommands) doubtfulCommands++;
    return after;
  }

  private boolean disproves(Run run, Claim claim) throws IOException {
    if (run.end > claim.end + FileBytes.CR_LF) return true;
    if (claim.holdsCommands) return false;
    boolean afterLineEnd = far.at(run.start - 1) == '\n';
    if (afterLineEnd) {
      long length = run.start - claim.start - (far.at(run.start - 2) == '\r' ? 2 : 1);
      if (isMiswritten(claim.end - claim.start, length)) return true;
    }
    if (claim.closed) return false;
    // A value is seldom cut exactly between two of its commands, or damaged as well as cut.
    if (run.ending == Ending.END) return run.commands >= FEW_COMMANDS;
    return afterLineEnd
        && claim.end > bytes.size
        && run.ending != Ending.TORN
        && run.commands >= SOME_COMMANDS;
  }

  /** Whether the claimed number is the true one with a digit changed, or with digits added. */
  private static boolean isMiswritten(long claimed, long length) {
    String written = Long.toString(claimed);
    String meant = Long.toString(length);
    if (written.length() != meant.length()) {
      return written.startsWith(meant) || written.endsWith(meant);
    }
    int changed = 0;
    for (int i = 0; i < meant.length(); i++) {
      if (written.charAt(i) != meant.charAt(i)) changed++;
    }
    return changed == 1;
  }

  private boolean endsLikeCommands(Run run, boolean afterText) throws IOException {
    if (run.end - run.start >= LONG_RUN_BYTES) return true;
    return switch (run.ending) {
      case END, TORN, ZEROS -> true;
      case BROKEN, RESTART -> afterText || run.commands >= FEW_COMMANDS;
      case FOREIGN ->
          afterText || run.commands >= (couldEndValue(run.end) ? MANY_COMMANDS : FEW_COMMANDS);
      case BLANK -> (afterText && run.commands >= SOME_COMMANDS) || blanksRecur(run.end);
    };
  }

  /** After a value's end, the true commands would go on without another empty line. */
  private boolean blanksRecur(long blank) throws IOException {
    runs.judge.read(blank);
    Run next = runs.follow(runs.judge.end, false);
    logHasBlanks |= next.commands > 0 && next.ending == Ending.BLANK;
    return logHasBlanks;
  }

  /** Whether the foreign bytes at {@code offset} end in CR LF, as the rest of a value does. */
  private boolean couldEndValue(long offset) throws IOException {
    long limit = Math.min(far.size, offset + LOOK_AHEAD_BYTES);
    long at = far.nextMarker(offset, limit);
    while (at < limit && !far.isBoundary(at)) at = far.nextMarker(at + 1, limit);
    return (at == limit && limit < far.size) || far.startsWith(at - 2, "\r\n");
  }

  private boolean isText(long from, long to) throws IOException {
    if (to - from > LOOK_AHEAD_BYTES || far.at(from) == '*' || far.at(from) == '$') return false;
    for (long at = from; at < to; at++) {
      if (!FileBytes.isText(far.at(at))) return false;
    }
    return far.at(to - 1) == '\n';
  }
}
