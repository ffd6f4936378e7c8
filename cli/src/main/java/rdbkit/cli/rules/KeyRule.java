package rdbkit.cli.rules;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.rules.Outcome.Offender;
import rdbkit.cli.rules.Outcome.Verdict;
import rdbkit.format.internal.text.Glob;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;

/** One item of the {@code keys} section, with what it has counted in one file. */
final class KeyRule {
  private static final int MAX_OFFENDERS = 5;
  private static final List<String> NAMES =
      Stream.concat(
              Stream.of("match", "exclude", "db", "field", "exists", "min-count", "max-count"),
              Stream.concat(Conditions.NAMES.stream(), ChangeBound.NAMES.stream()))
          .toList();

  /** A condition, and the keys that did not meet it. */
  private static final class Watch {
    final Setting setting;
    final Condition condition;
    final List<Offender> offenders = new ArrayList<>();
    long count;

    Watch(Setting setting, Condition condition) {
      this.setting = setting;
      this.condition = condition;
    }
  }

  /** A bound on how many keys match. */
  private record Bound(Setting setting, boolean isMinimum, long count) {}

  private final String label;
  private final List<Slice> patterns;
  private final List<Slice> exclusions;
  private final List<Long> databases;
  private final List<Watch> watches = new ArrayList<>();
  private final List<Bound> bounds = new ArrayList<>();
  private final List<Condition> valueReaders = new ArrayList<>();
  private final List<ChangeBound> changeBounds = new ArrayList<>();
  private long matched;
  private long matchedBytes;

  KeyRule(Setting item) {
    Map<String, Setting> members = item.members(NAMES);
    Setting match = members.remove("match");
    if (match == null) throw item.refuse("a rule for keys needs match: and a pattern");
    Setting db = members.remove("db");
    Setting field = members.remove("field");
    label = match.describe() + (db == null ? "" : ", " + db.describe());
    patterns = patterns(match);
    exclusions = patterns(members.remove("exclude"));
    databases = db == null ? List.of() : db.items().stream().map(Setting::count).toList();
    if (members.isEmpty()) throw match.refuse("the rule asks nothing; add exists: true or another");
    if (field != null && !members.containsKey("json") && !members.containsKey("value-matches")) {
      throw field.refuse("field needs json or value-matches; to demand it, use required-fields");
    }
    for (Setting setting : members.values()) {
      add(setting, field == null ? null : Slice.utf8(field.text()));
    }
  }

  private void add(Setting setting, @Nullable Slice field) {
    if (ChangeBound.NAMES.contains(setting.name())) {
      changeBounds.add(ChangeBound.of(setting));
      return;
    }
    switch (setting.name()) {
      case "min-count" -> bounds.add(new Bound(setting, true, setting.count()));
      case "max-count" -> bounds.add(new Bound(setting, false, setting.count()));
      case "exists" -> {
        if (setting.isTrue()) {
          bounds.add(new Bound(setting, true, 1));
        } else {
          watches.add(new Watch(setting, facts -> "exists"));
        }
      }
      default -> {
        Condition condition = Conditions.of(setting, field);
        watches.add(new Watch(setting, condition));
        if (condition.readsValue()) valueReaders.add(condition);
      }
    }
  }

  private static List<Slice> patterns(@Nullable Setting setting) {
    if (setting == null) return List.of();
    return setting.items().stream().map(item -> Slice.utf8(item.text())).toList();
  }

  List<Slice> patterns() {
    return patterns;
  }

  boolean matches(KeyRecord key) {
    return matchesAny(patterns, key.name())
        && !matchesAny(exclusions, key.name())
        && (databases.isEmpty() || databases.contains((long) key.db()));
  }

  private static boolean matchesAny(List<Slice> patterns, Slice name) {
    for (Slice pattern : patterns) {
      if (Glob.matches(pattern, name)) return true;
    }
    return false;
  }

  List<Condition> valueReaders() {
    return valueReaders;
  }

  void add(KeyFacts facts) {
    matched++;
    matchedBytes += facts.memoryBytes();
    for (Watch watch : watches) {
      String problem = watch.condition.problem(facts);
      if (problem != null && watch.count++ < MAX_OFFENDERS) {
        watch.offenders.add(new Offender(facts.key().db(), facts.key().name().toBytes(), problem));
      }
    }
  }

  boolean boundsChange() {
    return !changeBounds.isEmpty();
  }

  Totals totals() {
    return new Totals(matched, matchedBytes);
  }

  /** What a saved report has of the keys that this rule matches, or null if it cannot tell. */
  @Nullable Totals totalsIn(SavedReport report) {
    boolean isPlain = patterns.size() == 1 && exclusions.isEmpty() && databases.isEmpty();
    return isPlain ? report.matching(patterns.get(0).toString()) : null;
  }

  /** {@code before} is what the baseline has of the same keys, if it can tell. */
  List<Outcome> outcomes(@Nullable Totals before) {
    List<Outcome> outcomes = new ArrayList<>();
    for (ChangeBound bound : changeBounds) {
      Outcome outcome = bound.judge(name(bound.setting()), before, totals());
      boolean neverMatched = matched == 0 && before != null && before.keys() == 0;
      outcomes.add(
          neverMatched ? outcome.as(Verdict.UNMATCHED, label + " matches no key") : outcome);
    }
    for (Bound bound : bounds) {
      boolean broken = FileRule.isPast(bound.isMinimum, bound.count, matched);
      String problem = "the pattern matches " + Sizes.counted(matched, "key");
      outcomes.add(outcome(bound.setting, broken ? problem : null));
    }
    for (Watch watch : watches) outcomes.add(outcome(watch));
    return outcomes;
  }

  private Outcome outcome(Watch watch) {
    if (watch.count == 0) return outcome(watch.setting, null);
    String message =
        "broken by " + Sizes.grouped(watch.count) + " of " + Sizes.counted(matched, "matching key");
    return new Outcome(
        name(watch.setting),
        watch.setting.line(),
        Verdict.BROKEN,
        message,
        watch.count,
        watch.offenders);
  }

  /** No match is suspect, unless the rule itself says that there must be, or may be, none. */
  private Outcome outcome(Setting setting, @Nullable String problem) {
    Outcome outcome = Outcome.of(name(setting), setting.line(), problem);
    boolean foreseen =
        bounds.stream().anyMatch(bound -> bound.isMinimum || bound.count == 0)
            || watches.stream().anyMatch(watch -> watch.setting.name().equals("exists"));
    return matched > 0 || foreseen
        ? outcome
        : outcome.as(Verdict.UNMATCHED, label + " matches no key");
  }

  private String name(Setting setting) {
    return label + ", " + setting.describe();
  }
}
