package rdbkit.cli.recover;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.recover.Candidate.Origin;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.verdict.Rivalry;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Finding.Cure;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.file.Layout.Kind;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.SnapshotHead;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.server.replay.ReplayException;

/** Goes from the verdicts on a site to a plan. */
final class Planner {
  /**
   * What the user has asked for.
   *
   * @param use the candidate to take, or null to have it chosen
   * @param maxLossBytes null for no limit
   */
  record Wishes(
      List<String> backups,
      @Nullable String use,
      boolean consistent,
      @Nullable Long maxLossBytes) {}

  private final Site site;
  private final Wishes wishes;
  private final Workspace workspace;
  private final Datasets datasets;

  Planner(Site site, Wishes wishes, Workspace workspace, Terminal terminal) {
    this.site = site;
    this.wishes = wishes;
    this.workspace = workspace;
    datasets = new Datasets(site, workspace, terminal);
  }

  Plan plan(Diagnosis diagnosis) throws IOException {
    Plan plan = new Plan(site, diagnosis.faults());
    plan.remaining.addAll(plan.faultsCuredBy(Cure.SERVER));
    boolean isAboutData =
        diagnosis.faults().stream()
            .anyMatch(fault -> fault.cure() != Cure.SERVER && fault.cure() != Cure.ACCESS);
    if (!isAboutData && wishes.use == null) return plan;
    Survey survey = new Survey(site, workspace, datasets, wishes.consistent, diagnosis.verdicts());
    survey.look(wishes.backups);
    Choice.Rules rules = new Choice.Rules(site, survey, datasets, wishes.consistent);
    Choice choice =
        wishes.use != null
            ? Choice.named(survey, wishes.use)
            : rules.choose(!plan.faultsCuredBy(Cure.CHOICE).isEmpty(), diagnosis.isRivalDamaged());
    plan.choice = choice;
    Candidate chosen = choice.candidate();
    if (chosen != null) {
      if (choice.wantsFilling() && !wishes.consistent) fill(plan, chosen, survey);
      rules.admitUnknownLoss(chosen, wishes.use != null);
      if (chosen.lacksBase && chosen.lacksPart) RebuiltKeys.addTo(chosen);
      plan.keys = datasets.keyCount(chosen);
      build(plan, chosen, diagnosis);
      if (wishes.use != null) noteWhatIsPassedOver(plan, chosen, survey);
      refuseLosses(plan, chosen);
    }
    listOthers(plan, survey);
    if (chosen == null) {
      boolean hasChoices = plan.others.stream().anyMatch(Candidate::isUsable);
      plan.refuse(
          hasChoices ? "needs-choice" : "nothing-to-recover",
          choice.reason(),
          hasChoices
              ? "choose one with --use"
              : "give a backup with --backup, or start from a replica");
    }
    return plan;
  }

  /**
   * A torn end is too common, and its cut too plain, to spend time on mending every alternative.
   */
  private void listOthers(Plan plan, Survey survey) throws IOException {
    Candidate chosen = plan.chosen();
    boolean isPlain =
        chosen != null && plan.refusal == null && (chosen.isWhole() || chosen.isOnlyTorn);
    for (Candidate other : survey.all()) {
      if (other == chosen || (isPlain && !survey.isMended(other))) continue;
      if (survey.mended(other).isUsable()) datasets.keyCount(other);
      plan.others.add(other);
    }
  }

  private void fill(Plan plan, Candidate chosen, Survey survey) throws IOException {
    List<Candidate> older = survey.from(Origin.LOG, Origin.DUMP, Origin.TEMPORARY, Origin.BACKUP);
    older.removeIf(
        other -> other == chosen || !other.isUsable() || Objects.equals(other.found, chosen.found));
    // An invented key must not pass for an older one.
    older.removeIf(
        other ->
            !other.losses.keys(Losses.Fate.SUSPECT).isEmpty()
                || (other.files().isLog() && !other.losses.isExact()));
    older.sort(Comparator.comparingLong(other -> -other.recordedMillis));
    for (Candidate other : older) {
      try {
        Filling.Filled filled = Filling.fill(chosen, other, site, workspace, datasets);
        if (filled != null) plan.filled.add(filled);
      } catch (RefusedException e) {
        other.steps.add("cannot fill in keys: " + e.getMessage());
      }
    }
  }

