package rdbkit.server.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandFlag;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.format.resp.Command;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.ExpiryMode;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.LiveValue;

/**
 * One command as its handler sees it. A handler parses, looks up, changes, reports the change, and
 * replies. Argument 0 is the command's name. The engine reuses calls, so never keep one.
 */
public final class Call {
  private static final int CACHED_VIEWS = 8;
  private static final int LARGE_PADDING_BYTES = 1 << 20;

  /** Set once the handler has stated its own effects, or that it has none. */
  boolean effectStated;

  long changes;
  boolean mayBlock;
  boolean retrying;
  boolean blocked;
  boolean errorCounted;

  private final Engine engine;
  private final Slice[] views = new Slice[CACHED_VIEWS];
  private Session session;
  private ServerCommand command;
  private Command arguments;

  Call(Engine engine, Session session, ServerCommand command, Command arguments) {
    this.engine = engine;
    this.session = session;
    this.command = command;
    this.arguments = arguments;
    Arrays.setAll(views, i -> new Slice());
  }

  Call reset(Session session, ServerCommand command, Command arguments) {
    // Storing a reference costs a write barrier, and a pipeline repeats all three.
    if (this.session != session) this.session = session;
    if (this.command != command) this.command = command;
    if (this.arguments != arguments) this.arguments = arguments;
    effectStated = false;
    changes = 0;
    mayBlock = false;
    retrying = false;
    blocked = false;
    errorCounted = false;
    return this;
  }

  /** Its error is that of a command which it ran, and so is in the error statistics already. */
  public void passesErrorOn() {
    errorCounted = true;
  }

  public Engine engine() {
    return engine;
  }

  public Session session() {
    return session;
  }

  public Reply reply() {
    return session.reply();
  }

  public Keyspace keyspace() {
    return engine.keyspace();
  }

  public Database db() {
    return engine.keyspace().database(session.db());
  }

  public Config config() {
    return engine.config();
  }

  public ServerCommand command() {
    return command;
  }

  /** Whether the command has this flag; for EXEC, also whether any queued command has. */
  public boolean involves(CommandFlag flag) {
    return command.has(flag)
        || (session.transaction != null && command.isExec() && session.transaction.has(flag));
  }

  /** Whether the command has this flag; for EXEC, also whether every queued command has. */
  public boolean isWholly(CommandFlag flag) {
    return command.has(flag)
        && (session.transaction == null || !command.isExec() || session.transaction.allHave(flag));
  }

  /** The time stands still during a command, a transaction or a script. */
  public long nowMillis() {
    return engine.keyspace().nowMillis();
  }

  /**
   * Whether giving a key or field this expiry time should delete it at once. Never in a replay or
   * on a replica, where the deletion follows as a command if it happened.
   */
  public boolean isPast(long millis) {
    return millis <= nowMillis() && keyspace().expiryMode() == ExpiryMode.DELETE;
  }

  /** Whether this command, or the script that called it, comes from a log or from a primary. */
  public boolean repeatsHistory() {
    return engine.repeatsHistory();
  }

  // Arguments

  public Command arguments() {
    return arguments;
  }

  public int count() {
    return arguments.count();
  }

  /** A view that is valid until the command ends. An index past the last is a syntax error. */
  public Slice arg(int index) {
    if (index >= count()) throw CommandException.syntax();
    return arguments.arg(index, index < CACHED_VIEWS ? views[index] : new Slice());
  }

  /** A copy, to keep. */
  public byte[] bytes(int index) {
    return arg(index).toByteArray();
  }

  /** One char for each byte, up to any zero byte: for error texts and names. */
  public String text(int index) {
    Slice arg = arg(index);
    return beforeZero(new String(arg.array(), arg.offset(), arg.length(), ISO_8859_1));
  }

  /** In upper case, to switch on. */
  public String keyword(int index) {
    return text(index).toUpperCase(Locale.ROOT);
  }

  /** Whether the argument exists and is {@code keyword} in any letter case. */
  public boolean is(int index, String keyword) {
    return index < count() && arguments.is(index, keyword);
  }

  public long longArg(int index) {
    Slice text = arg(index);
    if (!Integers.isCanonical(text)) throw CommandException.notAnInteger();
    return Integers.parse(text);
  }

