package rdbkit.cli.inspect;

import org.jspecify.annotations.Nullable;
import rdbkit.cli.memory.Allocator;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.stage.Filters;

/**
 * The options that all views of inspect share.
 *
 * @param top how many keys each ranking has, or how many elements of a value are shown
 * @param target the server to estimate memory for; null for the one that wrote the source
 */
record InspectOptions(
    Filters filters,
    ValueFilters values,
    boolean decodes,
    int top,
    boolean json,
    boolean full,
    @Nullable ServerVersion target,
    @Nullable Allocator allocator) {

  private static final int MAX_TOP = 100_000;

  static InspectOptions of(Arguments arguments) {
    Filters filters = FilterOptions.besideValueFilters(arguments);
    ServerVersion target = arguments.server("--target");
    Allocator allocator = allocator(arguments.string("--allocator"));
    return new InspectOptions(
        filters,
        new ValueFilters(arguments, filters.nowMillis()).estimatingFor(target, allocator),
        arguments.has("--decode"),
        (int) arguments.number("--top", 1, MAX_TOP, defaultTop(arguments)),
        arguments.has("--json"),
        arguments.has("--full"),
        target,
        allocator);
  }

  private static int defaultTop(Arguments arguments) {
    if (arguments.has("--html") || arguments.has("--key")) return 100;
    return arguments.has("--json") ? 20 : 5;
  }

  private static @Nullable Allocator allocator(@Nullable String given) {
    if (given == null) return null;
    for (Allocator allocator : Allocator.values()) {
      if (allocator.label().equalsIgnoreCase(given)) return allocator;
    }
    throw new UsageException(
        "--allocator: expected bundled, system-5.3.0 or system-5.3.1, found '" + given + "'");
  }
}
