package rdbkit.cli.source;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.record.ValueType;
import rdbkit.format.stage.Filters;

/** The options that choose a part of a dataset, alike in every subcommand that has them. */
public final class FilterOptions {
  /** The filters that {@link Filters} does not hold, since they judge a key as it is in the end. */
  public static final List<String> BY_VALUE =
      List.of("--grep", "--exclude-grep", "--expiry", "--min-memory");

  private FilterOptions() {}

  public static CommandModel addTo(CommandModel model) {
    return Sources.addConfigTo(model)
        .repeatable("--db", "N", "Only this database.")
        .repeatable("--match", "GLOB", "Only keys that match, as in KEYS; any one of several.")
        .repeatable("--exclude", "GLOB", "No keys that match.")
        .option(
            "--keys",
            "FILE",
            "Only the keys that it names, one a line; odd names in quotes, as redis-cli shows them.")
        .repeatable("--type", "TYPE", "Only this type: " + typeLabels() + ".")
        .repeatable(
            "--grep",
            "TEXT",
            "Only keys whose value holds this text, also if it is compressed or serialised; any one of several.")
        .repeatable("--exclude-grep", "TEXT", "No keys whose value holds this text.")
        .flag("--ignore-case", "Let these two match capital and small letters alike.")
        .option(
            "--on-doubt",
            "fail|keep|drop",
            "What becomes of a value that cannot be searched, and of a name that holds excluded text. Default: fail.")
        .repeatable(
            "--expiry",
            "none|set|past",
            "Only keys that never expire, that do, or whose time has passed.")
        .option(
            "--min-memory",
            "SIZE",
            "Only keys that take at least this much in a server, by estimate.")
        .flag("--drop-expired", "No keys or fields whose time has passed.")
        .flag("--drop-modules", "No module values, and no module data outside keys.")
        .option("--now", "TIME", "The present, in Unix seconds, in ISO 8601, or as -20m.");
  }

  /** For a subcommand that cannot honour those {@link #BY_VALUE}, which are then refused. */
  public static Filters of(Arguments arguments) {
    for (String option : BY_VALUE) {
      if (arguments.has(option))
        throw new UsageException(
            option
                + " cannot be applied here; list the keys with rdbkit convert "
                + option
                + ", and name them with --keys");
    }
    return besideValueFilters(arguments);
  }

  /** Whether they ask for certain keys, and not for a dataset less some of its keys. */
  public static boolean picksKeys(Arguments arguments) {
    return Stream.of("--match", "--keys", "--type", "--grep", "--expiry", "--min-memory")
        .anyMatch(arguments::has);
  }

  /**
   * All but those {@link #BY_VALUE}. {@code --db} and {@code --type} also take lists with commas.
   */
  public static Filters besideValueFilters(Arguments arguments) {
    Set<Integer> dbs = new HashSet<>();
    for (String number : items(arguments, "--db")) dbs.add(database("--db", number));
    Set<ValueType> types = EnumSet.noneOf(ValueType.class);
    for (String label : items(arguments, "--type")) {
      ValueType type = ValueType.ofLabel(label);
      if (type == null)
        throw new UsageException(
            "--type: '" + label + "' is not a type; choose from " + typeLabels());
      types.add(type);
    }
    return new Filters(
        dbs,
        globs(arguments, "--match"),
        globs(arguments, "--exclude"),
        types,
        arguments.has("--drop-expired"),
        arguments.has("--drop-modules"),
        arguments.timeMillis("--now", System.currentTimeMillis()),
        KeyList.of(arguments));
  }

  /** Reads a database number that was given to {@code option}. */
  public static int database(String option, String number) {
    if (number.matches("[0-9]{1,9}")) return Integer.parseInt(number);
    throw new UsageException(option + ": expected a database number, found '" + number + "'");
  }

  /** The values of a repeatable option, each split at its commas. */
  public static List<String> items(Arguments arguments, String option) {
    List<String> items = new ArrayList<>();
    for (String given : arguments.strings(option)) {
      for (String item : given.split(",", -1)) items.add(item.strip());
    }
    return items;
  }

  private static List<Bytes> globs(Arguments arguments, String option) {
    List<Bytes> globs = new ArrayList<>();
    for (String glob : arguments.strings(option)) globs.add(Bytes.utf8(glob));
    return globs;
  }

  private static String typeLabels() {
    List<String> labels = new ArrayList<>();
    for (ValueType type : ValueType.values()) labels.add(type.label());
    return String.join(", ", labels);
  }

  /** The filters that were given, as on a command line; null if there are none. */
  public static @Nullable String describe(Arguments arguments) {
    List<String> words = new ArrayList<>();
    for (CommandModel.Option option : addTo(new CommandModel("", "")).options()) {
      String name = option.name();
      if (!arguments.has(name) || name.equals("--config") || name.equals("--now")) continue;
      if (option.label() == null) words.add(name);
      for (String value : arguments.strings(name)) words.add(name + " " + Quoting.shellWord(value));
    }
    return words.isEmpty() ? null : String.join(" ", words);
  }
}
