package rdbkit.server.command.tracking;

import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.server.engine.Session;
import rdbkit.server.net.Connection;

/** The prefixes of BCAST clients. One turn's changes under a prefix leave as one message. */
final class Broadcasts {
  private static final class Prefix {
    final Set<Connection> listeners = new LinkedHashSet<>();

    /** Each key's writer; null if it had several, or expired, so that nobody knows its state. */
    final SortedMap<Bytes, @Nullable Session> changes = new TreeMap<>();
  }

  private final Map<Bytes, Prefix> prefixes = new TreeMap<>();
  private boolean hasChanges;

  static boolean startsWith(Bytes key, Bytes prefix) {
    int length = prefix.length();
    return length <= key.length()
        && Arrays.equals(key.array(), 0, length, prefix.array(), 0, length);
  }

  int prefixCount() {
    return prefixes.size();
  }

  void add(Bytes prefix, Connection listener) {
    prefixes.computeIfAbsent(prefix, unused -> new Prefix()).listeners.add(listener);
  }

  void remove(Bytes prefix, Connection listener) {
    prefixes.computeIfPresent(
        prefix,
        (same, state) ->
            state.listeners.remove(listener) && state.listeners.isEmpty() ? null : state);
  }

  void changed(Bytes key, @Nullable Session writer) {
    prefixes.forEach(
        (prefix, state) -> {
          if (!startsWith(key, prefix)) return;
          boolean hadOtherWriter =
              state.changes.containsKey(key) && state.changes.get(key) != writer;
          state.changes.put(key, hadOtherWriter ? null : writer);
          hasChanges = true;
        });
  }

  void send(Invalidations invalidations) {
    if (!hasChanges) return;
    hasChanges = false;
    for (Prefix prefix : prefixes.values()) {
      if (prefix.changes.isEmpty()) continue;
      for (Connection listener : prefix.listeners) {
        Collection<Bytes> keys = newsFor(listener, prefix);
        if (!keys.isEmpty()) invalidations.send(listener, keys);
      }
      prefix.changes.clear();
    }
  }

  private static Collection<Bytes> newsFor(Connection listener, Prefix prefix) {
    Set<Bytes> keys = prefix.changes.keySet();
    if (!Objects.requireNonNull(listener.state().tracking).noLoop) return keys;
    return keys.stream().filter(key -> prefix.changes.get(key) != listener.session()).toList();
  }
}
