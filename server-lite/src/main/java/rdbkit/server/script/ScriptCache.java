package rdbkit.server.script;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.Prototype;
import rdbkit.format.io.Bytes;
import rdbkit.server.engine.Session;
import rdbkit.server.keyspace.Extras;

/**
 * The scripts that {@code EVALSHA} can name. Those that were loaded on purpose, or came from a log
 * or a primary, stay until a flush. Of the rest only the latest stay, as in Redis 7.4, since some
 * applications build a new script for every call.
 */
final class ScriptCache {
  private static final int MAX_RECENT = 500;

  /** {@code flags} is null without a {@code #!} line. */
  record Script(String sha, Bytes source, @Nullable Set<ScriptFlag> flags, Prototype code) {}

  private final Map<String, Script> recent = new LinkedHashMap<>(16, 0.75f, true);
  private final Map<String, Bytes> kept = new HashMap<>();

  /** A primary before Redis 7 names scripts that it sent once, so these go into snapshots. */
  private final Map<String, Bytes> saved;

  ScriptCache(Extras extras) {
    saved = extras.scripts();
  }

  @Nullable Script compiled(String sha) {
    return recent.get(sha);
  }

  @Nullable Bytes source(String sha) {
    Script script = recent.get(sha);
    return script != null ? script.source : kept.getOrDefault(sha, saved.get(sha));
  }

  void add(Script script) {
    recent.put(script.sha, script);
    if (recent.size() > MAX_RECENT) recent.remove(recent.keySet().iterator().next());
  }

  void keep(Script script, Session.Kind sender) {
    (sender == Session.Kind.PRIMARY ? saved : kept).putIfAbsent(script.sha, script.source);
  }

  long size() {
    return sources().count();
  }

  long sourceBytes() {
    return sources().mapToLong(Bytes::length).sum();
  }

  private Stream<Bytes> sources() {
    Map<String, Bytes> all = new HashMap<>(kept);
    all.putAll(saved);
    recent.forEach((sha, script) -> all.put(sha, script.source));
    return all.values().stream();
  }

  void clear() {
    recent.clear();
    kept.clear();
    saved.clear();
  }
}
