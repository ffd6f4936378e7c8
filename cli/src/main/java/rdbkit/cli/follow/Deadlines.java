package rdbkit.cli.follow;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongUnaryOperator;
import rdbkit.format.internal.stage.MemberTimes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;

/**
 * When the keys of one source shard expire. A replica waits for its primary's DEL, but the
 * destination is a primary and goes by its own clock. So a command that the source ran just before
 * a key's time, such as the EXPIRE that renews a session, may arrive after the key has gone.
 *
 * <p>A time that no longer holds may stay here; it costs a needless recopy at worst.
 */
final class Deadlines {
  static final long NEVER = Long.MAX_VALUE;

  /** A server may judge expiry by a cached time, and removes expired fields a little late. */
  private static final long SLACK_MILLIS = 2000;

  private static final int KEY = 0;
  private static final int FIRST_FIELD = 1;
  private static final int LAST_FIELD = 2;
  private static final int KINDS = 3;

  private final KeyTable keys = new KeyTable();
  private final KeyTable fields = new KeyTable();

  /** For databases that were swapped: the number that their entries were made under. */
  private final Map<Integer, Integer> formerNumbers = new HashMap<>();

  /** The source has itself deleted what expired before this, before any command still to come. */
  private long passedMillis;

  /** Every command from now on ran at this time of the source's clock, or later. */
  void reach(long sourceMillis) {
    passedMillis = sourceMillis - SLACK_MILLIS;
    keys.allowForgettingBelow(passedMillis);
    fields.allowForgettingBelow(passedMillis);
  }

  /** The time from which the destination may have dropped the key or a part of it. */
  long of(int db, Slice name) {
    long millis = keys.get(space(db, KEY), name);
    long own = millis < passedMillis ? NEVER : millis;
    return hasFields(db, name) ? Math.min(own, fields.get(space(db, FIRST_FIELD), name)) : own;
  }

  boolean hasFields(int db, Slice name) {
    return fields.get(space(db, LAST_FIELD), name) >= passedMillis;
  }

  /** Also of times that have passed, since a server removes such fields at its own pace. */
  boolean hasHadFields(int db, Slice name) {
    return fields.get(space(db, LAST_FIELD), name) != KeyTable.ABSENT;
  }

  void set(int db, Slice name, long millis) {
    if (millis == NEVER) keys.remove(space(db, KEY), name);
    else keys.put(space(db, KEY), name, millis);
  }

  void addField(int db, Slice name, long millis) {
    boolean isFirst = !hasFields(db, name);
    if (isFirst || millis < fields.get(space(db, FIRST_FIELD), name))
      fields.put(space(db, FIRST_FIELD), name, millis);
    if (isFirst || millis > fields.get(space(db, LAST_FIELD), name))
      fields.put(space(db, LAST_FIELD), name, millis);
  }

  /** For a key that has been replaced or deleted. */
  void reset(int db, Slice name, long millis) {
    set(db, name, millis);
    if (fields.remove(space(db, LAST_FIELD), name) != KeyTable.ABSENT)
      fields.remove(space(db, FIRST_FIELD), name);
  }

  void rename(int db, Slice from, Slice to) {
    for (int kind = 0; kind < KINDS; kind++) {
      KeyTable table = kind == KEY ? keys : fields;
      long millis = table.remove(space(db, kind), from);
      if (millis == KeyTable.ABSENT) table.remove(space(db, kind), to);
      else table.put(space(db, kind), to, millis);
    }
  }

  void swap(int one, int other) {
    int former = formerNumbers.getOrDefault(one, one);
    formerNumbers.put(one, formerNumbers.getOrDefault(other, other));
    formerNumbers.put(other, former);
  }

  /** Notes the times in a whole key as it passes to {@code next}. */
  void record(KeyRecord key, Value value, RecordSink next) throws IOException {
    reset(key.db(), key.name(), key.expires() ? key.expiresAtMillis() : NEVER);
    long[] range = {NEVER, 0};
    LongUnaryOperator watch =
        millis -> {
          range[0] = Math.min(range[0], millis);
          range[1] = Math.max(range[1], millis);
          return millis;
        };
    next.key(key, MemberTimes.changed(key, value, watch));
    if (range[0] == NEVER) return;
    addField(key.db(), key.name(), range[1]);
    addField(key.db(), key.name(), range[0]);
  }

  private long space(int db, int kind) {
    long number = formerNumbers.isEmpty() ? db : formerNumbers.getOrDefault(db, db);
    return KINDS * number + kind;
  }
}
