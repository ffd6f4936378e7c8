package rdbkit.cli.rules;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.rules.Outcome.Offender;
import rdbkit.cli.rules.Outcome.Verdict;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.check.Finding;
import rdbkit.format.check.PathCheck;
import rdbkit.format.check.Report;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.RefusedException;
import rdbkit.format.stage.Filters;
import rdbkit.server.replay.ReplayException;

/** A checker's run under {@code --rules} or {@code --junit}. A plain check never loads it. */
public final class Gate {
  private final Terminal terminal;
  private final @Nullable Path rulesPath;
  private final @Nullable Rules rules;
  private final @Nullable Path junitPath;
  private final JunitFile junit;
  private final long nowMillis;
  private final boolean together;

  /** With {@link #together}: the sound shards so far, and whether any other was not. */
  private final List<Layout> shards = new ArrayList<>();

  private boolean lacksShard;
  private final List<Path> sources = new ArrayList<>();

  /** Reads the rules, so that a mistake in them ends the run before any check. */
  public Gate(Arguments arguments, Terminal terminal) throws IOException {
    this.terminal = terminal;
    rulesPath = arguments.path("--rules");
    rules = rulesPath == null ? null : Rules.read(rulesPath);
    junitPath = arguments.path("--junit");
    if (junitPath != null) JunitFile.prepare(junitPath);
    junit = new JunitFile(arguments.has("--strict"));
    nowMillis = arguments.timeMillis("--now", System.currentTimeMillis());
    together = arguments.has("--together");
    if (rules != null) readBaseline(rules, arguments.string("--baseline"));
  }

  private void readBaseline(Rules read, @Nullable String operand) throws IOException {
    if (read.needsBaseline() != (operand != null)) {
      throw new UsageException(
          operand == null
              ? rulesPath + " bounds a change; name what to measure it from with --baseline"
              : "--baseline is for rules such as max-keys-drop, and " + rulesPath + " has none");
    }
    if (operand == null) return;
    SavedReport report = Address.isUrl(operand) ? null : SavedReport.read(Path.of(operand));
    if (report != null) {
      read.measureFrom(report);
      return;
    }
    try (Source earlier = newSources().open(operand)) {
      read.measureFrom(earlier, nowMillis);
    } catch (DamageException | RefusedException e) {
      // Exit code 1 would blame the file that is being checked.
      throw new IOException("--baseline: " + e.getMessage(), e);
    }
  }

  private Sources newSources() {
    return new Sources(terminal, Filters.none(nowMillis));
  }

  /** Rules read the data after the check has, so a pipe goes through {@link #checkCopy}. */
  public boolean mustCopy(String operand) {
    if (rules == null) return false;
    Path path = Path.of(operand);
    boolean isPipe = Files.exists(path) && !Files.isRegularFile(path) && !Files.isDirectory(path);
    if (together && (operand.equals("-") || isPipe))
      throw new UsageException("--together reads each shard twice, so it takes no pipe");
    return operand.equals("-") || isPipe;
  }

  /** Checks and judges a pipe by way of a temporary file. */
  public Report checkCopy(PathCheck check, String operand, @Nullable ServerSettings settings)
      throws IOException {
    Path copy = InputFile.temporaryFile(Spool.defaultDirectory());
    copy.toFile().deleteOnExit();
    try {
      try (InputStream in = operand.equals("-") ? terminal.in() : new FileInputStream(operand);
          OutputStream out = Files.newOutputStream(copy)) {
        in.transferTo(out);
      }
      Report report;
      try (InputFile input = InputFile.of(operand, Files.newInputStream(copy))) {
        report = check.check(input, settings).report();
      }
      judge(report, Layout.named(Layout.Kind.FILE, copy, settings), false);
      return report;
    } finally {
      Files.delete(copy);
    }
  }

  /** Adds the rules' outcomes to a check's report. {@code layout} is null if there is no file. */
  public void judge(Report report, @Nullable Layout layout) throws IOException {
    judge(report, layout, true);
  }

  private void judge(Report report, @Nullable Layout layout, boolean isOriginal)
      throws IOException {
    // The report names keys.
    if (layout != null) sources.addAll(isOriginal ? layout.files() : List.of(Path.of("")));
    if (rules == null) {
      junit.add(report, List.of());
      return;
    }
    List<Outcome> outcomes =
        rules.skip("not judged, since the file is not known to be sound", true, !together);
    try {
      if (report.status() == Report.Status.SOUND && layout != null) {
        FileFacts file = new FileFacts(nowMillis, isOriginal);
        outcomes = together ? rules.judgeStorage(layout, file) : rules.judge(layout, file);
        shards.add(layout);
      } else {
        lacksShard = true;
      }
    } catch (ReplayException e) {
      cannotReplay(report, e);
      outcomes = rules.skip("not judged, since the log cannot be replayed", true, true);
    }
    add(outcomes, report);
  }

