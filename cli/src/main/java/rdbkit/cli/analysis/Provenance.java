package rdbkit.cli.analysis;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ServerVersion;

/** What a source says about itself: its writer, its time, its functions and its modules. */
public final class Provenance {
  /** For a time or a size that the source does not give. */
  public static final long UNKNOWN = -1;

  /** Aux fields, functions and modules past this many of each are not listed. */
  private static final int MAX_LISTED = 1000;

  private static final int MAX_TEXT_BYTES = 256;
  private static final long MAX_UNIX_SECONDS = 100_000_000_000L;

  private RdbVersion version = ServerVersion.REDIS_8_0.rdbVersion();
  private final Map<String, Bytes> aux = new LinkedHashMap<>();
  private final List<String> functions = new ArrayList<>();
  private final SortedMap<String, Long> moduleKeys = new TreeMap<>();

  void begin(RdbVersion version) {
    this.version = version;
  }

  void aux(Slice name, Slice value) {
    if (aux.size() < MAX_LISTED) aux.put(start(name).toString(), start(value).toBytes());
  }

  void function(Slice code) {
    if (functions.size() == MAX_LISTED) return;
    Matcher name = Pattern.compile("\\A#![^\\n]*?\\sname=(\\S+)").matcher(start(code).toString());
    functions.add(name.find() ? name.group(1) : "(unnamed)");
  }

  void module(String typeName, long keyCount) {
    if (moduleKeys.size() < MAX_LISTED || moduleKeys.containsKey(typeName)) {
      moduleKeys.merge(typeName, keyCount, Long::sum);
    }
  }

  public RdbVersion version() {
    return version;
  }

  /** Values are cut to 256 bytes. */
  public Map<String, Bytes> auxFields() {
    return Collections.unmodifiableMap(aux);
  }

  /** The names of the function libraries. */
  public List<String> functions() {
    return Collections.unmodifiableList(functions);
  }

  /** Keys by {@linkplain ModuleId#name module type}; 0 for a module with data outside keys only. */
  public SortedMap<String, Long> moduleKeys() {
    return Collections.unmodifiableSortedMap(moduleKeys);
  }

  /** For example {@code Redis 7.0.15}. Files from before Redis 3.2 do not say. */
  public @Nullable String writer() {
    if (aux.containsKey("rdbkit-ver")) return "rdbkit " + aux.get("rdbkit-ver");
    if (aux.containsKey("df-ver")) return "Dragonfly " + aux.get("df-ver");
    if (aux.containsKey("valkey-ver")) return "Valkey " + aux.get("valkey-ver");
    return aux.containsKey("redis-ver") ? "Redis " + aux.get("redis-ver") : null;
  }

  public long savedAtMillis() {
    long seconds = number("ctime");
    return seconds == UNKNOWN || seconds > MAX_UNIX_SECONDS ? UNKNOWN : seconds * 1000;
  }

  /** The writer's {@code used_memory} as it saved, buffers and all. */
  public long reportedMemoryBytes() {
    return number("used-mem");
  }

  /** The release that wrote the source, or else the nearest in its format. */
  ServerVersion likelyServer() {
    String writer = writer();
    ServerVersion named = writer == null ? null : ServerVersion.ofLabel(writer.replace(' ', '-'));
    if (named != null) return named;
    boolean valkey = version.dialect() == Dialect.VALKEY || aux.containsKey("valkey-ver");
    ServerVersion nearest = valkey ? ServerVersion.VALKEY_7_2 : ServerVersion.REDIS_2_8;
    for (ServerVersion server : ServerVersion.values()) {
      if (server.isValkey() == valkey && server.rdbVersion().number() <= version.number()) {
        nearest = server;
      }
    }
    // Three releases share RDB 12, and estimates were measured on this one.
    return nearest == ServerVersion.REDIS_8_4 ? ServerVersion.REDIS_8_0 : nearest;
  }

  private long number(String name) {
    Bytes value = aux.get(name);
    if (value == null || !Integers.isCanonical(value.slice())) return UNKNOWN;
    return Math.max(UNKNOWN, Integers.parse(value.slice()));
  }

  private static Slice start(Slice text) {
    return new Slice().set(text.array(), text.offset(), Math.min(text.length(), MAX_TEXT_BYTES));
  }
}
