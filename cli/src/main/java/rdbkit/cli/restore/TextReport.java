package rdbkit.cli.restore;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import rdbkit.cli.live.Address;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Quoting;

/** The plan and the outcome, for a person. */
final class TextReport {
  private static final int KEYS_PER_REASON_IN_PLAN = 5;

  /** Takes a line. */
  @FunctionalInterface
  interface Lines {
    void add(String line) throws IOException;
  }

  private final Lines out;
  private final Findings findings;

  TextReport(Lines lines, Findings findings) {
    out = line -> lines.add(Quoting.printable(line));
    this.findings = findings;
  }

  void plan(Address server) throws IOException {
    for (String part : findings.accident) out.add("The accident: " + part);
    if (!findings.plansWrites()) out.add("Nothing to write to " + server + ".");
    else out.add("Plan for " + server + ":");
    for (Change change : Change.values()) {
      long count = findings.planned.count(change);
      if (count == 0) continue;
      out.add("  " + change.verb + " " + Sizes.counted(count, "key"));
      List<Findings.Example> examples =
          findings.examples.stream().filter(example -> example.change() == change).toList();
      for (Findings.Example example : examples)
        out.add("    " + example.place() + ": " + example.before() + " -> " + example.after());
      if (count > examples.size())
        out.add("    and " + Sizes.grouped(count - examples.size()) + " more");
    }
    for (Libraries.Step step : findings.libraries) out.add("  " + step.change().verb + " " + step);
    if (findings.overwriteCount > 0) {
      out.add(
          "  With --overwrite, that takes "
              + Sizes.counted(findings.overwriteCount, "key")
              + " that may hold later writes.");
    }
    for (String note : findings.notes) out.add("Note: " + note);
    for (String warning : findings.warnings) out.add("Warning: " + warning);
  }

  void outcome(Tally done) throws IOException {
    List<String> parts = new ArrayList<>();
    for (Change change : Change.values())
      parts.add(Sizes.grouped(done.count(change)) + " " + change.participle);
    out.add(
        "Restored " + Sizes.counted(done.total(), "key") + ": " + String.join(", ", parts) + ".");
    for (Libraries.Step step : findings.librariesDone)
      out.add("Also " + step.change().participle + " " + step + ".");
    if (done.pauseCount() > 0) {
      out.add(
          "For the busiest keys, writes were held back %s, for %s ms at most."
              .formatted(Sizes.counted(done.pauseCount(), "time"), done.longestPauseMillis()));
    }
  }

  void wayBack() throws IOException {
    out.add("What is replaced is saved in " + findings.saved + ". To go back:");
    out.add("  " + findings.wayBack);
  }

  private static String adviceOn(String reason, boolean isFinal) {
    if (!isFinal && reason.equals(Reasons.CONFLICT)) return " (tried again if the log grows)";
    boolean yields = reason.startsWith(Reasons.IN_DOUBT) || Reasons.yieldsToOverwrite(reason);
    return yields ? " (--overwrite takes it all the same)" : "";
  }

  /** Before the writing, a few of each reason are enough. */
  void left(LeftOver left, boolean isFinal) throws IOException {
    for (Map.Entry<String, Long> reason : left.counts().entrySet()) {
      out.add(
          "%s %s%s: %s%s"
              .formatted(
                  isFinal ? "Not restored," : "Not in the plan,",
                  Sizes.counted(reason.getValue(), "key"),
                  isFinal ? "" : " so far",
                  reason.getKey(),
                  adviceOn(reason.getKey(), isFinal)));
      long[] room = {isFinal ? Long.MAX_VALUE : KEYS_PER_REASON_IN_PLAN};
      left.forEach(
          (place, why) -> {
            if (why.equals(reason.getKey()) && room[0]-- > 0)
              out.add(
                  "  "
                      + (place.db() < 0 ? "" : "db " + place.db() + " ")
                      + Quoting.quote(place.name().slice()));
          });
      if (room[0] < 0) out.add("  and " + Sizes.grouped(-room[0]) + " more");
    }
    for (String doubt : findings.doubts) out.add(doubt);
  }
}
