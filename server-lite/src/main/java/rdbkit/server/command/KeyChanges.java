package rdbkit.server.command;

import rdbkit.format.io.Slice;
import rdbkit.server.config.Setting;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;

/** Changes that many commands make to a key, each logged in its plain form. */
public final class KeyChanges {
  private KeyChanges() {}

  /** Does nothing if the key is missing. */
  public static void delete(Call call, Slice key) {
    if (!call.db().remove(key)) return;
    call.changed(key, EventClass.GENERIC, "del");
    call.propagate("DEL", key);
  }

  /** As {@link #delete(Call, Slice)}, but logged as UNLINK if {@code lazy} is on. */
  public static void delete(Call call, Slice key, Setting<Boolean> lazy) {
    boolean lazily = call.config().get(lazy);
    if (!call.db().remove(key, lazily)) return;
    call.changed(key, EventClass.GENERIC, "del");
    call.propagate(lazily ? "UNLINK" : "DEL", key);
  }

  /** The key must exist. A time that has passed deletes it. */
  public static void expireAt(Call call, Slice key, long millis) {
    if (call.isPast(millis)) {
      delete(call, key, Settings.LAZYFREE_LAZY_EXPIRE);
      return;
    }
    call.db().setExpiresAt(key, millis);
    call.changed(key, EventClass.GENERIC, "expire");
    call.propagate("PEXPIREAT", key, millis);
  }

  /** Returns whether the key had an expiry time. */
  public static boolean persist(Call call, Slice key) {
    LiveKey found = call.db().find(key);
    if (found == null || found.expiresAtMillis() == Database.NO_EXPIRY) return false;
    call.db().setExpiresAt(key, Database.NO_EXPIRY);
    call.changed(key, EventClass.GENERIC, "persist");
    call.propagate("PERSIST", key);
    return true;
  }
}
