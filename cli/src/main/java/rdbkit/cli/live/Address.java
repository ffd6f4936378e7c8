package rdbkit.cli.live;

import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Bytes;

/**
 * A server's URL. Its text form, and every message about it, leaves the password out.
 *
 * <pre>
 * redis[s]://[[user]:password@]host[:port][/db][?option=value&amp;...]
 * </pre>
 */
public final class Address {
  /** The {@link #db} of a URL that names none. */
  public static final int ANY_DB = -1;

  private static final int DEFAULT_PORT = 6379;
  private static final int DEFAULT_TIMEOUT_SECONDS = 60;
  private static final List<String> SCHEMES = List.of("redis", "rediss", "valkey", "valkeys");
  private static final List<String> TLS_OPTIONS = List.of("cacert", "cert", "key", "insecure");
  private static final List<String> PASSWORD_VARIABLES =
      List.of("RDBKIT_PASSWORD", "REDISCLI_AUTH", "VALKEYCLI_AUTH");

  // These are compiled where they are used, since every run loads this class and few have a URL.
  private static final String PLACE =
      "(?:\\[([0-9A-Fa-f:.]+)]|([\\w.-]+))(?::(\\d{1,5}))?(?:/(\\d{1,9})?)?";
  private static final String QUERY =
      "\\?(via|cluster|timeout|password-env|cacert|cert|key|insecure)=";

  final String host;
  final int port;
  final Login login;
  private final String scheme;
  private final int db;
  private final Map<String, String> options;

  /**
   * A password that is {@code ambient} was not given for this server, and is sent only if it asks.
   */
  record Login(String user, @Nullable Bytes password, boolean ambient) {
    @Override
    public String toString() {
      return user;
    }
  }

  private Address(
      String scheme, String host, int port, int db, Login login, Map<String, String> options) {
    this.scheme = scheme;
    this.host = host;
    this.port = port;
    this.db = db;
    this.login = login;
    this.options = options;
  }

  /** True for any scheme, so that a mistyped one is not taken for a path and printed. */
  public static boolean isUrl(String operand) {
    return operand.contains("://") && operand.matches("(?s)[A-Za-z][A-Za-z0-9+-]*://.*");
  }

  /** {@code text} without the logins of those {@code words} of a command line that hold a URL. */
  public static String withoutPasswords(String text, List<String> words) {
    String clean = text;
    for (String word : words) {
      int start = word.indexOf("://") + 3;
      int end = word.lastIndexOf('@') + 1;
      if (start < 3 || end <= start + 1) continue;
      String login = word.substring(start, end);
      // Taken for a path, it has lost its double slashes.
      clean = clean.replace(login, "").replace(login.replaceAll("/+", "/"), "");
    }
    return clean;
  }

  /** {@code terminal} has the environment, which may hold the password. */
  public static Address parse(String url, Terminal terminal) {
    int start = url.indexOf("://") + 3;
    String scheme = url.substring(0, start - 3).toLowerCase(Locale.ROOT);
    if (!SCHEMES.contains(scheme)) {
      throw new UsageException(
          "a server's URL starts with redis:// or rediss://, not "
              + scheme
              + "://; pipe other data in as -");
    }
    // The last @ before the options, since people paste passwords without escaping them.
    Matcher query = Pattern.compile(QUERY).matcher(url);
    int at = url.lastIndexOf('@', query.find() ? query.start() : url.length());
    String[] rest = url.substring(Math.max(start, at + 1)).split("\\?", 2);
    Matcher place = Pattern.compile(PLACE).matcher(rest[0]);
    int port =
        !place.matches()
            ? 0
            : place.group(3) == null ? DEFAULT_PORT : Integer.parseInt(place.group(3));
    if (port < 1 || port > 0xffff) {
      throw new UsageException(
          "expected a URL of the form "
              + scheme
              + "://[[USER]:PASSWORD@]HOST[:PORT][/DB][?OPTION=VALUE&...]");
    }
    Map<String, String> options = optionsOf(rest.length == 1 ? "" : rest[1], scheme);
    return new Address(
        scheme,
        Objects.requireNonNullElse(place.group(1), place.group(2)),
        port,
        place.group(4) == null ? ANY_DB : Integer.parseInt(place.group(4)),
        loginOf(at < 0 ? "" : url.substring(start, at), options.get("password-env"), terminal),
        options);
  }