  /** {@code error}, which follows "ERR ", is for text that is no integer or is out of range. */
  public long longArg(int index, long min, long max, String error) {
    Slice text = arg(index);
    if (Integers.isCanonical(text)) {
      long value = Integers.parse(text);
      if (value >= min && value <= max) return value;
    }
    throw CommandException.error(error);
  }

  public long longArg(int index, String error) {
    return longArg(index, Long.MIN_VALUE, Long.MAX_VALUE, error);
  }

  public long longArg(int index, long min, long max) {
    long value = longArg(index);
    if (value >= min && value <= max) return value;
    throw CommandException.error(
        "value is out of range, value must between " + min + " and " + max);
  }

  public long nonNegativeArg(int index) {
    return longArg(index, 0, Long.MAX_VALUE, "value is out of range, must be positive");
  }

  /** May be infinite, but is never NaN. */
  public double doubleArg(int index) {
    return doubleArg(index, "value is not a valid float");
  }

  public double doubleArg(int index, String error) {
    Slice text = arg(index);
    double value = Doubles.parse(text);
    if (Double.isNaN(value) || isOutOfRange(text, value)) throw CommandException.error(error);
    return value;
  }

  /** The database that an argument numbers. */
  public Database databaseArg(int index) {
    long number = longArg(index, Integer.MIN_VALUE, Integer.MAX_VALUE);
    if (number < 0 || number >= keyspace().databaseCount()) {
      throw CommandException.beyondEngine("DB index is out of range");
    }
    return keyspace().database((int) number);
  }

  /** A timeout in seconds, with a fraction, as milliseconds for {@link #block}. */
  public long timeoutSecondsArg(int index) {
    double seconds = doubleArg(index, "timeout is not a float or out of range");
    return checkedTimeout((long) Math.ceil(seconds * 1000));
  }

  public long timeoutMillisArg(int index) {
    return checkedTimeout(longArg(index, "timeout is not an integer or out of range"));
  }

  /** Refuses to grow a string past {@code proto-max-bulk-len}, unless it has happened already. */
  public int checkedStringLength(long length) {
    long limit = repeatsHistory() ? Long.MAX_VALUE : config().get(Settings.PROTO_MAX_BULK_LEN);
    if (length >= 0 && length <= Math.min(limit, Integer.MAX_VALUE - 8)) return (int) length;
    throw CommandException.error("string exceeds maximum allowed size (proto-max-bulk-len)");
  }

  /**
   * Refuses to pad a string so far that the heap has no room left to save it or to load it again.
   * Any other write is bounded by the request that carries it.
   */
  public void requireRoomToPad(long byteCount) {
    if (byteCount < LARGE_PADDING_BYTES || repeatsHistory()) return;
    if (keyspace().memoryBytes() + byteCount > keyspace().eviction().heapLimitBytes()) {
      throw new CommandException(Dispatcher.HEAP_FULL);
    }
  }

  public CommandException wrongArity() {
    return CommandException.wrongArity(command.name());
  }

  /** For a subcommand whose further arguments are wrong. */
  public CommandException subcommandSyntax() {
    return CommandException.unknownSyntax(
        "unknown subcommand or wrong number of arguments for '%.128s'. Try %s HELP."
            .formatted(text(1), keyword(0)));
  }

  // Changes

  /**
   * Reports a change of a key: it counts towards the next save, fails WATCH, wakes blocked clients
   * and is notified. The command is then logged as it was sent, unless it calls {@link #propagate}.
   */
  public void changed(Slice key, EventClass eventClass, String event) {
    changed(db(), key, eventClass, event);
  }

  public void changed(Database db, Slice key, EventClass eventClass, String event) {
    changes++;
    engine.keyChanged(db.index(), key, session);
    engine.notify(eventClass, event, db.index(), key);
  }

  /** Counts further changes, one an element, or changes that WATCH should not see. */
  public void addChanges(long count) {
    changes += count;
  }

  /** Only the keyspace notification. */
  public void notify(Slice key, EventClass eventClass, String event) {
    engine.notify(eventClass, event, session.db(), key);
  }

