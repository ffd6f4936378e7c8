package rdbkit.server.replay;

import java.util.List;
import rdbkit.format.internal.stage.ModuleDrops;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;
import rdbkit.format.stage.Filters;

/** What the user's filters say of a key's name, of a database and of a module's command. */
record Wanted(Filters filters, ModuleDrops drops) {
  static final Wanted ALL = new Wanted(Filters.none(0), new ModuleDrops(false, List.of()));

  boolean key(int db, Slice name) {
    return filters.keepsDb(db) && filters.keepsName(name);
  }

  /** Whether some keys are left out by their name, type or database. */
  boolean selects() {
    return filters.selectsKeys() || !filters.dbs().isEmpty();
  }

  /** Whether the user does without the effect of a module's command. */
  boolean dismisses(LoggedCommand command) {
    if (command.module == null) return false;
    if (filters.dropModules() || drops.includes(command.module)) return true;
    boolean hasKeys = command.reach == Reach.ONE_KEY || command.reach == Reach.JOINED_KEYS;
    return hasKeys && !filters.keepsType(ValueType.MODULE);
  }
}
