package rdbkit.cli.live;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.io.Bytes;

/** Where a server is and how to log in; {@link Url} reads it. Its text form has no password. */
public final class Address {
  /** The {@link #db} of a URL that names none. */
  public static final int ANY_DB = -1;

  private static final int DEFAULT_TIMEOUT_SECONDS = 60;

  final Route route;
  final Login login;
  private final String scheme;
  private final int db;
  private final Map<String, String> options;

  /** The way to a server. */
  sealed interface Route permits Port, SocketFile, Sentinels {}

  record Port(String host, int number) implements Route {
    @Override
    public String toString() {
      return (host.contains(":") ? "[" + host + "]" : host) + ":" + number;
    }
  }

  record SocketFile(String path) implements Route {
    @Override
    public String toString() {
      return path;
    }
  }

  /** Whichever server they name as the primary of {@code service}. */
  record Sentinels(List<Port> ports, String service, Login login) implements Route {
    @Override
    public String toString() {
      List<String> names = new ArrayList<>();
      for (Port port : ports) names.add(port.toString());
      return String.join(",", names) + "/" + service;
    }
  }

  /**
   * A password that is {@code ambient} was not given for this server, and is sent only if it asks.
   */
  record Login(String user, @Nullable Bytes password, boolean ambient) {
    @Override
    public String toString() {
      return user;
    }
  }

  Address(String scheme, Route route, int db, Login login, Map<String, String> options) {
    this.scheme = scheme;
    this.route = route;
    this.db = db;
    this.login = login;
    this.options = options;
  }

  /** {@code environment} may hold the password. */
  public static Address parse(String url, Function<String, @Nullable String> environment) {
    return Url.parse(url, environment);
  }

  /** True for a mistyped URL too, so that it is not taken for a path and printed. */
  public static boolean isUrl(String operand) {
    return operand.contains(":") && Url.isMeant(operand);
  }

  /** {@code text} without the logins of those {@code words} of a command line that hold one. */
  public static String withoutPasswords(String text, List<String> words) {
    String clean = text;
    for (String word : words) {
      int end = word.lastIndexOf('@') + 1;
      int start = word.contains("://") ? word.indexOf("://") + 3 : 0;
      if (end <= start + 1 || !word.substring(0, end).contains(":")) continue;
      String login = word.substring(start, end);
      // Taken for a path, it has lost its double slashes.
      clean = clean.replace(login, "...@").replace(login.replaceAll("/+", "/"), "...@");
    }
    return clean;
  }

  /** Another server with the same options, such as a node of the same cluster. */
  Address at(Port port, Login otherLogin) {
    return new Address(usesTls() ? "rediss" : "redis", port, db, otherLogin, options);
  }

  /** The one database that is meant, or {@link #ANY_DB}. */
  public int db() {
    return db;
  }

  boolean usesTls() {
    return Url.usesTls(scheme);
  }

  @Nullable String option(String name) {
    return options.get(name);
  }

  /** Which of two ways the URL insists on; null if it leaves the choice open. */
  public @Nullable String via(String preferred, String fallback) {
    String via = options.get("via");
    if (via == null || via.equals(preferred) || via.equals(fallback)) return via;
    throw new UsageException(
        "the URL's option via needs " + preferred + " or " + fallback + " here");
  }

  /** How long the server may stay silent. */
  public int timeoutSeconds() {
    String given = options.get("timeout");
    return given == null ? DEFAULT_TIMEOUT_SECONDS : Integer.parseInt(given);
  }

  @Override
  public String toString() {
    String beforeDb = route instanceof SocketFile ? "?db=" : "/";
    return scheme + "://" + route + (db == ANY_DB ? "" : beforeDb + db);
  }
}
