package rdbkit.cli.live;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.ServerVersion;

/** What a server tells of itself. Each question may be forbidden, so most have a second way. */
public final class Node {
  /** A proxy may accept any number. */
  private static final int MAX_PROBED_DATABASES = 1 << 16;

  private final Connection connection;
  private final Map<String, String> facts = new HashMap<>();

  public Node(Connection connection) throws IOException {
    this.connection = connection;
    for (String line : connection.call("INFO").text().lines().toList()) {
      String[] sides = line.split(":", 2);
      if (sides.length == 2) facts.put(sides[0], sides[1]);
    }
    if (facts.containsKey("redis_version")) return;
    Reply hello = connection.call("HELLO", "2");
    facts.put(hello.field("server").text() + "_version", hello.field("version").text());
    facts.put("cluster_enabled", hello.field("mode").text().equals("cluster") ? "1" : "0");
    facts.put("role", hello.field("role").text());
  }

  /** {@code redis} or {@code valkey}. */
  public String family() {
    return facts.containsKey("valkey_version") ? "valkey" : "redis";
  }

  /** For example {@code 7.0.15}; empty if it does not tell. */
  public String release() {
    return facts.getOrDefault(family() + "_version", "");
  }

  /** The newest known release line that is not after its own, or null. */
  public @Nullable ServerVersion version() {
    ServerVersion found = null;
    for (ServerVersion known : ServerVersion.values()) {
      if (known.label().startsWith(family()) && rank(known.release()) <= rank(release()))
        found = known;
    }
    return found;
  }

  private static int rank(String release) {
    Matcher numbers = Pattern.compile("(\\d{1,3})\\.(\\d{1,3})").matcher(release);
    return numbers.lookingAt()
        ? 1000 * Integer.parseInt(numbers.group(1)) + Integer.parseInt(numbers.group(2))
        : 0;
  }

  public boolean isClustered() {
    return "1".equals(facts.get("cluster_enabled"));
  }

  boolean isSentinel() {
    return "sentinel".equals(facts.get("redis_mode"))
        || "sentinel".equals(facts.get("server_mode"));
  }

  public boolean isReplica() {
    return facts.getOrDefault("role", "").matches("slave|replica");
  }

  public boolean hasKeysOutside(int db) {
    return facts.keySet().stream()
        .anyMatch(name -> name.matches("db\\d+") && !name.equals("db" + db));
  }

  /** A field of INFO, as it was when this was made; empty if it does not tell. */
  public String fact(String name) {
    return facts.getOrDefault(name, "");
  }

  public long number(String name, long unknown) {
    return fact(name).matches("\\d{1,18}") ? Long.parseLong(fact(name)) : unknown;
  }

  /** A directive's value; empty if it does not tell. */
  public String setting(String directive) throws IOException {
    return connection.call("CONFIG", "GET", directive).field(directive).text();
  }

  /** Refuses a server whose keys are not yet, or no longer, those that it stands for. */
  void requireCurrentData() throws IOException {
    if (fact("loading").equals("1")) throw connection.stillLoading();
    if (!isReplica() || "yes".equals(connection.address().option("stale"))) return;
    String link = fact("master_link_status");
    // Without INFO, only its keys show that it has ever been filled.
    if (link.equals("up") || (link.isEmpty() && hasKeys())) return;
    throw new IOException(
        connection.address()
            + (link.isEmpty()
                ? " is a replica with no keys, which may not have synced yet"
                : " is a replica with no link to its primary, so its data is missing or old")
            + "; wait, name the primary, or add ?stale=yes to take what it has");
  }

  private boolean hasKeys() throws IOException {
    int onlyDb = connection.address().db();
    for (int db : onlyDb == Address.ANY_DB ? databases() : List.of(onlyDb)) {
      connection.select(db);
      if (connection.require("DBSIZE").number() > 0) return true;
    }
    return false;
  }

  /** The databases that had keys a moment ago or, if it does not tell, all that can be selected. */
  public List<Integer> databases() throws IOException {
    Reply keyspace = connection.call("INFO", "keyspace");
    if (!keyspace.isError()) {
      return Pattern.compile("(?m)^db(\\d{1,9}):")
          .matcher(keyspace.text())
          .results()
          .map(found -> Integer.parseInt(found.group(1)))
          .toList();
    }
    List<Integer> all = new ArrayList<>(List.of(0));
    Reply selected = connection.call("SELECT", "1");
    while (!selected.isError() && all.size() < MAX_PROBED_DATABASES) {
      all.add(all.size());
      selected = connection.call("SELECT", Integer.toString(all.size()));
    }
    if (selected.isError("NOPERM") || !selected.isError()) {
      throw new IOException(
          connection.address()
              + " does not tell which databases have keys; allow INFO, or name one as in "
              + connection.address()
              + "/0");
    }
    if (all.size() > 1) connection.require("SELECT", Integer.toString(connection.selectedDb()));
    return all;
  }

  /** A limit in bytes from its configuration. */
  long limit(String directive, long unknown) throws IOException {
    String value = setting(directive);
    return value.matches("\\d{1,18}") ? Long.parseLong(value) : unknown;
  }

  /** By its clock, which decides what has expired; by ours if it does not tell. */
  public long nowMillis() throws IOException {
    return millisOf(connection.call("TIME"));
  }

  /** Of a reply to TIME. */
  public static long millisOf(Reply time) throws IOException {
    return time.isError()
        ? System.currentTimeMillis()
        : 1000 * time.item(0).number() + time.item(1).number() / 1000;
  }

  /** The code of each function library by its name, or null if it has functions and hides them. */
  public @Nullable Map<Bytes, Bytes> libraries() throws IOException {
    Reply list = connection.call("FUNCTION", "LIST", "WITHCODE");
    if (list.isError() && rank(release()) >= rank("7.0")) return null;
    Map<Bytes, Bytes> libraries = new LinkedHashMap<>();
    for (Reply library : list.items())
      libraries.put(library.field("library_name").bytes(), library.field("library_code").bytes());
    return libraries;
  }

  /** An empty payload is refused in any case, so the question changes nothing. */
  boolean allowsRestore() throws IOException {
    String answer =
        connection.call("RESTORE", "rdbkit-probe", "0", "").text().toLowerCase(Locale.ROOT);
    return !answer.contains("restore") && !answer.contains("unknown command");
  }
}
