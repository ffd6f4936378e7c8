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
import rdbkit.format.internal.stage.Renumbering;
import rdbkit.format.record.RecordSink;
import rdbkit.format.stage.Filters;

/**
 * What is done to each source on its way. Filters come first, so they speak of the source's own
 * databases and times.
 *
 * @param expiry the stage that changes expiry times; null to leave them
 */
record Changes(
    Filters filters,
    @Nullable UnaryOperator<RecordSink> expiry,
    Map<Integer, Integer> databases,
    OnConflict onConflict) {
  /** Which of two keys of one name stays. */
  enum OnConflict {
    FAIL,
    FIRST,
    LAST
  }

  static void addTo(CommandModel model) {
    model
        .option(
            "--shift-expiry",
            "SPAN|now",
            "Move every expiry time by a span such as 30d, -2h or 90 (seconds). With now, by the time since the source was saved.")
        .flag("--no-expiry", "Remove every expiry time.")
        .repeatable("--map-db", "FROM:TO", "Renumber a database. FROM may be * for all the others.")
        .option(
            "--on-conflict",
            "fail|first|last",
            "Which source keeps a key that several hold. Default: fail.");
  }

  static Changes of(Arguments arguments) {
    arguments.atMostOneOf("--shift-expiry", "--no-expiry");
    Filters filters = FilterOptions.of(arguments);
    String policy = OutputOptions.choice(arguments, "--on-conflict", "fail", "first", "last");
    return new Changes(
        filters,
        expiryOf(arguments, filters.nowMillis()),
        databasesOf(arguments),
        OnConflict.valueOf(policy.toUpperCase(Locale.ROOT)));
  }

  boolean isNone() {
    return filters.keepsAll() && expiry == null && databases.isEmpty();
  }

  RecordSink before(RecordSink next) {
    RecordSink renumbered = databases.isEmpty() ? next : new Renumbering(databases, next);
    return filters.before(expiry == null ? renumbered : expiry.apply(renumbered));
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
          sides[0].equals("*") ? Renumbering.OTHERS : FilterOptions.database("--map-db", sides[0]);
      if (destinations.put(from, FilterOptions.database("--map-db", sides[1])) != null) {
        throw new UsageException("--map-db: database " + sides[0] + " is given twice");
      }
    }
    return destinations;
  }
}
