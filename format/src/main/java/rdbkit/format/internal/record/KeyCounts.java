package rdbkit.format.internal.record;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/** What the heads of a dataset's keys add up to. */
public final class KeyCounts {
  private final long nowMillis;
  private long keys;
  private long expiringKeys;
  private long expiredKeys;
  private long moduleKeys;
  private int highestDb;

  public KeyCounts(long nowMillis) {
    this.nowMillis = nowMillis;
  }

  public void add(KeyRecord key) {
    keys++;
    if (key.expires()) {
      expiringKeys++;
      if (key.expiresAtMillis() < nowMillis) expiredKeys++;
    }
    if (key.type() == ValueType.MODULE) moduleKeys++;
    addDb(key.db());
  }

  public void addDb(int db) {
    if (db > highestDb) highestDb = db;
  }

  private void add(KeyCounts more) {
    keys += more.keys;
    expiringKeys += more.expiringKeys;
    expiredKeys += more.expiredKeys;
    moduleKeys += more.moduleKeys;
    addDb(more.highestDb);
  }

  /** A lane that counts the keys on their way to {@code lane}; null without one. */
  public @Nullable Lane before(@Nullable Lane lane) {
    if (lane == null) return null;
    return new ForwardingLane(lane) {
      private KeyCounts run = new KeyCounts(nowMillis);

      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        run.add(key);
        next.key(key, value);
      }

      @Override
      public Run endRun() throws IOException {
        KeyCounts ended = run;
        run = new KeyCounts(nowMillis);
        return endRunAfter(() -> add(ended));
      }
    };
  }

  public long keys() {
    return keys;
  }

  public long expiringKeys() {
    return expiringKeys;
  }

  public long expiredKeys() {
    return expiredKeys;
  }

  public long moduleKeys() {
    return moduleKeys;
  }

  public int highestDb() {
    return highestDb;
  }
}
