package rdbkit.cli.recover;

import java.io.IOException;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.IntStream;
import rdbkit.format.aof.AofReader;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.rdb.KeySet;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.resp.Command;

/**
 * What the commands that survive in a log show of each key, for an older state to be held against.
 */
final class LogTraces {
  /** After these, nothing is left of what the keys held. */
  private static final Set<String> REPLACING =
      Set.of(
          "del", "unlink", "getdel", "set", "setex", "psetex", "mset", "getset", "restore",
          "rename", "move");

  /** Run again on a value that already has their effect, these leave it as it is. */
  private static final Set<String> REPEATABLE =
      Set.of(
          "hset",
          "hmset",
          "hdel",
          "sadd",
          "srem",
          "zrem",
          "setbit",
          "pfadd",
          "hpexpireat",
          "hpersist");

  private static final Set<String> EXPIRY =
      Set.of("pexpireat", "expireat", "pexpire", "expire", "persist");

  private final long olderMillis;
  private final KeySet replaced = new KeySet();
  private final KeySet written = new KeySet();
  private final KeySet unrepeatable = new KeySet();
  private final Set<Integer> emptiedDatabases = new HashSet<>();
  private final Slice word = new Slice();
  private boolean isAllEmptied;

  private LogTraces(long olderMillis) {
    this.olderMillis = olderMillis;
  }

  /** {@code olderMillis} is when the older state was saved. */
  static LogTraces of(Candidate candidate, long olderMillis) throws IOException {
    LogTraces traces = new LogTraces(olderMillis);
    if (!candidate.files().isLog()) return traces;
    try (AofReader reader = AofReader.of(candidate.files(), (key, value) -> {})) {
      while (reader.next()) traces.note(reader);
    } catch (DamageException e) {
      if (candidate.cut == null) throw e;
    }
    return traces;
  }

  private void note(AofReader reader) {
    Command command = reader.log().command();
    CommandSpec spec = reader.log().spec();
    int db = reader.log().db();
    long seconds = reader.timestampSeconds();
    boolean isBefore = seconds != LogReader.NONE && 1000 * seconds < olderMillis;
    boolean isAfter = seconds != LogReader.NONE && 1000 * seconds > olderMillis;
    if (spec == null) {
      // A module's command, or a renamed one that may delete: any word may be a key.
      for (int i = 1; i < command.count(); i++) replaced.add(db, command.arg(i, word));
      return;
    }
    String name = spec.name();
    if (!isBefore) noteEmptying(name, command, db);
    if (!spec.isWrite() && !name.startsWith("eval")) return;
    for (int position : spec.keyPositions(command)) {
      Slice key = command.arg(position, word);
      if (REPLACING.contains(name)) replaced.add(db, key);
      if (EXPIRY.contains(name)) continue;
      written.add(db, key);
      boolean isRepeatable =
          REPEATABLE.contains(name) || (name.equals("zadd") && !hasIncrement(command));
      if (!isRepeatable && !isAfter) unrepeatable.add(db, key);
    }
  }

  private static boolean hasIncrement(Command command) {
    return IntStream.range(2, Math.min(6, command.count())).anyMatch(i -> command.is(i, "INCR"));
  }

  private void noteEmptying(String name, Command command, int db) {
    switch (name) {
      case "flushall", "trimslots", "cluster|flushslot" -> isAllEmptied = true;
      case "flushdb" -> emptiedDatabases.add(db);
      case "swapdb" -> {
        emptiedDatabases.add(LogReader.databaseNumber(command.arg(1)));
        emptiedDatabases.add(LogReader.databaseNumber(command.arg(2)));
      }
      default -> {}
    }
  }

  /** Whether the log deletes the key, or gives it a whole new value. */
  boolean settles(KeyRecord key) {
    return isAllEmptied
        || emptiedDatabases.contains(key.db())
        || replaced.contains(key.db(), key.name());
  }

  boolean changes(KeyRecord key) {
    return written.contains(key.db(), key.name());
  }

  /** Whether the log changes the key, and nowhere deletes it or gives it a whole new value. */
  boolean isOnlyChanged(int db, Slice key) {
    return written.contains(db, key) && !replaced.contains(db, key);
  }

  /**
   * Whether the older state may already hold a write that would count twice if it were run again.
   */
  boolean mayRepeat(KeyRecord key) {
    return unrepeatable.contains(key.db(), key.name());
  }
}
