package rdbkit.format.aof;

import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.aof.FrameReader;
import rdbkit.format.internal.aof.PlainRun;
import rdbkit.format.internal.catalogue.Aliases;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.resp.Command;

/**
 * Reads the commands of one log file, from wherever its input stands: after a preamble, if any.
 *
 * <pre>
 * #TS:1766300000\r\n                        an annotation, since Redis 7.0
 * *2\r\n $6\r\n SELECT\r\n $1\r\n 0\r\n     a command
 * </pre>
 *
 * <p>SELECT, MULTI and EXEC are yielded like any command. A transaction's commands are yielded
 * before its EXEC is seen, so whoever applies them holds them back until then. Damage is thrown
 * with the offset of the first record that cannot be kept, which in a transaction is its MULTI.
 */
public final class LogReader {
  /** For an offset or a time that there is none of. */
  public static final long NONE = -1;

  /** The damage code of a log that ends, between two commands, inside a transaction. */
  public static final String OPEN_TRANSACTION = "open-transaction";

  /** The damage code of an unfinished transaction with later writes behind it. */
  public static final String WRITES_AFTER_MULTI = "writes-after-torn-transaction";

  public static final String WRONG_ARITY = "wrong-arity";
  public static final String BAD_SELECT = "bad-select";

  private static final int NO_SELECT = -1;

  /** What {@link #nextEntry} found. */
  public enum Entry {
    COMMAND,
    /** A {@code #TS:} annotation; {@link #timestampSeconds} has its time. */
    TIMESTAMP,
    /** Any other line that starts with {@code #}, which servers ignore. */
    COMMENT,
    END
  }

  private final ByteInput in;
  private final FrameReader frames;
  private final PlainRun plainRun = new PlainRun();
  private final Slice word = new Slice();
  private @Nullable Aliases aliases;
  private Command command;
  private @Nullable CommandSpec spec;
  private long offset;
  private long commandCount;
  private long timestampSeconds = NONE;
  private long transactionOffset = NONE;
  private long commandsBeforeTransaction;
  private long restartOffset = NONE;
  private long commandsBeforeRestart;
  private int db = NO_SELECT;

  /** Yields whole commands, so the largest one must fit in memory. */
  public LogReader(ByteInput in) {
    this(in, true);
  }

  private LogReader(ByteInput in, boolean wholeCommands) {
    this.in = in;
    this.frames = new FrameReader(in, wholeCommands);
    this.command = frames.command;
    this.offset = in.position();
    in.stopChecksum();
  }

  /**
   * Reads in bounded memory: of a large command, {@link #command} may hold only the start of the
   * first words. {@link #wordCount} is exact.
   */
  public static LogReader abridging(ByteInput in) {
    return new LogReader(in, false);
  }

  /** Has {@link #skipPlainCommands} also stop at the commands whose ids are marked. */
  public LogReader stoppingAt(boolean @Nullable [] commandIds) {
    plainRun.watched = commandIds;
    return this;
  }

  /** Gives commands their real names, given {@code ServerSettings.renamedCommands()}. */
  public LogReader renaming(Map<String, String> newNamesByReal) {
    aliases = newNamesByReal.isEmpty() ? null : new Aliases(newNamesByReal);
    return this;
  }

  /** Moves to the next command, over annotations; false at a sound end. */
  public boolean next() throws IOException {
    Entry entry;
    do {
      entry = nextEntry();
    } while (entry == Entry.TIMESTAMP || entry == Entry.COMMENT);
    return entry == Entry.COMMAND;
  }

  public Entry nextEntry() throws IOException {
    offset = in.position();
    try {
      frames.command.clear();
      if (aliases != null) command = frames.command;
      int first = in.peek();
      if (first == '#') return annotation();
      if (first < 0) {
        if (!inTransaction()) return Entry.END;
        throw new DamageException(OPEN_TRANSACTION, offset, "EXEC", "the end of the file");
      }
      frames.readCommand();
      if (aliases != null) command = aliases.asMeant(command);
      interpret(command);
      commandCount++;
      return Entry.COMMAND;
    } catch (DamageException e) {
      throw earliest(e).inRecord(inTransaction() ? transactionOffset : offset);
    }
  }

  /** A sign of a restart counts only now that no EXEC has come. */
  private DamageException earliest(DamageException thrown) {
    if (restartOffset == NONE || thrown.damage().code().equals(Damage.BAD_COMPRESSION)) {
      return thrown;
    }
    return new DamageException(
        WRITES_AFTER_MULTI, restartOffset, "EXEC", "the SELECT that a server writes after a start");
  }

  /**
   * Passes and counts the buffered commands that need no attention: known, of the right arity, and
   * neither SELECT, MULTI nor EXEC. A check spends nearly all its time here.
   *
   * @return the offset of the last one, or {@link #NONE}
   */
  public long skipPlainCommands() {
    return skipPlainCommands(Long.MAX_VALUE);
  }

  /** As {@link #skipPlainCommands()}, and stays before {@code limit}. */
  public long skipPlainCommands(long limit) {
    int from = in.cursor();
    int end =
        plainRun.pass(
            in.buffer(), from, from + (int) Math.min(in.buffered(), limit - in.position()));
    if (end == from) return NONE;
    in.advance(end - from);
    commandCount += plainRun.count;
    return in.position() - (end - plainRun.lastStart);
  }