  /** Turns the choice into the files that this server needs, and proves them. */
  private void build(Plan plan, Candidate chosen, Diagnosis diagnosis) throws IOException {
    // Parts that the manifest does not list must go, if the listed ones are what was chosen.
    boolean hasUnlisted = !site.loaded().omissions().isEmpty();
    if (hasUnlisted) chosen.isMendedInPlace = false;
    boolean isAsFound = chosen.files().equals(chosen.found) && chosen.cut == null && !hasUnlisted;
    boolean needsLog = site.needsLog();
    boolean isOwn = chosen.origin == (needsLog ? Origin.LOG : Origin.DUMP);
    Layout result = chosen.files();
    if (needsLog && !(isOwn && isAsFound) && !plan.mendsInPlace()) result = buildLog(plan, chosen);
    boolean rebuildsDump = needsLog ? diagnosis.isRivalDamaged() : !(isOwn && isAsFound);
    if (rebuildsDump) {
      try {
        plan.dump = datasets.snapshotOf(chosen);
        prove(plan, site.view(Kind.DUMP, plan.dump));
        if (!needsLog) result = site.view(Kind.DUMP, plan.dump);
      } catch (RefusedException e) {
        plan.refuse(
            "cannot-convert",
            "the log cannot be made a dump: " + e.getMessage(),
            "give the --config of a server with appendonly yes");
        return;
      }
    }
    Layout rival = needsLog ? site.dump() : site.log();
    if (rival == null || (needsLog && rebuildsDump) || rival.equals(chosen.found)) return;

    boolean isSettled = (chosen.isWhole() || chosen.isOnlyTorn) && isOwn && wishes.use == null;
    if (!isSettled && Rivalry.in(result.beside(rival)) != null) plan.setAside = rival;
  }

  /** Returns the new log as it lies in the workspace. */
  private Layout buildLog(Plan plan, Candidate chosen) throws IOException {
    Layout files = chosen.files();
    Layout place = site.logPlace(SnapshotHead.of(files).version());
    plan.logPlace = place;
    List<Path> sources = files.parts();
    if (place.kind() == Kind.LOG && sources.size() > 1)
      sources = List.of(datasets.snapshotOf(chosen));
    Map<Manifest.Entry, Path> parts = new LinkedHashMap<>();
    for (Path source : sources) {
      Path file = source;
      long byteCount = chosen.sizeOf(source);
      // A server reads what follows a dump as commands, once it is a log.
      long end = files.isLog() ? byteCount : endOfSnapshot(files);
      if (end < Files.size(source)) {
        file = workspace.newFile(source);
        try (OutputStream out = Files.newOutputStream(file)) {
          Workspace.copy(source, 0, end, out);
        }
      }
      boolean isSnapshot = Content.of(file) == Content.SNAPSHOT;
      boolean isBase = parts.isEmpty() && (isSnapshot || !source.toString().endsWith(".incr.aof"));
      parts.put(
          isBase ? Manifest.Entry.base(site.logName(), 1, isSnapshot) : nextIncremental(parts),
          file);
    }
    if (place.kind() == Kind.MULTI_PART
        && parts.keySet().stream().allMatch(part -> part.type() == Manifest.Type.BASE)) {
      parts.put(nextIncremental(parts), Files.createFile(workspace.newFile(Path.of("empty"))));
    }
    parts.forEach((entry, file) -> plan.log.add(new Plan.NewPart(file, entry)));
    Layout built =
        place.kind() == Kind.LOG
            ? site.view(Kind.LOG, plan.log.get(0).file())
            : site.view(Kind.MULTI_PART, workspace.linkLog(site.logName(), parts));
    boolean isProven =
        files.isLog()
            && chosen.cut == null
            && plan.filled.isEmpty()
            && plan.remaining.isEmpty()
            && chosen.fitsServer;
    if (!isProven) prove(plan, built);
    return built;
  }

