package rdbkit.server.engine;

import java.util.List;
import rdbkit.format.io.Slice;
import rdbkit.server.config.Setting;
import rdbkit.server.config.Settings;
import rdbkit.server.keyspace.KeyspaceListener;

/** Turns what the keyspace does by itself into effects and notifications. */
final class KeyspaceEffects implements KeyspaceListener {
  private static final int FIELDS_PER_COMMAND = 1024;

  private final Engine engine;

  KeyspaceEffects(Engine engine) {
    this.engine = engine;
  }

  @Override
  public void added(int db, Slice key) {
    engine.notify(EventClass.NEW_KEY, "new", db, key);
  }

  @Override
  public void missed(int db, Slice key) {
    engine.notify(EventClass.KEY_MISS, "keymiss", db, key);
  }

  @Override
  public void expired(int db, Slice key) {
    deleted(db, key, EventClass.EXPIRED, "expired", Settings.LAZYFREE_LAZY_EXPIRE);
  }

  @Override
  public void evicted(int db, Slice key) {
    deleted(db, key, EventClass.EVICTED, "evicted", Settings.LAZYFREE_LAZY_EVICTION);
  }

  @Override
  public void fieldsExpired(int db, Slice key, List<byte[]> fields, boolean keyRemoved) {
    for (int from = 0;
        engine.recordsEffects() && from < fields.size();
        from += FIELDS_PER_COMMAND) {
      int to = Math.min(fields.size(), from + FIELDS_PER_COMMAND);
      engine.effects.add(db, Effects.command("HDEL", key, fields.subList(from, to)));
    }
    engine.keyChanged(db, key, null);
    engine.notify(EventClass.HASH, "hexpired", db, key);
    if (keyRemoved) engine.notify(EventClass.GENERIC, "del", db, key);
  }

  private void deleted(
      int db, Slice key, EventClass eventClass, String event, Setting<Boolean> lazy) {
    if (engine.recordsEffects()) {
      engine.effects.add(db, Effects.command(engine.config().get(lazy) ? "UNLINK" : "DEL", key));
    }
    engine.keyChanged(db, key, null);
    engine.notify(eventClass, event, db, key);
  }
}
