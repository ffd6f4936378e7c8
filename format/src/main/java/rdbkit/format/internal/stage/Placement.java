package rdbkit.format.internal.stage;

import java.io.IOException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Filters;

/**
 * Moves keys to other databases and names. Two keys may end up in one place, so a merge must follow
 * the stage. A name is changed once, by the rule with the longest prefix that it starts with.
 */
public final class Placement {
  /** Stands among the databases for every one that is not named. */
  public static final int OTHERS = -1;

  /** The rule of a name that stays as it is. */
  public static final int NO_RULE = -1;

  private final Map<Integer, Integer> databases;
  private final List<Map.Entry<Bytes, Bytes>> rules;

  /** Both maps lead from the old to the new. */
  public Placement(Map<Integer, Integer> databases, Map<Bytes, Bytes> prefixes) {
    this.databases = Map.copyOf(databases);
    rules =
        Map.copyOf(prefixes).entrySet().stream()
            .sorted(Comparator.comparingInt(rule -> -rule.getKey().length()))
            .toList();
  }

  public boolean isNone() {
    return databases.isEmpty() && rules.isEmpty();
  }

  public int databaseOf(int db) {
    return databases.isEmpty()
        ? db
        : databases.getOrDefault(db, databases.getOrDefault(OTHERS, db));
  }

  /** Whether a key that {@code filters} keep by its database and name can end up in this place. */
  public boolean canFill(int db, Slice name, Filters filters) {
    boolean isFilled =
        filters.dbs().isEmpty()
            ? databases.containsValue(db) || databaseOf(db) == db
            : filters.dbs().stream().anyMatch(own -> databaseOf(own) == db);
    for (int rule = NO_RULE; isFilled && rule < rules.size(); rule++) {
      Slice original = originalOf(name, rule);
      if (original != null && filters.keepsName(original)) return true;
    }
    return false;
  }

  /** Rules are numbered from 0. */
  public int ruleCount() {
    return rules.size();
  }

  public int ruleFor(Slice name) {
    for (int rule = 0; rule < rules.size(); rule++) {
      if (startsWith(name, rules.get(rule).getKey())) return rule;
    }
    return NO_RULE;
  }

  /** {@code name} itself if it stays. */
  public Slice nameOf(Slice name) {
    int rule = ruleFor(name);
    return rule == NO_RULE
        ? name
        : exchange(name, rules.get(rule).getKey(), rules.get(rule).getValue());
  }

  /** The name that {@code rule} turns into {@code renamed}; null if there is none. */
  public @Nullable Slice originalOf(Slice renamed, int rule) {
    Slice name = renamed;
    if (rule != NO_RULE) {
      if (!startsWith(renamed, rules.get(rule).getValue())) return null;
      name = exchange(renamed, rules.get(rule).getValue(), rules.get(rule).getKey());
    }
    return ruleFor(name) == rule ? name : null;
  }

  private static boolean startsWith(Slice name, Bytes prefix) {
    int length = prefix.length();
    return name.length() >= length
        && Arrays.equals(
            name.array(), name.offset(), name.offset() + length, prefix.array(), 0, length);
  }

  private static Slice exchange(Slice name, Bytes from, Bytes to) {
    int restLength = name.length() - from.length();
    byte[] changed = Arrays.copyOf(to.array(), to.length() + restLength);
    System.arraycopy(name.array(), name.offset() + from.length(), changed, to.length(), restLength);
    return Slice.of(changed);
  }

  public RecordSink before(RecordSink next) {
    if (isNone()) return next;
    return new ForwardingSink(next) {
      private final Slice ownName = new Slice();

      @Override
      public void databaseSize(int db, long keyCount, long expiringKeyCount) throws IOException {
        super.databaseSize(databaseOf(db), keyCount, expiringKeyCount);
      }

      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        int db = key.db();
        key.name().set(nameOf(ownName.set(key.name())));
        super.key(key.setDb(databaseOf(db)), value);
        key.setDb(db).name().set(ownName);
      }
    };
  }
}
