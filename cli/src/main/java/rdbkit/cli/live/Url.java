package rdbkit.cli.live;

import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address.Login;
import rdbkit.cli.live.Address.Port;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Bytes;

/**
 * Reads an {@link Address}. No message repeats a part of the URL that may be a password.
 *
 * <pre>
 * redis[s]://[[user]:password@]host[:port][/db][?option=value&amp;...]
 * redis[s]+sentinel://[[user]:password@]host[:port][,host[:port]...]/service[/db][?...]
 * unix://[[user]:password@]/path[?db=N&amp;...]
 * </pre>
 */
final class Url {
  private static final int DEFAULT_PORT = 6379;
  private static final int DEFAULT_SENTINEL_PORT = 26_379;
  private static final String TCP = "(redis|valkey)s?";
  private static final String SENTINEL = TCP + "[+-]sentinel";
  private static final String UNIX = "((redis|valkey)\\+)?unix|redis-socket";
  private static final List<String> TLS_OPTIONS = List.of("cacert", "cert", "key", "insecure");
  private static final String OPTIONS =
      "via|cluster|stale|timeout|db|password-env|sentinel-password-env|cacert|cert|key|insecure";
  private static final List<String> PASSWORD_VARIABLES =
      List.of("RDBKIT_PASSWORD", "REDISCLI_AUTH", "VALKEYCLI_AUTH");

  private final String scheme;
  private final Function<String, @Nullable String> environment;
  private final Map<String, String> options = new HashMap<>();

  private Url(String scheme, Function<String, @Nullable String> environment) {
    this.scheme = scheme;
    this.environment = environment;
  }

  /** Any scheme; or, where no file has that name, a garbled scheme or a login without one. */
  static boolean isMeant(String operand) {
    if (operand.matches("(?s)[A-Za-z][A-Za-z0-9+-]*://.*")) return true;
    boolean isGarbled =
        operand.matches("(?si)\\W*" + TCP + "(:[/\\\\].*|[:;/][^@]*[:/][^/]*@.*|:.*@.*)")
            || operand.matches("(?s)(:.*@.*|[^/]*:.*@[^/]*:\\d+([/?].*)?|[^/]*://.*@.*)");
    try {
      return isGarbled && !Files.exists(Path.of(operand));
    } catch (InvalidPathException e) {
      return true;
    }
  }

  static boolean usesTls(String scheme) {
    return scheme.startsWith("rediss") || scheme.startsWith("valkeys");
  }

  static Address parse(String url, Function<String, @Nullable String> environment) {
    int end = url.indexOf("://");
    String scheme = url.substring(0, Math.max(0, end)).toLowerCase(Locale.ROOT);
    if (scheme.matches(TCP + "|" + SENTINEL + "|" + UNIX))
      return new Url(scheme, environment).read(url.substring(end + "://".length()));
    throw new UsageException(
        "a server's URL starts with redis://, rediss://, redis+sentinel:// or unix://"
            + (scheme.matches("[a-z0-9+-]+")
                ? ", not " + scheme + "://; pipe other data in as -"
                : ", with nothing before it"));
  }

  private Address read(String text) {
    // The last @ before the options, since people paste passwords without escaping them.
    Matcher query = Pattern.compile("\\?(" + OPTIONS + ")=").matcher(text);
    boolean isBarePath = scheme.matches(UNIX) && text.startsWith("/");
    int at = isBarePath ? -1 : text.lastIndexOf('@', query.find() ? query.start() : text.length());
    String[] rest = text.substring(at + 1).split("\\?", 2);
    if (rest.length == 2) readOptions(rest[1]);
    Login login = loginOf(text.substring(0, Math.max(0, at)));
    String db = options.get("db");
    Address.Route route;
    if (scheme.matches(UNIX)) {
      if (!rest[0].startsWith("/")) throw malformed("/PATH[?db=DB&");
      route = new Address.SocketFile(unescape(rest[0]).toString());
    } else if (scheme.matches(SENTINEL)) {
      String form = "HOST[:PORT][,HOST[:PORT]...]/SERVICE[/DB][?";
      Matcher parts = match("([^/]+)/([^/]+)(?:/(\\d{1,9})?)?", rest[0], form);
      List<Port> ports = new ArrayList<>();
      for (String port : parts.group(1).split(",", -1))
        ports.add(portOf(port, DEFAULT_SENTINEL_PORT, form));
      route = new Address.Sentinels(ports, unescape(parts.group(2)).toString(), forSentinel(login));
      if (parts.group(3) != null) db = parts.group(3);
    } else {
      String form = "HOST[:PORT][/DB][?";
      Matcher parts = match("([^/]+)(?:/(\\d{1,9})?)?", rest[0], form);
      route = portOf(parts.group(1), DEFAULT_PORT, form);
      if (parts.group(2) != null) db = parts.group(2);
    }
    return new Address(
        scheme, route, db == null ? Address.ANY_DB : Integer.parseInt(db), login, options);
  }