  private static void cannotReplay(Report report, IOException cause) {
    report.unsupported(
        Finding.error("cannot-replay", report.path(), String.valueOf(cause.getMessage()))
            .withNext(
                "rules about keys and memory need the whole dataset; keep to the others, or check an RDB"));
  }

  private Report judgeTogether(Rules read) throws IOException {
    Report report = new Report(Sizes.counted(shards.size(), "shard") + " together", "shards");
    List<Outcome> outcomes =
        read.skip("not judged, since a shard is not known to be sound", false, true);
    List<Source> parts = new ArrayList<>();
    for (Layout shard : shards) parts.add(newSources().open(shard, shard.path().toString()));
    if (lacksShard) {
      report.setStatus(Report.Status.DAMAGED);
    } else {
      try (Source dataset = Sources.together(parts, report.path())) {
        outcomes = read.judgeDataset(dataset, new FileFacts(nowMillis, false));
      } catch (ReplayException e) {
        cannotReplay(report, e);
      } catch (RefusedException e) {
        report.unsupported(
            Finding.error("not-one-dataset", report.path(), String.valueOf(e.getMessage()))
                .withNext("name each shard once, all from the same backup"));
      }
    }
    add(outcomes, report);
    return report;
  }

  private void add(List<Outcome> outcomes, Report report) {
    Report.Status status = report.status();
    junit.add(report, outcomes);
    if (outcomes.isEmpty()) return;
    report.summarize(summary(outcomes)).fact("rules", outcomes.stream().map(Gate::json).toList());
    Set<String> warnings = new HashSet<>();
    for (Outcome outcome : outcomes) {
      if (outcome.verdict() == Verdict.BROKEN) {
        report.add(finding(outcome, report.path()));
      } else if (outcome.verdict() == Verdict.UNMATCHED && warnings.add(outcome.message())) {
        report.add(
            Finding.warning("rule-unmatched", report.path(), String.valueOf(outcome.message()))
                .withDetail("rule", source(outcome))
                .withNext("correct the pattern, or add min-count: 0 if it may match nothing"));
      } else if (outcome.verdict() == Verdict.UNPROVEN) {
        report.add(
            Finding.error("rule-unproven", report.path(), outcome.rule() + ": " + outcome.message())
                .withDetail("rule", source(outcome))
                .withNext(
                    outcome.rule().startsWith("max-age")
                        ? "have the server record times with aof-timestamp-enabled yes, or add trust-file-time: true"
                        : "give the earlier backup itself as --baseline"));
        if (outcomes.stream().noneMatch(any -> any.verdict() == Verdict.BROKEN))
          status = Report.Status.UNSUPPORTED;
      }
    }
    // A broken rule fails the run, but the file is no more damaged than it was.
    report.setStatus(status);
  }

  /** Writes the JUnit file, if one was asked for. Returns the report on all shards, or null. */
  public @Nullable Report finish() throws IOException {
    Report report = together && rules != null && rules.isAboutKeys() ? judgeTogether(rules) : null;
    if (junitPath != null) junit.write(junitPath, FileAccess.of(sources));
    return report;
  }

  private Finding finding(Outcome outcome, String path) {
    Finding finding =
        Finding.error("rule-broken", path, outcome.rule() + ": " + outcome.message())
            .withDetail("rule", source(outcome));
    for (Offender offender : outcome.offenders()) finding.withDetail("key", offender.describe());
    long unlisted = outcome.count() - outcome.offenders().size();
    return unlisted == 0
        ? finding
        : finding.withDetail("", "and " + Sizes.grouped(unlisted) + " more");
  }

  private String source(Outcome outcome) {
    return rulesPath + ", line " + outcome.line();
  }

  private static String summary(List<Outcome> outcomes) {
    String all = Sizes.counted(outcomes.size(), "rule");
    if (outcomes.get(0).verdict() == Verdict.SKIPPED) return all + " not judged";
    long broken = outcomes.stream().filter(outcome -> outcome.verdict() == Verdict.BROKEN).count();
    if (broken > 0) return broken + " of " + all + " broken";
    long unproven =
        outcomes.stream().filter(outcome -> outcome.verdict() == Verdict.UNPROVEN).count();
    return unproven > 0 ? unproven + " of " + all + " cannot be proven" : all + " kept";
  }

  private static Map<String, Object> json(Outcome outcome) {
    Map<String, Object> members = new LinkedHashMap<>();
    members.put("rule", outcome.rule());
    members.put("line", outcome.line());
    members.put("result", outcome.verdict().name().toLowerCase(Locale.ROOT));
    if (outcome.message() != null) members.put("message", outcome.message());
    if (outcome.count() == 0) return members;
    members.put("count", outcome.count());
    members.put("keys", outcome.offenders().stream().map(Gate::json).toList());
    return members;
  }

  private static Map<String, Object> json(Offender offender) {
    return new TreeMap<>(
        Map.of("db", offender.db(), "key", offender.key(), "problem", offender.problem()));
  }
}
