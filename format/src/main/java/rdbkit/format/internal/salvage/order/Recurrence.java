package rdbkit.format.internal.salvage.order;

import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.salvage.aof.EntryWalk;
import rdbkit.format.io.Bytes;
import rdbkit.format.resp.Command;

/** Whether a server could log some commands twice in a row. */
enum Recurrence {
  /** A client in a loop would have it do so. */
  ORDINARY,
  /** It takes a restart, and the very same writes after it. */
  AFTER_RESTART,
  /** The second time, one of them would have changed nothing or borne a later time. */
  IMPOSSIBLE;

  /** Servers log these only when they change something, and none undoes another of its name. */
  private static final Set<String> LOGGED_ONCE =
      Set.of(
          "sadd", "srem", "setnx", "hsetnx", "hdel", "zrem", "pfadd", "del", "unlink", "persist",
          "xadd");

  private static final int MAX_KEYS = 10_000;

  private record Key(int db, Bytes name) {}

  /** For the entries between two offsets, which are also those that follow. */
  static Recurrence of(EntryWalk walk, Comparer bytes, long from, long to) throws IOException {
    // The command that names a key, or nothing once others do too.
    Map<Key, String> commandsByKey = new HashMap<>();
    Set<Bytes> clockReadings = new HashSet<>();
    boolean isOpaque = false;
    int firstDb = -1;
    int db = -1;
    int commands = 0;
    for (walk.over(from, to); walk.next(); ) {
      long offset = walk.offset;
      if (offset > from
          && (to - from) % (offset - from) == 0
          && bytes.after(from, offset, to - offset) == to - offset) return ORDINARY;
      CommandSpec spec = walk.spec;
      if (walk.selected() >= 0) {
        db = walk.selected();
        if (commands == 0) firstDb = db;
      } else if (walk.command.count() > 0
          && spec != CommandCatalogue.MULTI
          && spec != CommandCatalogue.EXEC) {
        commands++;
        int[] positions = spec == null ? new int[0] : spec.keyPositions(walk.command);
        isOpaque |= !walk.isWhole || positions.length == 0;
        if (spec == null) continue;
        isOpaque |=
            spec.group().equals("scripting")
                || spec.name().equals("move")
                || spec.name().equals("copy");
        if (clockReadings.size() < 2) addClockReading(spec, walk.command, clockReadings);
        for (int position : positions) {
          Key key = new Key(db, Bytes.wrap(walk.command.bytes(position)));
          if (commandsByKey.size() < MAX_KEYS || commandsByKey.containsKey(key)) {
            // One of several keys is enough to have the command logged.
            commandsByKey.merge(
                key,
                positions.length == 1 ? spec.name() : "",
                (one, other) -> one.equals(other) ? one : "");
          }
        }
      }
    }
    if (walk.end != to || commands < 2) return ORDINARY;
    boolean changesNothing =
        !isOpaque && commandsByKey.values().stream().anyMatch(LOGGED_ONCE::contains);
    if (changesNothing || clockReadings.size() > 1) return IMPOSSIBLE;
    boolean loopsOn = firstDb != db && bytes.after(from, to, 2 * (to - from)) == 2 * (to - from);
    return loopsOn ? ORDINARY : AFTER_RESTART;
  }

  /**
   * A server turns a time to live into a time in milliseconds; clients mostly give whole seconds.
   */
  private static void addClockReading(CommandSpec spec, Command command, Set<Bytes> readings) {
    int last = command.count() - 1;
    boolean isTime =
        (spec.name().equals("set") && last == 4 && command.is(3, "PXAT"))
            || (spec.name().equals("pexpireat") && last == 2);
    if (isTime && !command.arg(last).toString().endsWith("000"))
      readings.add(Bytes.wrap(command.bytes(last)));
  }
}
