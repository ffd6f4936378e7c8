package rdbkit.cli.inspect;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import rdbkit.cli.analysis.CommandKeys;
import rdbkit.cli.analysis.Effect;
import rdbkit.cli.analysis.LogCursor;
import rdbkit.cli.analysis.LogPlace;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.resp.Command;
import rdbkit.format.stage.Filters;

/**
 * {@code --history}: the writes that touched one key. Nothing is replayed, so it only follows which
 * databases may hold the key; a flush or a swap of any other cannot have touched it.
 */
final class KeyHistory {
  private record Saved(LogPlace place, String type) {}

  private final KeyName name;
  private final Filters filters;
  private final CommandFilter commands;
  private final CommandPrinter printer;
  private final Set<Integer> holders = new HashSet<>();
  private final List<Saved> saved = new ArrayList<>();
  private final Slice word = new Slice();

  KeyHistory(KeyName name, Filters filters, CommandFilter commands, CommandPrinter printer) {
    this.name = name;
    this.filters = filters;
    this.commands = commands;
    this.printer = printer;
  }

  /** Looks for the key in the snapshot of {@code file}, forgetting any earlier attempt. */
  RecordSink snapshot(String file) {
    saved.clear();
    return (key, value) -> {
      if (name.matches(key.name())) saved.add(new Saved(place(file, key), key.type().label()));
    };
  }

  private static LogPlace place(String file, KeyRecord key) {
    return new LogPlace(file, key.offset(), LogReader.NONE, key.db());
  }

  /** Prints what the snapshot held, if that is still to do. */
  void flush() throws IOException {
    for (Saved each : saved) {
      holders.add(each.place.db());
      if (!filters.keepsDb(each.place.db())) continue;
      Members members = new Members().put("snapshotType", each.type);
      printer.print(each.place, members, "(in the snapshot, with the type " + each.type + ")");
    }
    saved.clear();
  }

  void add(LogCursor cursor) throws IOException {
    if (!saved.isEmpty()) flush();
    boolean wanted = commands.keepsNameAndTime(cursor);
    if (touches(cursor) && wanted) printer.print(cursor);
  }

  private boolean touches(LogCursor cursor) {
    CommandSpec spec = cursor.log().spec();
    Command command = cursor.log().command();
    int db = cursor.db();
    return switch (Effect.of(spec)) {
      case NONE, FLUSH_FUNCTIONS -> false;
      case FLUSH_ALL -> flushAll();
      case FLUSH_DATABASE -> holders.remove(db) && filters.keepsDb(db);
      case FLUSH_SLOTS -> holders.contains(db) && filters.keepsDb(db);
      case SWAP_DATABASES -> swap(Effect.database(command, 1), Effect.database(command, 2));
      case WRITE, DELETE -> writes(CommandKeys.written(spec, command), command, db);
    };
  }

  private boolean flushAll() {
    boolean touched = holders.stream().anyMatch(filters::keepsDb);
    holders.clear();
    return touched;
  }

  private boolean swap(int one, int other) {
    boolean inOne = holders.remove(one);
    boolean inOther = holders.remove(other);
    if (inOne) holders.add(other);
    if (inOther) holders.add(one);
    return (inOne || inOther) && (filters.keepsDb(one) || filters.keepsDb(other));
  }

  /** Whether the key at {@code index} is surely gone from the current database afterwards. */
  private static boolean takesAway(Command command, int index) {
    if (command.is(0, "rename")) return index == 1 && !command.arg(1).contentEquals(command.arg(2));
    return command.is(0, "del") || command.is(0, "unlink");
  }

  private boolean writes(int[] positions, Command command, int db) {
    for (int index : positions) {
      if (!name.matches(command.arg(index, word))) continue;
      int destination = Effect.destination(command);
      int written = destination < 0 ? db : destination;
      holders.add(written);
      if (takesAway(command, index)) holders.remove(db);
      return filters.keepsDb(written) || (command.is(0, "move") && filters.keepsDb(db));
    }
    return false;
  }
}
