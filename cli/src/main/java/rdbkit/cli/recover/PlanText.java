package rdbkit.cli.recover;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import rdbkit.format.check.Finding;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;

/** A plan in a few plain lines. */
final class PlanText {
  private static final int LABEL_WIDTH = 8;
  private static final int SHOWN_ITEMS = 5;

  private final Plan plan;
  private final List<String> lines = new ArrayList<>();

  private PlanText(Plan plan) {
    this.plan = plan;
  }

  static List<String> of(Plan plan) {
    PlanText text = new PlanText(plan);
    text.describe();
    return text.lines;
  }

  static String row(String label, String text) {
    return "  " + label + " ".repeat(LABEL_WIDTH - label.length()) + Quoting.printable(text);
  }

  private void describe() {
    rows("wrong", plan.faults.stream().map(PlanText::describe).toList());
    Candidate chosen = plan.chosen();
    if (chosen != null && plan.choice != null) {
      rows("use", List.of(chosen.describe() + ": " + plan.choice.reason()));
    }
    rows("do", steps(plan));
    if (chosen != null) {
      rows(
          "keys",
          List.of(
              plan.keys == Candidate.UNKNOWN
                  ? contents(chosen) + "; not replayed"
                  : Sizes.grouped(plan.keys) + (plan.keys == 1 ? " comes back" : " come back")));
      describeLosses(chosen);
    }
    rows(
        chosen == null ? "choices" : "else", plan.others.stream().map(PlanText::describe).toList());
  }

  /** What is done to the server's files, in order. */
  static List<String> steps(Plan plan) {
    List<String> steps = new ArrayList<>();
    for (Finding fault : plan.faultsCuredBy(Finding.Cure.ACCESS)) {
      steps.add("give " + fault.file() + " to the owner of " + plan.site.home());
    }
    Candidate chosen = plan.chosen();
    if (chosen != null) steps.addAll(chosen.steps);
    if (plan.logPlace != null) steps.add("write the log " + plan.logPlace.place());
    if (plan.dump != null) steps.add("write the dump " + plan.site.dumpPath());
    if (plan.setAside != null)
      steps.add("set aside " + plan.setAside.place() + ", which contradicts the result");
    return steps;
  }

  private void describeLosses(Candidate chosen) {
    Losses losses = chosen.losses;
    String bytes = Sizes.counted(chosen.lostBytes, "byte");
    if (chosen.isUnbounded)
      rows(
          "lost",
          List.of("an unknown amount" + (chosen.lostBytes == 0 ? "" : ", besides " + bytes)));
    else if (chosen.lostBytes > 0) rows("lost", List.of(bytes));
    else if (chosen.isWhole()) rows("lost", List.of("nothing"));
    for (Losses.Fate fate : Losses.Fate.values()) {
      List<Bytes> names = plan.listed(fate).stream().map(Losses.ListedKey::name).toList();
      String label = fate == Losses.Fate.LOST ? "gone" : fate.name().toLowerCase(Locale.ROOT);
      if (!names.isEmpty()) rows(label, List.of(keys(names.size(), names)));
    }
    for (Filling.Filled filled : plan.filled) {
      List<Bytes> names = filled.first().stream().map(Filling.Key::name).toList();
      rows(
          "older",
          List.of(
              keys(filled.count(), names)
                  + " from "
                  + filled.source().name
                  + when(filled.source())
                  + "; some may have been changed or deleted since"));
    }
    List<String> doubts = new ArrayList<>(chosen.doubts);
    losses.doubts().stream().map(Doubt::message).distinct().forEach(doubts::add);
    rows("doubt", doubts);
  }

  private static String keys(long count, List<Bytes> names) {
    List<String> shown =
        names.stream().limit(SHOWN_ITEMS).map(name -> Quoting.abbreviate(name.slice())).toList();
    return Sizes.counted(count, "key")
        + " ("
        + String.join(", ", shown)
        + (count > shown.size() ? ", ...)" : ")");
  }

  private static String describe(Finding fault) {
    if (fault.offset() == Finding.NONE) return fault.message();
    return fault.file() + ", byte " + fault.offset() + ": " + fault.message();
  }

  private static String describe(Candidate other) {
    if (!other.isUsable()) return other.describe() + " " + String.join("; ", other.steps);
    long keys = Objects.requireNonNullElse(other.keys, Candidate.UNKNOWN);
    return "--use "
        + Quoting.shellWord(other.name)
        + ": "
        + (keys == Candidate.UNKNOWN ? contents(other) : Sizes.counted(keys, "key"))
        + when(other)
        + (other.isWhole() || other.isOnlyTorn ? "" : ", damaged");
  }

  private static String contents(Candidate log) {
    return Sizes.counted(log.snapshotKeys, "key")
        + " in the snapshot, then "
        + Sizes.counted(log.commands, "command");
  }

  private static String when(Candidate candidate) {
    if (candidate.files().isLog())
      return ", last written at " + Times.format(candidate.latestMillis / 1000 * 1000);
    return candidate.recordedMillis == 0
        ? ""
        : ", saved at " + Times.format(candidate.recordedMillis);
  }

  private void rows(String label, List<String> texts) {
    for (int i = 0; i < Math.min(texts.size(), 2 * SHOWN_ITEMS); i++)
      lines.add(row(i == 0 ? label : "", texts.get(i)));
    if (texts.size() > 2 * SHOWN_ITEMS) {
      lines.add(row("", "and " + (texts.size() - 2 * SHOWN_ITEMS) + " more, which --json lists"));
    }
  }
}
