package rdbkit.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import rdbkit.format.internal.text.Suggestions;

/** Real directives that the server accepts without acting on them, and the few it must refuse. */
final class IgnoredDirectives {
  private static final String NO_TLS =
      "rdbkit has no TLS, and will not use clear text in its place";

  /** Ignoring these would be unsafe unless they keep their default, which turns the feature off. */
  private static final Map<String, String> MUST_STAY_OFF =
      Map.of(
          "tls-port", NO_TLS,
          "tls-replication", NO_TLS,
          "tls-cluster", NO_TLS,
          "aclfile", "rdbkit has no ACL users; protect it with requirepass",
          "cluster-enabled", "rdbkit has no cluster mode");

  private static final Map<String, String> DEFAULTS = new TreeMap<>();
  private static final Set<String> NAMES = new TreeSet<>();
  private static final List<String> PREFIXES = new ArrayList<>();

  static {
    try (InputStream in = IgnoredDirectives.class.getResourceAsStream("ignored-directives.txt")) {
      new String(Objects.requireNonNull(in).readAllBytes(), UTF_8)
          .lines()
          .filter(line -> !line.startsWith("#"))
          .forEach(IgnoredDirectives::register);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private IgnoredDirectives() {}

  private static void register(String line) {
    int equals = line.indexOf('=');
    if (equals >= 0) {
      DEFAULTS.put(line.substring(0, equals), line.substring(equals + 1));
      NAMES.add(line.substring(0, equals));
    } else if (line.endsWith("*")) {
      PREFIXES.add(line.substring(0, line.length() - 1));
    } else {
      NAMES.add(line);
    }
  }

  /** Takes a name in lower case. One with a dot belongs to a module. */
  static boolean contains(String name) {
    if (NAMES.contains(name) || name.matches("[a-z][\\w-]*\\.[\\w.-]+")) {
      return true;
    }
    // A slip in "tls-port" must not pass as one more member of the ignored "tls-" family.
    return PREFIXES.stream().anyMatch(name::startsWith)
        && Suggestions.nearest(name, MUST_STAY_OFF.keySet()) == null;
  }

  static Set<String> names() {
    return Collections.unmodifiableSet(NAMES);
  }

  static Map<String, String> defaults() {
    return Collections.unmodifiableMap(DEFAULTS);
  }

  /** Throws if the server would be less safe than this value asks for. */
  static void checkHarmless(String name, String value) {
    String reason = MUST_STAY_OFF.get(name);
    if (reason != null && !value.equalsIgnoreCase(DEFAULTS.get(name))) {
      throw new ConfigException(reason);
    }
  }
}
