package rdbkit.format.internal.salvage.databases;

import java.util.Collection;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.salvage.rdb.KeyShapes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ValueType;

/**
 * What each database is known to hold: the shapes of its names, and which of the keys that were
 * asked about, with their types.
 */
final class DatabaseContents {
  /** A key as a command names it; {@code type} is null if the command takes any. */
  record Mention(long nameHash, int shape, @Nullable ValueType type) {}

  /** The worth of a key whose name has a known shape, beside 1 for one that is itself known. */
  private static final double SHAPE_FIT = 0.5;

  private static final int MAX_SHAPES = 100_000;

  private final long seed = Hashing.randomSeed();
  private final Map<Long, Map<Integer, Set<ValueType>>> typesByName = new HashMap<>();
  private final Map<Integer, Set<Integer>> shapesByDb = new HashMap<>();
  private final Map<Integer, Long> learntByDb = new HashMap<>();
  private long shapeCount;
  private long knownNames;
  private long sharedNames;

  /** From now on, what is learnt of this key is remembered. */
  Mention askAbout(Slice name, @Nullable ValueType type) {
    long hash = Hashing.hash(name, seed);
    typesByName.computeIfAbsent(hash, unused -> new HashMap<>(2));
    return new Mention(hash, KeyShapes.shapeOf(name, true), type);
  }

  void learn(int db, Slice name, @Nullable ValueType type) {
    Set<Integer> shapes = shapesByDb.computeIfAbsent(db, unused -> new HashSet<>());
    learntByDb.merge(db, 1L, Long::sum);
    if (shapeCount < MAX_SHAPES && shapes.add(KeyShapes.shapeOf(name, true))) shapeCount++;
    Map<Integer, Set<ValueType>> typesByDb = typesByName.get(Hashing.hash(name, seed));
    if (typesByDb == null) return;
    Set<ValueType> types = typesByDb.get(db);
    if (types == null) {
      types = EnumSet.noneOf(ValueType.class);
      typesByDb.put(db, types);
      if (typesByDb.size() == 1) knownNames++;
      if (typesByDb.size() == 2) sharedNames++;
    }
    if (type != null) types.add(type);
  }

  long keysLearnt(int db) {
    return learntByDb.getOrDefault(db, 0L);
  }

  private boolean sharesNames() {
    return 10 * sharedNames > knownNames;
  }

  /** From 1, if the database has all these keys, to 0, if it has nothing like them. */
  double fit(int db, Collection<Mention> mentions) {
    Set<Integer> shapes = shapesByDb.getOrDefault(db, Set.of());
    // Where databases share names, a known name says no more than its shape.
    double nameFit = sharesNames() ? SHAPE_FIT : 1;
    // The less is known of a database, the less an unknown shape speaks against it.
    double novelty = Math.min(1, (2.0 * shapes.size() + 1) / (keysLearnt(db) + 1));
    double sum = 0;
    for (Mention mention : mentions) {
      Set<ValueType> types = typesByName.getOrDefault(mention.nameHash, Map.of()).get(db);
      if (types == null) {
        sum += shapes.contains(mention.shape) ? SHAPE_FIT : SHAPE_FIT * novelty;
      } else if (mention.type == null || types.isEmpty() || types.contains(mention.type)) {
        sum += nameFit;
      }
    }
    return mentions.isEmpty() ? 0 : sum / mentions.size();
  }

  /** The type that a command needs its first key to have, or null for any. */
  static @Nullable ValueType typeFor(CommandSpec spec) {
    return switch (spec.group()) {
      case "string", "bitmap", "hyperloglog" -> ValueType.STRING;
      case "sorted-set", "geo" -> ValueType.ZSET;
      default -> ValueType.ofLabel(spec.group());
    };
  }
}
