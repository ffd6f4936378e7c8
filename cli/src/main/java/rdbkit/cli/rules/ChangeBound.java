package rdbkit.cli.rules;

import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Sizes;

/**
 * A bound on how far a dataset, or the keys of a pattern, may have moved from the baseline.
 *
 * @param limit in percent of the baseline, or else in keys or bytes
 */
record ChangeBound(
    Setting setting, boolean isOfKeys, boolean isOfGrowth, boolean isRelative, double limit) {
  static final List<String> NAMES =
      List.of("max-keys-growth", "max-keys-drop", "max-memory-growth", "max-memory-drop");

  static ChangeBound of(Setting setting) {
    boolean isOfKeys = setting.name().contains("keys");
    boolean isOfGrowth = setting.name().endsWith("growth");
    String text = setting.text().strip();
    if (!text.endsWith("%")) {
      return new ChangeBound(
          setting,
          isOfKeys,
          isOfGrowth,
          false,
          (double) (isOfKeys ? setting.count() : setting.byteCount()));
    }
    String number = text.substring(0, text.length() - 1).strip();
    if (!number.matches("[0-9]{1,9}(\\.[0-9]{1,9})?")) {
      throw setting.refuse(
          setting.name() + ": expected a percentage such as 10% or 0.5%, found '" + text + "'");
    }
    return new ChangeBound(setting, isOfKeys, isOfGrowth, true, Double.parseDouble(number));
  }

  /** {@code before} is null where the baseline cannot tell. */
  Outcome judge(String name, @Nullable Totals before, Totals now) {
    if (before == null) {
      return Outcome.of(name, setting.line(), null)
          .as(Outcome.Verdict.UNPROVEN, "the saved report has no exact figures for this pattern");
    }
    long from = isOfKeys ? before.keys() : before.memoryBytes();
    long to = isOfKeys ? now.keys() : now.memoryBytes();
    long change = isOfGrowth ? to - from : from - to;
    boolean isKept = change <= (isRelative ? limit * from / 100 : limit);
    String share =
        from == 0 ? "" : String.format(Locale.ROOT, " (%+.1f%%)", 100.0 * (to - from) / from);
    String problem =
        isOfKeys
            ? "from " + Sizes.grouped(from) + " to " + Sizes.counted(to, "key")
            : "from " + Sizes.format(from) + " to " + Sizes.format(to);
    return Outcome.of(name, setting.line(), isKept ? null : problem + share);
  }
}
