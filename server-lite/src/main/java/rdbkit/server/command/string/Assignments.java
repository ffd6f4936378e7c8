package rdbkit.server.command.string;

import java.util.EnumSet;
import java.util.Set;
import rdbkit.format.io.Slice;
import rdbkit.server.command.ExpiryUnit;
import rdbkit.server.command.KeyChanges;
import rdbkit.server.command.string.WriteOptions.Flag;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.Database;

/** SET and the other commands that replace whole strings. */
final class Assignments {
  private static final Set<Flag> SET_FLAGS = EnumSet.of(Flag.NX, Flag.XX, Flag.GET, Flag.KEEPTTL);
  private static final Set<Flag> MSETEX_FLAGS = EnumSet.of(Flag.NX, Flag.XX, Flag.KEEPTTL);

  private Assignments() {}

  static void install(CommandTable table) {
    table.add("set", Assignments::set);
    table.add("setnx", Assignments::msetnx);
    table.add("setex", call -> setex(call, ExpiryUnit.EX));
    table.add("psetex", call -> setex(call, ExpiryUnit.PX));
    table.add("getset", Assignments::getset);
    table.add("mset", Assignments::mset);
    table.add("msetnx", Assignments::msetnx);
    table.add("msetex", Assignments::msetex);
  }

  /** Stores a string, and logs that as a SET that needs no clock, condition or newer server. */
  static void store(Call call, Slice key, Slice value, long expiresAtMillis, String event) {
    boolean expires = expiresAtMillis >= 0;
    if (expires && call.isPast(expiresAtMillis)) {
      KeyChanges.delete(call, key, Settings.LAZYFREE_LAZY_EXPIRE);
      return;
    }
    call.db().setString(key, value, expiresAtMillis);
    call.changed(key, EventClass.STRING, event);
    if (expires) {
      call.notify(key, EventClass.GENERIC, "expire");
      call.propagate("SET", key, value, "PXAT", expiresAtMillis);
    } else if (expiresAtMillis == Database.KEEP_EXPIRY) {
      call.propagate("SET", key, value, "KEEPTTL");
    } else {
      call.propagate("SET", key, value);
    }
  }

  private static void set(Call call) {
    if (call.count() == 3) {
      mset(call);
      return;
    }
    var options = new WriteOptions(call, 3, SET_FLAGS, true);
    long expiresAtMillis = options.expiresAtMillis(call);
    if (options.has(Flag.GET)) call.reply().bulk(call.db().readString(call.arg(1)));
    boolean permitted = options.permits(call, 1);
    if (permitted) store(call, call.arg(1), call.arg(2), expiresAtMillis, "set");
    if (options.has(Flag.GET)) return;
    if (permitted) call.reply().ok();
    else call.reply().nil();
  }

  private static void setex(Call call, ExpiryUnit unit) {
    store(call, call.arg(1), call.arg(3), unit.positiveToMillis(call, 2), "set");
    call.reply().ok();
  }

  private static void getset(Call call) {
    call.reply().bulk(call.db().readString(call.arg(1)));
    store(call, call.arg(1), call.arg(2), Database.NO_EXPIRY, "set");
  }

  private static void mset(Call call) {
    if (call.count() % 2 == 0) throw call.wrongArity();
    storePairs(call);
    call.reply().ok();
  }

  private static void msetnx(Call call) {
    if (call.count() % 2 == 0) throw call.wrongArity();
    boolean allNew = true;
    for (int i = 1; allNew && i < call.count(); i += 2) allNew = !call.db().exists(call.arg(i));
    if (allNew) storePairs(call);
    call.reply().integer(allNew);
  }

  private static void storePairs(Call call) {
    for (int i = 1; i < call.count(); i += 2) {
      Slice key = call.arg(i);
      call.db().setString(key, call.arg(i + 1), Database.NO_EXPIRY);
      call.changed(key, EventClass.STRING, "set");
    }
  }

  private static void msetex(Call call) {
    long pairs = call.longArg(1, 1, Integer.MAX_VALUE, "invalid numkeys value or out of range");
    if (2 + 2 * pairs > call.count()) throw CommandException.syntax();
    int end = (int) (2 + 2 * pairs);
    var options = new WriteOptions(call, end, MSETEX_FLAGS, false);
    long expiresAtMillis = options.expiresAtMillis(call);
    boolean permitted = true;
    for (int i = 2; permitted && i < end; i += 2) permitted = options.permits(call, i);
    for (int i = 2; permitted && i < end; i += 2) {
      store(call, call.arg(i), call.arg(i + 1), expiresAtMillis, "set");
    }
    call.reply().integer(permitted);
  }
}
