package rdbkit.cli.follow;

import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.stage.Placement;
import rdbkit.format.io.Slice;

/**
 * Whose each key of the destination is. One that was there before is <em>foreign</em>, and no
 * command may touch it. Where keys are moved or renamed, several of the source's can lead to one
 * place, so each place is claimed by the key that has it.
 */
final class Owners {
  private static final long FOREIGN = -1;

  /** Whether a foreign key gives way to the source's key of its name. */
  final boolean replaces;

  private final Scope scope;
  private final Placement placement;
  private final boolean recordsClaims;

  /** By the destination's place: the owner's database and renaming rule, which give its name. */
  private final KeyTable table = new KeyTable();

  private final Set<Integer> sharedDatabases = new HashSet<>();
  private long foreignCount;

  /** {@code isOneOfSeveral} says that other writers may come to have keys within the scope. */
  Owners(Scope scope, boolean isOneOfSeveral, boolean replaces) {
    this.replaces = replaces;
    this.scope = scope;
    placement = scope.placement();
    recordsClaims = isOneOfSeveral || !placement.isNone();
  }

  /** Of a key that the destination has before anything is written. */
  void found(int db, Slice name) {
    sharedDatabases.add(db);
    if (!scope.canFill(db, name) || table.get(db, name) == FOREIGN) return;
    table.put(db, name, FOREIGN);
    foreignCount++;
  }

  /** Those that a key of the source could come to collide with. */
  long foreignCount() {
    return foreignCount;
  }

  /** Whether the destination's database holds nothing but the source's of that number. */
  boolean mirrors(int db) {
    return !recordsClaims && !sharedDatabases.contains(db);
  }

  /** Takes the place of the source's key if it is free. False if another has it. */
  boolean claim(int db, Slice name) {
    if (!recordsClaims) return table.get(db, name) != FOREIGN;
    Slice placed = placement.nameOf(name);
    long holder = table.get(placement.databaseOf(db), placed);
    if (holder == KeyTable.ABSENT) table.put(placement.databaseOf(db), placed, idOf(db, name));
    return holder == KeyTable.ABSENT || holder == idOf(db, name);
  }

  /** Whether the place of the source's key is a foreign key's. */
  boolean isForeign(int db, Slice name) {
    return table.get(placement.databaseOf(db), placement.nameOf(name)) == FOREIGN;
  }

  /** Takes the place whoever has it. */
  void seize(int db, Slice name) {
    if (table.remove(placement.databaseOf(db), placement.nameOf(name)) == FOREIGN) foreignCount--;
    claim(db, name);
  }

  /** Frees the place of a deleted key, unless another has it. */
  void release(int db, Slice name) {
    if (recordsClaims && claim(db, name))
      table.remove(placement.databaseOf(db), placement.nameOf(name));
  }

  /** The source's key that the destination's stands for; null if there is none. */
  @Nullable Place ownerOf(int db, Slice name) {
    long holder = table.get(db, name);
    if (holder == FOREIGN) return null;
    if (!recordsClaims) return scope.keeps(db, name) ? Place.of(db, name) : null;
    if (holder == KeyTable.ABSENT) return null;
    Slice original = placement.originalOf(name, (int) holder + Placement.NO_RULE);
    return original == null ? null : Place.of((int) (holder >>> 32), original);
  }

  private long idOf(int db, Slice name) {
    return ((long) db << 32) | (placement.ruleFor(name) - Placement.NO_RULE);
  }
}
