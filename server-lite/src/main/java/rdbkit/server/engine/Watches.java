package rdbkit.server.engine;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import rdbkit.format.io.Slice;

/** Which sessions WATCH which keys. */
final class Watches {
  private final Map<DbKey, Set<Session>> watchers = new HashMap<>();

  int keyCount() {
    return watchers.size();
  }

  void watch(Session session, DbKey key) {
    if (watchers.computeIfAbsent(key, unused -> new HashSet<>()).add(session)) {
      session.watchedKeys.add(key);
    }
  }

  void unwatchAll(Session session) {
    for (DbKey key : session.watchedKeys) {
      watchers.computeIfPresent(key, (k, set) -> set.remove(session) && set.isEmpty() ? null : set);
    }
    session.watchedKeys.clear();
    session.watchedKeyChanged = false;
  }

  void changed(int db, Slice key) {
    if (watchers.isEmpty()) return;
    watchers.getOrDefault(new DbKey(db, key.toBytes()), Set.of()).forEach(Watches::invalidate);
  }

  void changedIf(Predicate<DbKey> changed) {
    watchers.forEach(
        (key, sessions) -> {
          if (changed.test(key)) sessions.forEach(Watches::invalidate);
        });
  }

  private static void invalidate(Session session) {
    session.watchedKeyChanged = true;
  }
}
