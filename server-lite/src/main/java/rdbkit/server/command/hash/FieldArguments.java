package rdbkit.server.command.hash;

import java.util.EnumSet;
import java.util.Set;
import rdbkit.format.io.Slice;
import rdbkit.server.command.ExpiryUnit;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.keyspace.Database;

/**
 * The {@code FIELDS count field...} block of a command, with the options around it.
 *
 * <p>This is the union of two grammars, since either may be in a log. Recent Redis takes options
 * after the block too. Valkey combines XX with GT or LT, and gives HSETEX conditions on the key.
 */
final class FieldArguments {
  /** The last time that Redis stores. Valkey has no such limit, so a log may pass it. */
  private static final long MAX_EXPIRY_MILLIS = (1L << 46) - 1;

  private static final String NOT_POSITIVE = "Number of fields must be a positive integer";

  /** The options without an operand. */
  enum Flag {
    NX,
    XX,
    GT,
    LT,
    FNX,
    FXX,
    KEEPTTL,
    PERSIST
  }

  /** What a command takes beside the block, and its words for a bad count. */
  @SuppressWarnings("ImmutableEnumChecker") // Set.of is immutable.
  enum Grammar {
    PLAIN(2, NOT_POSITIVE),
    EXPIRE(3, "Parameter `numFields` should be greater than 0", Flag.NX, Flag.XX, Flag.GT, Flag.LT),
    GET(2, NOT_POSITIVE, Flag.PERSIST),
    SET(2, "invalid number of fields", Flag.NX, Flag.XX, Flag.FNX, Flag.FXX, Flag.KEEPTTL);

    private final int firstIndex;
    private final String badCount;
    private final Set<Flag> flags;

    Grammar(int firstIndex, String badCount, Flag... flags) {
      this.firstIndex = firstIndex;
      this.badCount = badCount;
      this.flags = Set.of(flags);
    }
  }

  private final Call call;
  private final Grammar grammar;
  private final int wordsPerField;
  private final Set<Flag> flags = EnumSet.noneOf(Flag.class);
  private long expiresAtMillis = Database.NO_EXPIRY;
  private int firstField;
  private int count;

  FieldArguments(Call call, Grammar grammar) {
    this.call = call;
    this.grammar = grammar;
    wordsPerField = grammar == Grammar.SET ? 2 : 1;
    int index = grammar.firstIndex;
    while (index < call.count()) {
      index = count == 0 && call.is(index, "FIELDS") ? readBlock(index) : readOption(index);
    }
    if (count == 0) throw missingBlock();
  }

  /** The argument as Unix time in milliseconds. */
  static long time(Call call, ExpiryUnit unit, int index) {
    if (call.longArg(index) < 0) throw CommandException.error("invalid expire time, must be >= 0");
    long millis = unit.toMillis(call, index);
    if (millis <= MAX_EXPIRY_MILLIS || call.repeatsHistory()) return millis;
    throw CommandException.error("invalid expire time in '" + call.command().name() + "' command");
  }

  int count() {
    return count;
  }

  /** Where a field's name is among the arguments. For HSETEX, its value is the next one. */
  int index(int field) {
    return firstField + field * wordsPerField;
  }

  Slice name(int field) {
    return call.arg(index(field));
  }

  boolean has(Flag flag) {
    return flags.contains(flag);
  }

  /** The time that an option gave, or {@link Database#NO_EXPIRY}. */
  long expiresAtMillis() {
    return expiresAtMillis;
  }

  private int readBlock(int index) {
    if (index + (grammar == Grammar.SET ? 3 : 1) >= call.count()) throw call.wrongArity();
    long max = grammar == Grammar.SET ? Integer.MAX_VALUE : Long.MAX_VALUE;
    long stated = call.longArg(index + 1, 1, max, grammar.badCount);
    firstField = index + 2;
    if (stated > (call.count() - firstField) / wordsPerField) throw mismatch();
    count = (int) stated;
    return index(count);
  }

  private int readOption(int index) {
    boolean timed = grammar == Grammar.GET || grammar == Grammar.SET;
    ExpiryUnit unit = timed ? ExpiryUnit.named(call, index) : null;
    if (unit != null) {
      refuseSecondExpiry();
      if (index + 1 == call.count()) throw CommandException.error("missing expire time");
      expiresAtMillis = time(call, unit, index + 1);
      return index + 2;
    }
    for (Flag flag : grammar.flags) {
      if (!call.is(index, flag.name())) continue;
      if (flag == Flag.KEEPTTL || flag == Flag.PERSIST) refuseSecondExpiry();
      flags.add(flag);
      refuseContradiction(index);
      return index + 1;
    }
    throw unexpected(index);
  }

  private void refuseSecondExpiry() {
    if (expiresAtMillis == Database.NO_EXPIRY && !has(Flag.KEEPTTL) && !has(Flag.PERSIST)) return;
    if (grammar == Grammar.GET) throw missingBlock();
    throw CommandException.error(
        "Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified");
  }

  private void refuseContradiction(int index) {
    if (has(Flag.FNX) && has(Flag.FXX)) {
      throw CommandException.error("Only one of FXX or FNX arguments can be specified");
    }
    boolean needsExpiry = has(Flag.XX) || has(Flag.GT) || has(Flag.LT);
    if ((has(Flag.NX) && needsExpiry) || (has(Flag.GT) && has(Flag.LT))) throw unexpected(index);
  }

  private CommandException unexpected(int index) {
    if (count > 0) return mismatch();
    if (grammar != Grammar.SET) return missingBlock();
    // Only Valkey has these two, so the error is Valkey's.
    if (has(Flag.NX) || has(Flag.XX)) return CommandException.syntax();
    return CommandException.unknownSyntax("unknown argument: " + call.text(index));
  }

  private CommandException mismatch() {
    if (grammar == Grammar.SET) return call.wrongArity();
    return CommandException.error("The `numfields` parameter must match the number of arguments");
  }

  private static CommandException missingBlock() {
    return CommandException.unknownSyntax(
        "Mandatory argument FIELDS is missing or not at the right position");
  }
}
