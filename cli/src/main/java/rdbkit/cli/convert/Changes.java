package rdbkit.cli.convert;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.stage.ExpiryChange;
import rdbkit.format.internal.stage.Placement;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.stage.Filters;
import rdbkit.format.stage.Merge;

/**
 * What is done to each source on its way. Filters come first, so they speak of the source's own
 * databases, names and times.
 *
 * @param expiry the stage that changes expiry times; null to leave them
 */
public record Changes(
    Filters filters,
    @Nullable UnaryOperator<RecordSink> expiry,
    Placement placement,
    OnConflict onConflict) {
  /** Which of two keys of one name stays. */
  public enum OnConflict {
    FAIL,
    FIRST,
    LAST
  }

  public static void addTo(CommandModel model) {
    model
        .option(
            "--shift-expiry",
            "SPAN|now",
            "Move every expiry time by a span such as 30d, -2h or 90 (seconds). With now, by the time since the source was saved.")
        .flag("--no-expiry", "Remove every expiry time.")
        .repeatable("--map-db", "FROM:TO", "Renumber a database. FROM may be * for all the others.")
        .repeatable(
            "--rename-prefix",
            "FROM=TO",
            "Rename the keys that start with FROM. Either side may be empty.")
        .option(
            "--on-conflict",
            "fail|first|last",
            "Which source keeps a key that several hold. Default: fail.");
  }

  public static Changes of(Arguments arguments) {
    arguments.atMostOneOf("--shift-expiry", "--no-expiry");
    Filters filters = FilterOptions.of(arguments);
    String policy = OutputOptions.choice(arguments, "--on-conflict", "fail", "first", "last");
    return new Changes(
        filters,
        expiryOf(arguments, filters.nowMillis()),
        new Placement(databasesOf(arguments), prefixesOf(arguments)),
        OnConflict.valueOf(policy.toUpperCase(Locale.ROOT)));
  }

  boolean isNone() {
    return filters.keepsAll() && onlyFilter();
  }

  private boolean onlyFilter() {
    return expiry == null && placement.isNone();
  }

  /** Whether commands that follow the keys would find those that are kept unchanged. */
  boolean leaveKeysAsTheyAre() {
    return !filters.dropExpired() && onlyFilter();
  }

  RecordSink before(RecordSink next) {
    RecordSink placed = placement.before(next);
    return filters.before(expiry == null ? placed : expiry.apply(placed));
  }

  /** One source after them. Of two keys that they bring together, the first stays if any may. */
  public RecordSource appliedTo(RecordSource source, String name) {
    if (placement.isNone()) return sink -> source.read(before(sink));
    return sink -> {
      Merge merge =
          new Merge(
              sink,
              null,
              what -> {
                if (onConflict != OnConflict.FIRST) throw collision(name, what.get());
              });
      source.read(before(merge.nextSource()));
      merge.end();
    };
  }

  private static RefusedException collision(String source, String what) {
    return new RefusedException(
        "after --map-db or --rename-prefix, "
            + source
            + " holds "
            + what
            + " twice; leave one out with --db or --exclude");
  }

  private static Map<Bytes, Bytes> prefixesOf(Arguments arguments) {
    Map<Bytes, Bytes> prefixes = new HashMap<>();
    for (String pair : arguments.strings("--rename-prefix")) {
      String[] sides = pair.split("(?<!\\\\)=", -1);
      if (sides.length != 2) {
        throw new UsageException(
            "--rename-prefix: expected FROM=TO, as in old:=new:, with \\= for any other =, found '"
                + pair
                + "'");
      }
      if (sides[0].endsWith("*"))
        throw new UsageException(
            "--rename-prefix: a prefix is not a pattern; leave the * out of '" + pair + "'");
      Bytes from = Bytes.utf8(sides[0].replace("\\=", "="));
      if (prefixes.put(from, Bytes.utf8(sides[1].replace("\\=", "="))) != null)
        throw new UsageException("--rename-prefix: the prefix '" + from + "' is given twice");
    }
    return prefixes;
  }

  private static @Nullable UnaryOperator<RecordSink> expiryOf(Arguments arguments, long nowMillis) {
    if (arguments.has("--no-expiry")) return ExpiryChange::removing;
    String span = arguments.string("--shift-expiry");
    if (span == null) return null;
    if (span.equalsIgnoreCase("now")) return next -> ExpiryChange.resuming(nowMillis, next);
    long millis = spanMillis(span);
    return next -> ExpiryChange.shifting(millis, next);
  }

  private static long spanMillis(String span) {
    Matcher parts = Pattern.compile("([+-]?[0-9]{1,10})(ms|[smhdw]?)").matcher(span);
    if (!parts.matches()) {
      throw new UsageException(
          "--shift-expiry: expected now, or a whole number with ms, s, m, h, d or w, found '"
              + span
              + "'");
    }
    long unitMillis =
        switch (parts.group(2)) {
          case "ms" -> 1;
          case "m" -> 60_000;
          case "h" -> 3_600_000;
          case "d" -> 86_400_000;
          case "w" -> 604_800_000;
          default -> 1000;
        };
    return Long.parseLong(parts.group(1)) * unitMillis;
  }

  private static Map<Integer, Integer> databasesOf(Arguments arguments) {
    Map<Integer, Integer> destinations = new HashMap<>();
    for (String pair : FilterOptions.items(arguments, "--map-db")) {
      String[] sides = pair.split("[:=]", -1);
      if (sides.length != 2)
        throw new UsageException("--map-db: expected FROM:TO, as in 3:0, found '" + pair + "'");
      int from =
          sides[0].equals("*") ? Placement.OTHERS : FilterOptions.database("--map-db", sides[0]);
      if (destinations.put(from, FilterOptions.database("--map-db", sides[1])) != null) {
        throw new UsageException("--map-db: database " + sides[0] + " is given twice");
      }
    }
    return destinations;
  }
}
