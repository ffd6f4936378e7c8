package rdbkit.server.command.key;

import rdbkit.server.command.ExpiryUnit;
import rdbkit.server.command.KeyChanges;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;

/** Setting, reading and clearing the expiry time of a key. */
final class ExpiryCommands {
  private static final int REPLY_NO_KEY = -2;
  private static final int REPLY_NO_EXPIRY = -1;

  /** EXPIRE's NX, XX, GT and LT. A key without an expiry time counts as expiring last. */
  private record Condition(boolean nx, boolean xx, boolean gt, boolean lt) {
    static Condition parse(Call call) {
      boolean nx = false;
      boolean xx = false;
      boolean gt = false;
      boolean lt = false;
      for (int i = 3; i < call.count(); i++) {
        switch (call.keyword(i)) {
          case "NX" -> nx = true;
          case "XX" -> xx = true;
          case "GT" -> gt = true;
          case "LT" -> lt = true;
          default -> throw CommandException.unknownSyntax("Unsupported option " + call.text(i));
        }
      }
      if (nx && (xx || gt || lt)) throw incompatible("NX and XX, GT or LT");
      if (gt && lt) throw incompatible("GT and LT");
      return new Condition(nx, xx, gt, lt);
    }

    boolean permits(long presentMillis, long newMillis) {
      if (presentMillis == Database.NO_EXPIRY) return !xx && !gt;
      return !nx && (!gt || newMillis > presentMillis) && (!lt || newMillis < presentMillis);
    }

    private static CommandException incompatible(String options) {
      return CommandException.error(options + " options at the same time are not compatible");
    }
  }

  private ExpiryCommands() {}

  static void install(CommandTable table) {
    table.add("expire", call -> expire(call, ExpiryUnit.EX));
    table.add("pexpire", call -> expire(call, ExpiryUnit.PX));
    table.add("expireat", call -> expire(call, ExpiryUnit.EXAT));
    table.add("pexpireat", call -> expire(call, ExpiryUnit.PXAT));
    table.add("ttl", call -> report(call, ExpiryUnit.EX));
    table.add("pttl", call -> report(call, ExpiryUnit.PX));
    table.add("expiretime", call -> report(call, ExpiryUnit.EXAT));
    table.add("pexpiretime", call -> report(call, ExpiryUnit.PXAT));
    table.add("persist", call -> call.reply().integer(KeyChanges.persist(call, call.arg(1))));
  }

  private static void expire(Call call, ExpiryUnit unit) {
    Condition condition = Condition.parse(call);
    long millis = unit.toMillis(call, 2);
    LiveKey key = call.db().find(call.arg(1));
    boolean permitted = key != null && condition.permits(key.expiresAtMillis(), millis);
    if (permitted) KeyChanges.expireAt(call, call.arg(1), millis);
    call.reply().integer(permitted);
  }

  private static void report(Call call, ExpiryUnit unit) {
    LiveKey key = call.db().peek(call.arg(1));
    if (key == null) call.reply().integer(REPLY_NO_KEY);
    else if (key.expiresAtMillis() == Database.NO_EXPIRY) call.reply().integer(REPLY_NO_EXPIRY);
    else call.reply().integer(unit.fromMillis(call, key.expiresAtMillis()));
  }
}
