package rdbkit.cli.convert;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.mask.Masks;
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
 * @param masks null to mask nothing
 * @param placements one for each source
 * @param expiry the stage that changes expiry times; null to leave them
 */
public record Changes(
    Filters filters,
    ValueFilters values,
    @Nullable Masks masks,
    @Nullable UnaryOperator<RecordSink> expiry,
    List<Placement> placements,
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
        .repeatable(
            "--map-db",
            "[SOURCE=]FROM:TO",
            "Renumber a database, of every source or of one. FROM may be * for all the others.")
        .repeatable(
            "--rename-prefix",
            "FROM=TO",
            "Rename the keys that start with FROM. Either side may be empty.")
        .option(
            "--on-conflict",
            "fail|first|last",
            "Which source keeps a key that several hold. Default: fail.");
    MaskOptions.addTo(model);
  }

  public static Changes of(Arguments arguments) {
    return of(arguments, arguments.operands());
  }

  /** {@code operands} are those that are changed. */
  public static Changes of(Arguments arguments, List<String> operands) {
    arguments.atMostOneOf("--shift-expiry", "--no-expiry");
    Filters filters = FilterOptions.besideValueFilters(arguments);
    Map<Bytes, Bytes> prefixes = prefixesOf(arguments);
    String policy = OutputOptions.choice(arguments, "--on-conflict", "fail", "first", "last");
    return new Changes(
        filters,
        new ValueFilters(arguments, filters.nowMillis()),
        MaskOptions.of(arguments),
        expiryOf(arguments, filters.nowMillis()),
        DatabaseMaps.of(arguments, operands).stream()
            .map(databases -> new Placement(databases, prefixes))
            .toList(),
        OnConflict.valueOf(policy.toUpperCase(Locale.ROOT)));
  }

  /** That of the first source. */
  public Placement placement() {
    return placements.get(0);
  }

  /** The options that need each key's final value. */
  public List<String> valueOptions() {
    List<String> options = new ArrayList<>(values.options());
    if (masks != null) options.add("--mask");
    return options;
  }

  /** After the sources have been read, and before an output is committed. */
  void settle(Consumer<String> notes) throws IOException {
    values.settle(notes);
    settleMasks(notes);
  }

  public void settleMasks(Consumer<String> notes) {
    if (masks != null) MaskOptions.settle(masks, notes);
  }

  boolean isNone() {
    return filters.keepsAll() && onlyFilter();
  }

  private boolean onlyFilter() {
    return expiry == null
        && valueOptions().isEmpty()
        && placements.stream().allMatch(Placement::isNone);
  }

  /** Whether commands that follow the keys would find those that are kept unchanged. */
  boolean leaveKeysAsTheyAre() {
    return !filters.dropExpired() && onlyFilter();
  }

  RecordSink before(int source, RecordSink next) {
    return filters.before(values.before(afterFilters(source, next)));
  }

  private RecordSink afterFilters(int source, RecordSink next) {
    RecordSink placed = placements.get(source).before(next);
    RecordSink timed = expiry == null ? placed : expiry.apply(placed);
    return masks == null ? timed : masks.before(timed);
  }

  /** One source after them. Of two keys that they bring together, the first stays if any may. */
  public RecordSource appliedTo(RecordSource source, String name) {
    return merged(sink -> source.read(before(0, sink)), name);
  }

  /** As {@link #appliedTo}, without the filters by value. */
  public RecordSource appliedToAnyValue(RecordSource source, String name) {
    return merged(sink -> source.read(filters.before(afterFilters(0, sink))), name);
  }

  private RecordSource merged(RecordSource source, String name) {
    if (placement().isNone()) return source;
    return sink -> {
      Merge merge =
          new Merge(
              sink,
              null,
              what -> {
                if (onConflict != OnConflict.FIRST) throw collision(name, what.get());
              });
      source.read(merge.nextSource());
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
}