  /** The first offset in a range where an entry seems to start, or else {@code to}. */
  public static long guessEntry(SeekableInput in, long from, long to) throws IOException {
    FileBytes bytes = new FileBytes(in);
    long at = bytes.nextMarker(from, to);
    while (at < to && !bytes.isBoundary(at)) at = bytes.nextMarker(at + 1, to);
    return at;
  }

  /**
   * Counts as its own what {@code later} has read from this reader's position on. Both are outside
   * any transaction, and the caller moves the input.
   */
  public void absorb(LogReader later) {
    commandCount += later.commandCount;
    if (later.timestampSeconds != NONE) timestampSeconds = later.timestampSeconds;
    if (later.db != NO_SELECT) db = later.db;
  }

  private Entry annotation() throws IOException {
    long seconds = frames.readAnnotation();
    if (seconds == NONE) return Entry.COMMENT;
    timestampSeconds = seconds;
    return Entry.TIMESTAMP;
  }

  private void interpret(Command command) throws DamageException {
    CommandSpec found = CommandCatalogue.resolve(command);
    spec = found;
    if (found == null) return;
    if (!found.acceptsCount(frames.wordCount)) {
      if (isArityCertain(found)) throw wrongArity(found);
    } else if (found == CommandCatalogue.SELECT) {
      select(database(command.arg(1, word)));
    } else if (found == CommandCatalogue.EXEC) {
      transactionOffset = NONE;
      restartOffset = NONE;
    } else if (found == CommandCatalogue.MULTI && !inTransaction()) {
      transactionOffset = offset;
      commandsBeforeTransaction = commandCount;
    }
  }

  private void select(int number) {
    boolean isRestart =
        inTransaction() && isRestartSign(number, db, commandCount - commandsBeforeTransaction);
    if (isRestart && restartOffset == NONE) {
      restartOffset = offset;
      commandsBeforeRestart = commandCount;
    }
    db = number;
  }

  /**
   * Whether a SELECT inside a transaction is the one that a server writes after a start. From 7.2
   * on, a server's first SELECT may stand just after a MULTI, so there it is no sign.
   *
   * @param openCommands those of the transaction so far, MULTI included
   */
  public static boolean isRestartSign(long selected, long db, long openCommands) {
    return selected == db && openCommands > 1;
  }

  /** Only arities that a running server confirmed may condemn a log. */
  public static boolean isArityCertain(CommandSpec spec) {
    return spec.isKnownTo(ServerVersion.REDIS_8_0) || spec.isKnownTo(ServerVersion.VALKEY_9_1);
  }

  private DamageException wrongArity(CommandSpec found) {
    int arguments = Math.abs(found.arity()) - 1;
    String expected = (found.arity() < 0 ? "at least " : "") + arguments;
    return new DamageException(
        WRONG_ARITY,
        offset,
        expected + (arguments == 1 ? " argument" : " arguments") + " for " + found,
        Long.toString(frames.wordCount - 1));
  }

  private int database(Slice text) throws DamageException {
    int number = databaseNumber(text);
    if (number >= 0) return number;
    throw new DamageException(BAD_SELECT, offset, "a database number", Quoting.abbreviate(text));
  }

  /** The argument of a SELECT as a number, or -1 if it is none. */
  public static int databaseNumber(Slice text) {
    long number = Integers.isCanonical(text) ? Integers.parse(text) : -1;
    return number >= 0 && number <= Integer.MAX_VALUE ? (int) number : -1;
  }

  /** Valid until the next move. After damage, the words that were whole before it. */
  public Command command() {
    return command;
  }

  public long wordCount() {
    return frames.wordCount;
  }

  /** The command's or subcommand's entry in the catalogue, or null for an unknown name. */
  public @Nullable CommandSpec spec() {
    return spec;
  }

  /** Where the current entry starts. */
  public long offset() {
    return offset;
  }

  public long endOffset() {
    return in.position();
  }

  /** The selected database; a SELECT has already taken effect. Every file starts in 0. */
  public int db() {
    return db == NO_SELECT ? 0 : db;
  }

  /** The time of the latest annotation in this file, or {@link #NONE}. */
  public long timestampSeconds() {
    return timestampSeconds;
  }

  /** True from a MULTI on, and false again at its EXEC. As in a server, MULTI does not nest. */
  public boolean inTransaction() {
    return transactionOffset != NONE;
  }

  /** Where the open transaction's MULTI starts, or {@link #NONE}. */
  public long transactionOffset() {
    return transactionOffset;
  }

  /** How many commands were read, SELECT, MULTI and EXEC included. */
  public long commandCount() {
    return commandCount;
  }

  /** How many of an open transaction's commands are really those of a server's next run. */
  public long commandsAfterRestart() {
    return restartOffset == NONE ? 0 : commandCount - commandsBeforeRestart;
  }

  /** As {@link #commandCount}, without those of an open transaction. */
  public long committedCount() {
    return inTransaction() ? commandsBeforeTransaction : commandCount;
  }
}
