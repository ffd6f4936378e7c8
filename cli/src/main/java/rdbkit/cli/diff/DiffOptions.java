package rdbkit.cli.diff;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.convert.Changes;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Filters;

/** What is compared, and how much of it is shown. */
record DiffOptions(
    Changes changes,
    boolean picksKeys,
    boolean ignoresExpiry,
    long toleranceMillis,
    int detailsPerKey,
    boolean listsKeys) {
  private static final int DEFAULT_DETAILS = 20;

  static CommandModel addTo(CommandModel model) {
    FilterOptions.addTo(
        model
            .flag("--summary", "Give only the counts.")
            .option(
                "--limit",
                "N",
                "Show at most N differences within a key, or N families. Default: "
                    + DEFAULT_DETAILS
                    + ".")
            .flag("--ignore-expiry", "Do not compare the expiry times of keys, fields or members.")
            .option(
                "--expiry-tolerance", "MILLIS", "Take expiry times this close together as equal."));
    Changes.addTo(model);
    return model;
  }

  static DiffOptions of(Arguments arguments) {
    if (arguments.has("--mask") && !arguments.has("--mask-secret"))
      throw new UsageException("--mask needs the --mask-secret that B was masked with");
    arguments.atMostOneOf("--ignore-expiry", "--expiry-tolerance");
    return new DiffOptions(
        Changes.of(arguments, arguments.operands().subList(0, 1)),
        FilterOptions.picksKeys(arguments),
        arguments.has("--ignore-expiry"),
        arguments.number("--expiry-tolerance", 0, Long.MAX_VALUE, 0),
        (int) arguments.number("--limit", 0, Integer.MAX_VALUE, DEFAULT_DETAILS),
        !arguments.has("--summary") && !arguments.has("--by-prefix"));
  }

  /** What applies to both sides alike, wherever a key is. */
  Filters filters() {
    return changes.filters().inAnyPlace();
  }

  /** B without the keys that the filters would have kept A's from becoming. */
  RecordSource inScope(RecordSource second) {
    return changes.filters().goesByPlace() ? sink -> second.read(scoped(sink)) : second;
  }

  private RecordSink scoped(RecordSink sink) {
    return new ForwardingSink(sink) {
      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        if (changes.placement().canFill(key.db(), key.name(), changes.filters()))
          super.key(key, value);
      }

      @Override
      public @Nullable Lane fork() {
        return ForwardingLane.of(sink.fork(), DiffOptions.this::scoped);
      }
    };
  }

  boolean isSameExpiry(long before, long after) {
    if (before == after || ignoresExpiry) return true;
    if (before == KeyRecord.NO_EXPIRY || after == KeyRecord.NO_EXPIRY) return false;
    return Long.compareUnsigned(Math.max(before, after) - Math.min(before, after), toleranceMillis)
        <= 0;
  }
}