  private static Map<String, String> optionsOf(String query, String scheme) {
    Map<String, String> options = new HashMap<>();
    for (String pair : query.split("&", -1)) {
      if (pair.isEmpty()) continue;
      String[] sides = pair.split("=", 2);
      String name = sides[0];
      String value = sides.length == 1 ? "" : unescape(sides[1]).toString();
      switch (name) {
        case "via" ->
            require(
                value.matches("sync|scan|restore|commands"),
                name,
                "sync, scan, restore or commands");
        case "cluster", "insecure" -> require(value.matches("yes|no"), name, "yes or no");
        case "timeout" -> require(value.matches("[1-9]\\d{0,5}"), name, "a number of seconds");
        case "cacert", "cert", "key", "password-env" -> require(!value.isEmpty(), name, "a name");
        default ->
            throw new UsageException(
                "a URL's options are via, cluster, timeout, password-env, "
                    + String.join(", ", TLS_OPTIONS));
      }
      require(scheme.matches("rediss|valkeys") || !TLS_OPTIONS.contains(name), name, "rediss://");
      options.put(name, value);
    }
    require(options.containsKey("cert") || !options.containsKey("key"), "key", "cert beside it");
    return options;
  }

  private static void require(boolean holds, String option, String wanted) {
    if (!holds) throw new UsageException("the URL's option " + option + " needs " + wanted);
  }

  /** As for redis-cli, a lone word before the @ is the password. */
  private static Login loginOf(String given, @Nullable String variable, Terminal terminal) {
    int colon = given.indexOf(':');
    String user = colon < 0 ? "" : unescape(given.substring(0, colon)).toString();
    if (colon + 1 < given.length())
      return new Login(user, unescape(given.substring(colon + 1)), false);
    for (String name : variable == null ? PASSWORD_VARIABLES : List.of(variable)) {
      String password = terminal.environment(name);
      if (password != null && !password.isEmpty())
        return new Login(user, Bytes.utf8(password), variable == null && user.isEmpty());
    }
    require(variable == null, "password-env", "the name of a variable that is set");
    return new Login(user, null, false);
  }

  /** Unlike in a form, a plus is a plus; and a percent sign without two hex digits is itself. */
  private static Bytes unescape(String text) {
    byte[] given = text.getBytes(StandardCharsets.UTF_8);
    ByteBuilder bytes = new ByteBuilder();
    for (int at = 0; at < given.length; ) {
      boolean escaped =
          given[at] == '%'
              && at + 2 < given.length
              && HexFormat.isHexDigit(given[at + 1])
              && HexFormat.isHexDigit(given[at + 2]);
      bytes.write(
          escaped
              ? HexFormat.fromHexDigit(given[at + 1]) << 4 | HexFormat.fromHexDigit(given[at + 2])
              : given[at]);
      at += escaped ? 3 : 1;
    }
    return Bytes.wrap(bytes.toByteArray());
  }

  /** Another node of the same cluster. */
  Address at(String otherHost, int otherPort) {
    return new Address(scheme, otherHost, otherPort, db, login, options);
  }

  /** The one database that is meant, or {@link #ANY_DB}. */
  public int db() {
    return db;
  }

  boolean usesTls() {
    return scheme.matches("rediss|valkeys");
  }

  @Nullable String option(String name) {
    return options.get(name);
  }

  /** Which of two ways the URL insists on; null if it leaves the choice open. */
  @Nullable String via(String preferred, String fallback) {
    String via = options.get("via");
    require(
        via == null || via.equals(preferred) || via.equals(fallback),
        "via",
        preferred + " or " + fallback + " here");
    return via;
  }

  int timeoutSeconds() {
    String given = options.get("timeout");
    return given == null ? DEFAULT_TIMEOUT_SECONDS : Integer.parseInt(given);
  }

  @Override
  public String toString() {
    return scheme
        + "://"
        + (host.contains(":") ? "[" + host + "]" : host)
        + ":"
        + port
        + (db == ANY_DB ? "" : "/" + db);
  }
}
