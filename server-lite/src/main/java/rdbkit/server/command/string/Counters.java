package rdbkit.server.command.string;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Slice;
import rdbkit.server.command.ExtendedFloat;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.Database;

/** INCR and its kin, on strings that spell numbers. */
final class Counters {
  private final byte[] digits = new byte[Integers.MAX_LENGTH];
  private final Slice digitsView = new Slice();

  private Counters() {}

  static void install(CommandTable table) {
    var counters = new Counters();
    table.add("incr", call -> counters.add(call, 1));
    table.add("decr", call -> counters.add(call, -1));
    table.add("incrby", call -> counters.add(call, call.longArg(2)));
    table.add("decrby", counters::decrby);
    table.add("incrbyfloat", Counters::incrbyfloat);
    table.add("increx", call -> new BoundedIncrement(call).apply());
  }

  /** A missing value counts as zero. */
  static long integer(@Nullable Slice text) {
    if (text == null) return 0;
    if (!Integers.isCanonical(text)) throw CommandException.notAnInteger();
    return Integers.parse(text);
  }

  /** A missing value counts as zero. */
  static ExtendedFloat extendedFloat(@Nullable Slice text) {
    ExtendedFloat number = text == null ? ExtendedFloat.ZERO : ExtendedFloat.parse(text);
    if (number == null) throw CommandException.notAFloat();
    return number;
  }

  static CommandException notFinite() {
    return CommandException.error("increment would produce NaN or Infinity");
  }

  private void decrby(Call call) {
    long decrement = call.longArg(2);
    if (decrement == Long.MIN_VALUE) throw CommandException.error("decrement would overflow");
    add(call, -decrement);
  }

  private void add(Call call, long increment) {
    Slice key = call.arg(1);
    long before = integer(call.db().readString(key));
    long sum = before + increment;
    if (increment < 0 ? sum > before : sum < before) {
      throw CommandException.error("increment or decrement would overflow");
    }
    call.db().setString(key, Integers.text(sum, digits, digitsView), Database.KEEP_EXPIRY);
    call.changed(key, EventClass.STRING, "incrby");
    call.reply().integer(sum);
  }

  /** Logged as its result, since another machine may round differently. */
  private static void incrbyfloat(Call call) {
    Slice key = call.arg(1);
    ExtendedFloat sum = extendedFloat(call.db().readString(key)).plus(extendedFloat(call.arg(2)));
    if (!sum.isFinite()) throw notFinite();
    Slice text = Slice.of(sum.toText());
    Assignments.store(call, key, text, Database.KEEP_EXPIRY, "incrbyfloat");
    call.db().markAsText(key);
    call.reply().bulk(text);
  }
}
