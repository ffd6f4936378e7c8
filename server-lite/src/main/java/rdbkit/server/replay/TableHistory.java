package rdbkit.server.replay;

import java.util.HashMap;
import java.util.Map;

/**
 * Follows flushes and swaps, so that they can be applied as rules to keys that no engine holds. A
 * table is the contents of a database, named by the number that it had at the start of the log.
 */
final class TableHistory {
  private static final long NEVER = -1;

  private final Map<Integer, Integer> tablesByDb = new HashMap<>();
  private final Map<Integer, Integer> dbsByTable = new HashMap<>();
  private final Map<Integer, Long> flushPositions = new HashMap<>();
  private long flushAllPosition = NEVER;
  private long lastPosition = NEVER;

  /** Takes a command of {@link Reach#DATABASES}. */
  void apply(LoggedCommand command) {
    lastPosition = command.position;
    if (command.spec == Specs.FLUSHALL) {
      flushAllPosition = command.position;
    } else if (command.spec == Specs.FLUSHDB) {
      flushPositions.put(tableOf(command.db), command.position);
    } else {
      int first = tableOf(command.databaseArg(1));
      place(tableOf(command.databaseArg(2)), command.databaseArg(1));
      place(first, command.databaseArg(2));
    }
  }

  private void place(int table, int db) {
    tablesByDb.put(db, table);
    dbsByTable.put(table, db);
  }

  int tableOf(int db) {
    return tablesByDb.isEmpty() ? db : tablesByDb.getOrDefault(db, db);
  }

  int dbOf(int table) {
    return dbsByTable.isEmpty() ? table : dbsByTable.getOrDefault(table, table);
  }

  /** Whether what the table held at that position, or with 0 in the snapshot, is still there. */
  boolean keeps(int table, long position) {
    if (lastPosition < position) return true;
    return flushAllPosition < position && flushPositions.getOrDefault(table, NEVER) < position;
  }

  boolean wereAllFlushedAfter(long position) {
    return flushAllPosition > position;
  }

  /** Whether there was a flush or a swap at that position or later. */
  boolean changedFrom(long position) {
    return lastPosition >= position;
  }

  boolean wereSwapped() {
    return !tablesByDb.isEmpty();
  }
}
