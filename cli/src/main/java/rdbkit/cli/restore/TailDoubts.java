package rdbkit.cli.restore;

import org.jspecify.annotations.Nullable;
import rdbkit.format.record.ValueType;
import rdbkit.format.resp.Command;
import rdbkit.server.keyspace.Database;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.replay.SkipDoubts;
import rdbkit.server.type.collection.HashValue;
import rdbkit.server.type.collection.SetValue;
import rdbkit.server.type.stream.StreamValue;

/**
 * Finds the writes in a log's tail that cannot be run on a key's intended state, since the server
 * logged its expiry, its pops and its trims for the actual one. The next restore has them in its
 * replay, which judges them more closely.
 */
final class TailDoubts {
  /** What counts of a key's state; a time is {@code NO_EXPIRY} unless it has passed. */
  record State(@Nullable ValueType type, long keyExpiredAt, long fieldExpiredAt, long size) {
    static State of(@Nullable LiveKey key, long nowMillis) {
      if (key == null) return new State(null, Database.NO_EXPIRY, Database.NO_EXPIRY, 0);
      long keyMillis = key.expiresAtMillis();
      ValueType type = key.type();
      HashValue hash = type == ValueType.HASH ? key.as(HashValue.class) : null;
      StreamValue stream = type == ValueType.STREAM ? key.as(StreamValue.class) : null;
      SetValue set = type == ValueType.SET ? key.as(SetValue.class) : null;
      long fieldMillis = hash == null ? Database.NO_EXPIRY : hash.nextFieldExpiryMillis();
      return new State(
          type,
          keyMillis <= nowMillis ? keyMillis : Database.NO_EXPIRY,
          fieldMillis <= nowMillis ? fieldMillis : Database.NO_EXPIRY,
          stream != null ? stream.length() : set != null ? set.size() : 0);
    }
  }

  private TailDoubts() {}

  /** The states are those before the command. */
  static boolean includes(Command command, State actual, State intended) {
    if (intended.type == null || (command.is(0, "set") && command.count() == 3)) return false;
    boolean deletes = command.is(0, "del") || command.is(0, "unlink");
    State expiring = deletes ? actual : intended;
    if (actual.keyExpiredAt != intended.keyExpiredAt && expiring.keyExpiredAt >= 0) return true;
    if (deletes) return mayBePop(command, actual, intended);
    if (command.is(0, "hset")) return false;
    expiring = command.is(0, "hdel") ? actual : intended;
    if (actual.fieldExpiredAt != intended.fieldExpiredAt && expiring.fieldExpiredAt >= 0)
      return true;
    return intended.size > actual.size && mayTrimApproximately(command);
  }

  private static boolean mayBePop(Command delete, State actual, State intended) {
    return actual.type == ValueType.SET
        && intended.type == ValueType.SET
        && intended.size > actual.size
        && intended.keyExpiredAt < 0
        && SkipDoubts.mayBeServersDelete(delete);
  }

  /** Valkey follows the expiry of a hash's last field with a delete of the key, which is gone. */
  static boolean isEchoOfExpiry(Command command, State actual, State intended) {
    return actual.type == null
        && intended.type == ValueType.HASH
        && SkipDoubts.mayBeServersDelete(command);
  }

  private static boolean mayTrimApproximately(Command command) {
    if (!command.is(0, "xadd") && !command.is(0, "xtrim")) return false;
    for (int i = 2; i + 1 < command.count(); i++) {
      if ((command.is(i, "maxlen") || command.is(i, "minid")) && command.is(i + 1, "="))
        return true;
    }
    return false;
  }
}
