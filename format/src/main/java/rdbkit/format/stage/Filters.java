package rdbkit.format.stage;

import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.internal.record.PassingLane;
import rdbkit.format.internal.stage.KeyRouter;
import rdbkit.format.internal.stage.MemberTimes;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/**
 * Which part of a dataset is wanted. An empty set or list asks for all.
 *
 * @param matches globs, of which a key must match one
 * @param excludes globs, of which a key must match none
 * @param dropExpired leaves out the keys, fields and members whose time is before {@code nowMillis}
 * @param dropModules leaves out module values, and what modules stored outside keys or on them
 * @param names of which a key must have one, so that an empty set keeps none; null for any name
 */
public record Filters(
    Set<Integer> dbs,
    List<Bytes> matches,
    List<Bytes> excludes,
    Set<ValueType> types,
    boolean dropExpired,
    boolean dropModules,
    long nowMillis,
    @Nullable Set<Bytes> names) {
  public Filters(
      Set<Integer> dbs,
      List<Bytes> matches,
      List<Bytes> excludes,
      Set<ValueType> types,
      boolean dropExpired,
      boolean dropModules,
      long nowMillis) {
    this(dbs, matches, excludes, types, dropExpired, dropModules, nowMillis, null);
  }

  /** Keeps everything. */
  public static Filters none(long nowMillis) {
    return new Filters(Set.of(), List.of(), List.of(), Set.of(), false, false, nowMillis);
  }

  public boolean keepsAll() {
    return !selectsKeys() && dbs.isEmpty() && !dropExpired && !dropModules;
  }

  /** Whether it asks for certain keys, and not for a dataset less some of its keys. */
  public boolean picksKeys() {
    return picksNames() || !types.isEmpty();
  }

  /** Whether it asks for keys by their names. */
  public boolean picksNames() {
    return !matches.isEmpty() || names != null;
  }

  /** Whether more than its name and its expiry decides on a key. */
  public boolean selectsValues() {
    return !types.isEmpty();
  }

  public boolean selectsKeys() {
    return picksKeys() || !excludes.isEmpty();
  }

  /** Whether a database's number or a key's name can leave a key out. */
  public boolean goesByPlace() {
    return !dbs.isEmpty() || picksNames() || !excludes.isEmpty();
  }

  /** The rest of them, for keys that have been moved or renamed since. */
  public Filters inAnyPlace() {
    return new Filters(Set.of(), List.of(), List.of(), types, dropExpired, dropModules, nowMillis);
  }

  public boolean keepsDb(int db) {
    return dbs.isEmpty() || dbs.contains(db);
  }

  public boolean keepsName(Slice name) {
    if (names != null && !names.contains(name.toBytes())) return false;
    return (matches.isEmpty() || matchesAny(matches, name)) && !matchesAny(excludes, name);
  }

  public boolean keepsType(ValueType type) {
    return (types.isEmpty() || types.contains(type)) && !(dropModules && type == ValueType.MODULE);
  }

  public boolean keeps(KeyRecord key) {
    boolean expired = dropExpired && key.expires() && key.expiresAtMillis() < nowMillis;
    return !expired && keepsDb(key.db()) && keepsType(key.type()) && keepsName(key.name());
  }

  /**
   * The stage that applies them. A hash or set whose members have all expired reaches {@code next}
   * as a key without elements, which no writer writes.
   */
  public RecordSink before(RecordSink next) {
    return keepsAll() ? next : new Stage(this, next);
  }

  private static boolean matchesAny(List<Bytes> globs, Slice name) {
    for (int i = 0; i < globs.size(); i++) {
      if (Glob.matches(globs.get(i).slice(), name)) return true;
    }
    return false;
  }

  private static final class Stage extends KeyRouter {
    private final Filters filters;
    private final RecordSink next;
    private final LongUnaryOperator dropPast;

    Stage(Filters filters, RecordSink next) {
      super(next);
      this.filters = filters;
      this.next = next;
      dropPast = millis -> millis < filters.nowMillis ? MemberTimes.DROP : millis;
    }

    @Override
    protected @Nullable RecordSink route(KeyRecord key) {
      return filters.keeps(key) ? next : null;
    }

    @Override
    public void key(KeyRecord key, Value value) throws IOException {
      if (filters.dropModules) key.setMetadata(null);
      super.key(key, filters.dropExpired ? MemberTimes.changed(key, value, dropPast) : value);
    }

    @Override
    public Lane fork() {
      return ForwardingLane.before(PassingLane.unlessForked(next), filters::before);
    }

    @Override
    public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
      if (!filters.dropModules) super.moduleAux(moduleId, afterKeys, value);
    }

    /** A server would size its tables for keys that may never come. */
    @Override
    public void databaseSize(int db, long keyCount, long expiringKeyCount) throws IOException {
      if (filters.keepsDb(db) && !filters.selectsKeys())
        super.databaseSize(db, keyCount, expiringKeyCount);
    }
  }
}
