package rdbkit.server.command.key;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.io.Slice;
import rdbkit.server.command.KeyChanges;
import rdbkit.server.config.Settings;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.CommandTable;
import rdbkit.server.keyspace.Database;

/**
 * What a cluster node logs when hash slots leave it. There is no cluster mode here, so these run
 * only from a log or a primary, and each takes a pass over all keys.
 */
final class SlotCommands {
  private static final String INVALID_SLOT = "Invalid or out of range slot";

  private SlotCommands() {}

  static void install(CommandTable table) {
    for (CommandSpec spec : CommandCatalogue.all()) {
      if (spec.name().startsWith("cluster|")) table.add(spec.name(), SlotCommands::refuse);
    }
    table.add("trimslots", SlotCommands::trimslots);
    table.add("cluster|flushslot", SlotCommands::flushslot);
    table.add("cluster|syncslots", SlotCommands::syncslots);
  }

  /** TRIMSLOTS RANGES count first last [first last ...]. */
  private static void trimslots(Call call) {
    requireHistory(call);
    if (!call.is(1, "RANGES")) throw CommandException.error("missing ranges argument");
    long ranges = call.longArg(2, 1, HashSlot.COUNT, "invalid number of ranges");
    if (call.count() != 3 + 2 * ranges) throw CommandException.error("invalid number of ranges");
    var slots = new BitSet(HashSlot.COUNT);
    for (int i = 3; i < call.count(); i += 2) {
      int first = slotArg(call, i, 0);
      slots.set(first, slotArg(call, i + 1, first) + 1);
    }
    deleteKeysIn(call, slots);
  }

  private static void flushslot(Call call) {
    requireHistory(call);
    var slots = new BitSet(HashSlot.COUNT);
    slots.set(slotArg(call, 2, 0));
    DatabaseCommands.checkFlushMode(call, 3);
    deleteKeysIn(call, slots);
  }

  /** Steers a migration; the keys that it moves are logged as commands of their own. */
  private static void syncslots(Call call) {
    requireHistory(call);
    call.reply().ok();
  }

  /** Logged as plain deletions, which a server without cluster mode can repeat. */
  private static void deleteKeysIn(Call call, BitSet slots) {
    int selected = call.session().db();
    for (int index = 0; index < call.keyspace().databaseCount(); index++) {
      Database db = call.keyspace().database(index);
      List<Slice> doomed = new ArrayList<>();
      db.scan(
          0,
          db.size(),
          key -> {
            if (slots.get(HashSlot.of(key.name()))) doomed.add(key.name());
          });
      call.session().select(index);
      doomed.forEach(key -> KeyChanges.delete(call, key, Settings.LAZYFREE_LAZY_SERVER_DEL));
    }
    call.session().select(selected);
    call.reply().ok();
  }

  private static int slotArg(Call call, int index, int lowest) {
    return (int) call.longArg(index, lowest, HashSlot.COUNT - 1, INVALID_SLOT);
  }

  private static void requireHistory(Call call) {
    if (!call.repeatsHistory()) refuse(call);
  }

  /** Client libraries tell a standalone server by this text. */
  private static void refuse(Call call) {
    throw CommandException.error("This instance has cluster support disabled");
  }
}
