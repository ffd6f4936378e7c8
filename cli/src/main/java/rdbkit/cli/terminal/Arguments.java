package rdbkit.cli.terminal;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.record.ServerVersion;

/** A parsed command line. Options go by any of their names; a bad value is a usage error. */
public final class Arguments {
  private final CommandModel model;
  private final List<String> operands = new ArrayList<>();
  private final Map<String, List<String>> values = new HashMap<>();

  Arguments(CommandModel model) {
    this.model = model;
  }

  /**
   * Reads a line of operands and exactly spelled flags, which most checks are, without the cost of
   * starting picocli. Returns null for any other line.
   */
  public static @Nullable Arguments ofPlainLine(CommandModel model, List<String> words) {
    Arguments arguments = new Arguments(model);
    for (String word : words) {
      if (word.equals("-") || !word.startsWith("-") || isDirective(model, word)) {
        arguments.operands.add(word);
        continue;
      }
      CommandModel.Option option = model.find(word);
      if (option == null || option.label() != null || arguments.has(word)) return null;
      arguments.put(option, List.of());
    }
    int count = arguments.operands.size();
    return count >= model.operandSpec().min() && count <= model.operandSpec().max()
        ? arguments
        : null;
  }

  private static boolean isDirective(CommandModel model, String word) {
    return model.takesUnknownOptions()
        && model.find(word.split("=", 2)[0]) == null
        && word.startsWith("--")
        && !word.equals("--")
        && !word.startsWith("--help")
        && !word.startsWith("--debug");
  }

  void put(CommandModel.Option option, List<String> given) {
    values.put(option.name(), given);
  }

  public List<String> operands() {
    return operands;
  }

  public boolean has(String option) {
    return values.containsKey(mainName(option));
  }

  /** Every value of a repeatable option, in order. */
  public List<String> strings(String option) {
    return values.getOrDefault(mainName(option), List.of());
  }

  public @Nullable String string(String option) {
    List<String> given = strings(option);
    return given.isEmpty() ? null : given.get(0);
  }

  public @Nullable Path path(String option) {
    String given = string(option);
    return given == null ? null : Path.of(given);
  }

  public long number(String option, long min, long max, long absent) {
    String given = string(option);
    if (given == null) return absent;
    String problem =
        option + ": expected a whole number from " + min + " to " + max + ", found '" + given + "'";
    try {
      long number = Long.parseLong(given);
      if (number < min || number > max) throw new UsageException(problem);
      return number;
    } catch (NumberFormatException e) {
      throw new UsageException(problem, e);
    }
  }

  public long byteCount(String option, long absent) {
    String given = string(option);
    try {
      return given == null ? absent : Sizes.parse(given);
    } catch (IllegalArgumentException e) {
      throw new UsageException(option + ": " + e.getMessage(), e);
    }
  }

  public long timeMillis(String option, long absent) {
    String given = string(option);
    try {
      return given == null ? absent : Times.parseMillis(given);
    } catch (IllegalArgumentException e) {
      throw new UsageException(option + ": " + e.getMessage(), e);
    }
  }

  public @Nullable ServerVersion server(String option) {
    String given = string(option);
    if (given == null) return null;
    ServerVersion server = ServerVersion.ofLabel(given);
    if (server != null) return server;
    List<String> labels = new ArrayList<>();
    for (ServerVersion known : ServerVersion.values()) labels.add(known.label());
    throw new UsageException(
        option
            + ": '"
            + given
            + "' is not a known server; choose from "
            + String.join(", ", labels));
  }

  /** Refuses a line that has more than one of the options. */
  public void atMostOneOf(String... options) {
    String first = null;
    for (String option : options) {
      if (!has(option)) continue;
      if (first != null)
        throw new UsageException(first + " and " + option + " cannot be used together");
      first = option;
    }
  }

  /** Refuses {@code option} unless one of the options that give it meaning is there too. */
  public void onlyWith(String option, String... companions) {
    if (!has(option)) return;
    for (String companion : companions) {
      if (has(companion)) return;
    }
    throw new UsageException(option + " needs " + String.join(" or ", companions));
  }

  private String mainName(String option) {
    CommandModel.Option found = model.find(option);
    if (found == null)
      throw new IllegalArgumentException(model.name() + " has no option " + option);
    return found.name();
  }
}