  private Manifest.Entry nextIncremental(Map<Manifest.Entry, Path> parts) {
    long earlier =
        parts.keySet().stream().filter(part -> part.type() != Manifest.Type.BASE).count();
    return Manifest.Entry.incremental(site.logName(), earlier + 1);
  }

  private static long endOfSnapshot(Layout dump) throws IOException {
    try (PartReader part = dump.open(dump.path())) {
      part.snapshot().withoutValues();
      part.readSnapshotInto((key, value) -> {});
      return part.bytes().position();
    }
  }

  private void prove(Plan plan, Layout built) throws IOException {
    Verdict verdict = site.check(built);
    plan.remaining.removeIf(fault -> !fault.code().equals("bad-config"));
    for (Finding finding : verdict.report().findings()) {
      if (finding.severity() != Finding.Severity.ERROR || finding.cure() == Cure.ACCESS) continue;
      if (finding.cure() == Cure.SERVER) plan.remaining.add(finding);
      else
        plan.refuse(
            "not-proven",
            "the result fails its check: " + finding.message(),
            "choose another source with --use");
    }
  }

  /** The user's choice gives up whatever only the files that it displaces hold. */
  private void noteWhatIsPassedOver(Plan plan, Candidate chosen, Survey survey) throws IOException {
    for (Candidate other : survey.all()) {
      boolean isOwn = other.origin == (site.needsLog() ? Origin.LOG : Origin.DUMP);
      boolean isDisplaced = isOwn || (other.found != null && other.found.equals(plan.setAside));
      if (!isDisplaced || Objects.equals(other.found, chosen.found)) continue;
      if (survey.mended(other).isUsable() && !other.isEmpty() && !holdsAll(chosen, other))
        chosen.lacks("it lacks keys or values that " + other.describe() + " holds");
    }
  }

  private boolean holdsAll(Candidate chosen, Candidate other) throws IOException {
    try {
      return datasets.holdsAll(chosen, other);
    } catch (RefusedException | ReplayException e) {
      return false; // Nothing proves it.
    }
  }

  private String commandWithoutLimit() {
    StringBuilder line = new StringBuilder(site.command());
    for (String backup : wishes.backups)
      line.append(" --backup ").append(Quoting.shellWord(backup));
    if (wishes.use != null) line.append(" --use ").append(Quoting.shellWord(wishes.use));
    return line + (wishes.consistent ? " --consistent" : "");
  }

  private void refuseLosses(Plan plan, Candidate chosen) {
    if (chosen.lacksPart && plan.filled.isEmpty() && wishes.use == null) {
      plan.refuse(
          "loss-refused",
          "a whole part of the log is gone, and nothing here stands in for it",
          "give a backup with --backup, or accept the loss with --use "
              + Quoting.shellWord(chosen.name));
    }
    Long limit = wishes.maxLossBytes;
    if (limit == null) return;
    String allowed = "--max-loss allows " + Sizes.counted(limit, "byte");
    String next = "give a backup with --backup, or accept the loss: " + commandWithoutLimit();
    if (chosen.isUnbounded) {
      plan.refuse("loss-refused", "an unknown amount would be lost, and " + allowed, next);
    } else if (chosen.lostBytes > limit) {
      plan.refuse(
          "loss-refused",
          Sizes.counted(chosen.lostBytes, "byte") + " would be lost, and " + allowed,
          next);
    } else if (chosen.lostBytes == 0 && !chosen.isWhole()) {
      plan.refuse(
          "loss-refused",
          "some keys may be wrong, and no size bounds that as --max-loss asks",
          next);
    }
  }
}
