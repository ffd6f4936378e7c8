package rdbkit.cli.select;

import java.io.IOException;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.KeyAppraisal;
import rdbkit.cli.memory.Allocator;
import rdbkit.cli.source.FilterOptions;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.search.Needles;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.stage.Filters;

/**
 * {@code --grep}, {@code --exclude-grep}, {@code --expiry} and {@code --min-memory}. They judge a
 * key as it is in the end, so they cannot be applied to commands. Their stage follows that of
 * {@link Filters}, and one instance adds up what all its stages have met.
 */
public final class ValueFilters {
  enum Expiry {
    NONE,
    SET,
    PAST
  }

  /** What becomes of a key that a search cannot settle. */
  enum OnDoubt {
    FAIL,
    KEEP,
    DROP
  }

  final @Nullable Needles wanted;
  final @Nullable Needles unwanted;
  final long minMemoryBytes;
  final OnDoubt onDoubt;
  private final Set<Expiry> expiries = EnumSet.noneOf(Expiry.class);
  private final Arguments arguments;
  private final List<String> options;
  private final long nowMillis;
  private @Nullable ServerVersion target;
  private @Nullable Allocator allocator;

  Doubts unsearched = new Doubts();

  /** What is no key's value and holds the text of an erasure. */
  Doubts remains = new Doubts();

  long erasedKeys;
  private boolean refusesDoubt;

  public ValueFilters(Arguments arguments, long nowMillis) {
    this.arguments = arguments;
    this.nowMillis = nowMillis;
    options = FilterOptions.BY_VALUE.stream().filter(arguments::has).toList();
    arguments.onlyWith("--ignore-case", "--grep", "--exclude-grep");
    arguments.onlyWith("--on-doubt", "--grep", "--exclude-grep");
    wanted = needles(arguments, "--grep");
    unwanted = needles(arguments, "--exclude-grep");
    minMemoryBytes = arguments.byteCount("--min-memory", 0);
    onDoubt =
        named(
            OnDoubt.values(),
            "--on-doubt",
            Objects.requireNonNullElse(arguments.string("--on-doubt"), "fail"));
    for (String word : FilterOptions.items(arguments, "--expiry"))
      expiries.add(named(Expiry.values(), "--expiry", word));
  }

  /** For another thread; it adds up for itself. */
  ValueFilters twin() {
    return new ValueFilters(arguments, nowMillis);
  }

  /** Null if the option is absent. */
  public static @Nullable Needles needles(Arguments arguments, String option) {
    List<String> texts = arguments.strings(option);
    if (texts.contains(""))
      throw new UsageException(option + ": the text is empty, and every value holds that");
    return texts.isEmpty() ? null : new Needles(texts, arguments.has("--ignore-case"));
  }

  private static <E extends Enum<E>> E named(E[] choices, String option, String word) {
    for (E choice : choices) {
      if (choice.name().equalsIgnoreCase(word)) return choice;
    }
    String words = Arrays.stream(choices).map(Enum::name).collect(Collectors.joining(" or "));
    throw new UsageException(
        option + ": expected " + words.toLowerCase(Locale.ROOT) + ", found '" + word + "'");
  }

  /** Without this, memory is estimated for the server that wrote the source. */
  public ValueFilters estimatingFor(@Nullable ServerVersion server, @Nullable Allocator build) {
    target = server;
    allocator = build;
    return this;
  }

  /** For an output that replaces its source, and so must not lack a key for a doubt. */
  public ValueFilters refusingDoubt() {
    refusesDoubt = true;
    return this;
  }

  /** The options among these that were given. */
  public List<String> options() {
    return options;
  }

  public boolean isNone() {
    return options.isEmpty();
  }

  boolean keepsExpiry(KeyRecord key) {
    if (expiries.isEmpty()) return true;
    if (!key.expires()) return expiries.contains(Expiry.NONE);
    return expiries.contains(Expiry.SET)
        || (expiries.contains(Expiry.PAST) && key.expiresAtMillis() < nowMillis);
  }

  public RecordSink before(RecordSink next) {
    return isNone()
        ? next
        : new ValueStage(this, wanted, new KeyAppraisal(target, allocator), next);
  }

  /** For a caller that does the work of {@code --grep} itself. */
  public RecordSink beforeSearch(RecordSink next) {
    return new ValueStage(this, null, new KeyAppraisal(target, allocator), next);
  }

  /** Forgets what the stages so far have met, for a reading that starts over. */
  public void restart() {
    unsearched = new Doubts();
    remains = new Doubts();
    erasedKeys = 0;
  }

  /** Says what was left out and what could not be settled. */
  public void report(Consumer<String> notes) {
    if (unwanted != null)
      notes.accept("--exclude-grep left out " + Sizes.counted(erasedKeys, "key") + ".");
    String fate =
        onDoubt == OnDoubt.FAIL ? "" : onDoubt == OnDoubt.KEEP ? ", and kept" : ", and left out";
    list(
        unsearched,
        "Could not be searched" + fate + ": " + Sizes.counted(unsearched.count(), "value"),
        notes);
    list(
        remains,
        "Holding the text outside a value" + fate + ": " + Sizes.grouped(remains.count()),
        notes);
  }

  private static void list(Doubts doubts, String heading, Consumer<String> notes) {
    if (doubts.count() == 0) return;
    notes.accept(heading);
    for (String line : doubts.lines()) notes.accept("  " + line);
  }

  /** As {@link #report}, before an output is committed: an erasure in doubt is not. */
  public void settle(Consumer<String> notes) throws IOException {
    report(notes);
    if (!isInDoubt()) return;
    String advice = "add --on-doubt drop to leave these out, or --on-doubt keep to keep them";
    if (unwanted != null)
      throw new IOException("the result might still hold the text of --exclude-grep; " + advice);
    String warning = "may lack keys that hold the text of --grep; " + advice;
    if (refusesDoubt) throw new IOException("the result " + warning);
    notes.accept("The result " + warning + ".");
  }

  /** Whether the run must not end with exit code 0. */
  public boolean isInDoubt() {
    return onDoubt == OnDoubt.FAIL && unsearched.count() + remains.count() > 0;
  }

  /** Whether {@code --on-doubt} has been left to fail. */
  public boolean failsOnDoubt() {
    return onDoubt == OnDoubt.FAIL;
  }
}
