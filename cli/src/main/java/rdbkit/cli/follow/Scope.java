package rdbkit.cli.follow;

import rdbkit.cli.live.Address;
import rdbkit.format.internal.stage.Placement;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.stage.Filters;

/** Which of the source's keys are followed, and where they go. */
public record Scope(Filters filters, int onlyDb, Placement placement) {
  boolean keepsDb(int db) {
    return (onlyDb == Address.ANY_DB || db == onlyDb) && filters.keepsDb(db);
  }

  boolean keeps(int db, Slice name) {
    return keepsDb(db) && filters.keepsName(name);
  }

  boolean keeps(KeyRecord key) {
    return keeps(key.db(), key.name()) && filters.keepsType(key.type());
  }

  /** Then a key that is kept by its name may still be missing from the destination. */
  boolean goesByType() {
    return !filters.types().isEmpty() || filters.dropModules();
  }

  /** Whether a key of the source can end up in this place of the destination. */
  boolean canFill(int db, Slice name) {
    return (onlyDb == Address.ANY_DB || placement.databaseOf(onlyDb) == db)
        && placement.canFill(db, name, filters);
  }

  Place destinationOf(Place key) {
    return Place.of(placement.databaseOf(key.db()), placement.nameOf(key.name().slice()));
  }
}