  private Port portOf(String text, int usual, String form) {
    Matcher parts = match("(?:\\[([0-9A-Fa-f:.]+)]|([\\w.-]+))(?::(\\d{1,5}))?", text, form);
    int number = parts.group(3) == null ? usual : Integer.parseInt(parts.group(3));
    if (number < 1 || number > 0xffff) throw malformed(form);
    return new Port(Objects.requireNonNullElse(parts.group(1), parts.group(2)), number);
  }

  private Matcher match(String pattern, String text, String form) {
    Matcher parts = Pattern.compile(pattern).matcher(text);
    if (!parts.matches()) throw malformed(form);
    return parts;
  }

  private UsageException malformed(String form) {
    return new UsageException(
        "expected a URL of the form "
            + scheme
            + "://[[USER]:PASSWORD@]"
            + form
            + "OPTION=VALUE&...]");
  }

  private void readOptions(String query) {
    for (String pair : query.split("&", -1)) {
      if (pair.isEmpty()) continue;
      String[] sides = pair.split("=", 2);
      String name = sides[0];
      String value = sides.length == 1 ? "" : unescape(sides[1]).toString();
      if (!name.matches(OPTIONS))
        throw new UsageException("a URL's options are " + OPTIONS.replace("|", ", "));
      switch (name) {
        case "via" ->
            require(
                value.matches("sync|scan|restore|commands"),
                name,
                "sync, scan, restore or commands");
        case "cluster", "stale", "insecure" -> require(value.matches("yes|no"), name, "yes or no");
        case "timeout" -> require(value.matches("[1-9]\\d{0,5}"), name, "a number of seconds");
        case "db" -> require(value.matches("\\d{1,9}"), name, "a number");
        default -> require(!value.isEmpty(), name, "a name");
      }
      require(usesTls(scheme) || !TLS_OPTIONS.contains(name), name, "rediss://");
      options.put(name, value);
    }
    require(options.containsKey("cert") || !options.containsKey("key"), "key", "cert beside it");
  }

  private static void require(boolean holds, String option, String wanted) {
    if (!holds) throw new UsageException("the URL's option " + option + " needs " + wanted);
  }

  /** As for redis-cli, a lone word before the @ is the password. */
  private Login loginOf(String given) {
    int colon = given.indexOf(':');
    String user = colon < 0 ? "" : unescape(given.substring(0, colon)).toString();
    if (colon + 1 < given.length())
      return new Login(user, unescape(given.substring(colon + 1)), false);
    Bytes named = passwordIn("password-env");
    if (named != null) return new Login(user, named, false);
    for (String variable : PASSWORD_VARIABLES) {
      String password = environment.apply(variable);
      if (password != null && !password.isEmpty())
        return new Login(user, Bytes.utf8(password), user.isEmpty());
    }
    return new Login(user, null, false);
  }

  private Login forSentinel(Login server) {
    Bytes own = passwordIn("sentinel-password-env");
    return own == null
        ? new Login(server.user(), server.password(), true)
        : new Login("", own, true);
  }

  private @Nullable Bytes passwordIn(String option) {
    String variable = options.get(option);
    if (variable == null) return null;
    String password = Objects.requireNonNullElse(environment.apply(variable), "");
    require(!password.isEmpty(), option, "the name of a variable that is set");
    return Bytes.utf8(password);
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
}