  /** Deletes a key whose last element has gone. Call it after {@link #changed}. */
  public boolean removeIfEmpty(Slice key, LiveValue value) {
    if (!value.isEmpty()) return false;
    db().remove(key);
    notify(key, EventClass.GENERIC, "del");
    return true;
  }

  /**
   * Logs this command in place of the one that was sent; call it again for more. A word is a {@link
   * Slice}, a byte array, {@link rdbkit.format.io.Bytes}, a string, an integer, or a list of these.
   */
  public void propagate(Object... words) {
    effectStated = true;
    if (engine.recordsEffects())
      engine.effects.add(session.db(), Effects.command(words), session.audience);
  }

  /** Logs the command as it was sent, though it changed nothing or has other effects too. */
  public void propagateAsSent() {
    effectStated = true;
    if (engine.recordsEffects())
      engine.effects.add(session.db(), asLogged().copy(), session.audience);
  }

  /** Whether anything hears what is propagated; ask before working out a costly effect. */
  public boolean isLogged() {
    return engine.recordsEffects();
  }

  /** Keeps the command out of the log, whatever it changed. */
  public void propagateNothing() {
    effectStated = true;
  }

  // Blocking

  /** False in a transaction, a script or a replay, where a command answers as if it timed out. */
  public boolean mayBlock() {
    return mayBlock;
  }

  /**
   * Waits, instead of replying, until one of the keys changes and holds a {@code type}; then runs
   * the handler again, which may block again. On timeout, or without {@link #mayBlock}, the reply
   * is the nil array.
   *
   * @param timeoutMillis zero for never
   */
  public void block(
      int firstKey, int keyCount, Class<? extends LiveValue> type, long timeoutMillis) {
    block(firstKey, keyCount, type, timeoutMillis, command.handler);
  }

  /**
   * As the other {@code block}, but runs {@code retry}, which gets the same arguments. With no
   * {@code type}, it runs on any change of a key, its deletion included.
   */
  public void block(
      int firstKey,
      int keyCount,
      @Nullable Class<? extends LiveValue> type,
      long timeoutMillis,
      Handler retry) {
    if (retrying) {
      blocked = true;
      return;
    }
    List<DbKey> keys =
        IntStream.range(firstKey, firstKey + keyCount)
            .mapToObj(i -> new DbKey(session.db(), arg(i).toBytes()))
            .toList();
    await(keys, type, timeoutMillis, retry, Reply::nilArray);
  }

  /** Waits, instead of replying, for {@link Engine#unblock} or for the timeout (zero for never). */
  public void suspend(long timeoutMillis, Consumer<Reply> onTimeout) {
    await(List.of(), null, timeoutMillis, command.handler, onTimeout);
  }

  Command asLogged() {
    return engine.commands().withRealName(command, arguments);
  }

  static String beforeZero(String text) {
    int zero = text.indexOf(0);
    return zero < 0 ? text : text.substring(0, zero);
  }

  private void await(
      List<DbKey> keys,
      @Nullable Class<? extends LiveValue> type,
      long timeoutMillis,
      Handler retry,
      Consumer<Reply> onTimeout) {
    if (!mayBlock) {
      onTimeout.accept(reply());
      return;
    }
    long deadline = timeoutMillis == 0 ? Blocking.FOREVER : engine.runningMillis() + timeoutMillis;
    long sequence = engine.blocking.nextSequence();
    engine.blocking.add(
        new Blocking.Wait(
            session, sequence, deadline, keys, type, command, arguments.copy(), retry, onTimeout));
    blocked = true;
  }

  private long checkedTimeout(long millis) {
    if (millis < 0) throw CommandException.error("timeout is negative");
    if (millis > Long.MAX_VALUE - engine.runningMillis()) {
      throw CommandException.error("timeout is out of range");
    }
    return millis;
  }

  /** Whether digits other than zero were rounded to zero or to infinity. */
  private static boolean isOutOfRange(Slice text, double value) {
    if (value != 0 && !Double.isInfinite(value)) return false;
    for (int i = 0; i < text.length(); i++) {
      int character = text.byteAt(i) | 0x20;
      if (character == 'e' || character == 'p') return false;
      if (character >= '1' && character <= '9') return true;
    }
    return false;
  }
}
