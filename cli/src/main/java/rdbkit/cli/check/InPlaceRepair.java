package rdbkit.cli.check;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.report.ReportPrinter;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.FilesInUse;
import rdbkit.format.io.Quoting;
import rdbkit.format.repair.Plans;
import rdbkit.format.repair.Repair;
import rdbkit.format.repair.RepairRefusedException;
import rdbkit.format.repair.Undo;

/**
 * The dialogue of --fix, --truncate-to-timestamp and --undo. People see the plan before the change
 * and the outcome after it; programs get both in one line.
 */
final class InPlaceRepair {
  private final Arguments arguments;
  private final Terminal terminal;
  private final ReportPrinter printer;
  private final String path;
  private final boolean json;
  private final long maxLoss;
  private final @Nullable Path undoDirectory;

  InPlaceRepair(Arguments arguments, Terminal terminal) {
    this.arguments = arguments;
    this.terminal = terminal;
    printer = Checks.printer(arguments, terminal);
    path = arguments.operands().get(0);
    json = arguments.has("--json");
    maxLoss = arguments.byteCount("--max-loss", Long.MAX_VALUE);
    undoDirectory = arguments.path("--undo-dir");
  }

  private Check newCheck() {
    return new Check(FileKind.AOF, path, arguments, terminal);
  }

  /** Scripts written for the official tools pipe in their answer, and expect that cut. */
  private boolean mayDiscardReadable() {
    if (arguments.has(CheckAofCommand.DISCARD_READABLE)) return true;
    return !arguments.has("--yes")
        && (terminal.isInteractive(Terminal.Stream.IN)
            || arguments.has("--dry-run")
            || "official".equals(System.getProperty("rdbkit.invokedAs")));
  }

  private static void refuseInUse(Layout log) throws IOException {
    String user = FilesInUse.userOf(log);
    if (user != null)
      throw new RepairRefusedException("in-use", user, "stop it, then run this again");
  }

  int fix() throws IOException {
    Verdict verdict = newCheck().run();
    try {
      return offer(Plans.fix(verdict), verdict, true);
    } catch (RepairRefusedException e) {
      return refuse(verdict.report(), e);
    }
  }

  /** Scripts written for the official tool give no answer here, so only a terminal is asked. */
  int truncate(long unixSeconds) throws IOException {
    Check check = newCheck();
    check.files.markingAfter(unixSeconds);
    Verdict verdict = check.run();
    Report report = verdict.report();
    try {
      Repair repair = Plans.truncate(verdict, unixSeconds);
      if (repair == null && report.status() != Report.Status.UNSUPPORTED) {
        report.summarize("no timestamp is later than that, so nothing was cut");
      }
      return offer(repair, verdict, terminal.isInteractive(Terminal.Stream.IN));
    } catch (RepairRefusedException e) {
      return refuse(report, e);
    }
  }

  private int offer(@Nullable Repair repair, Verdict verdict, boolean asks) throws IOException {
    Report report = verdict.report();
    if (repair == null) return printer.print(report);
    Finding plan = repair.describe();
    Map<String, Object> facts = repair.facts();
    facts.put("applied", false);
    report.add(plan).fact("repair", facts);
    repair.refuseLossAbove(maxLoss);
    if (!mayDiscardReadable()) repair.refuseDiscardingReadable();
    if (arguments.has("--dry-run")) {
      return printer.print(report.summarize("this is a dry run: nothing was changed"));
    }

    for (Finding finding : report.findings()) {
      String next = finding.next();
      boolean isOffered =
          verdict.remedies().fix().equals(next) || verdict.remedies().recover().equals(next);
      if (isOffered && finding.severity() == Finding.Severity.ERROR) finding.withNext(null);
    }
    Report outcome = json ? report : new Report(path, report.format()).setStatus(report.status());
    boolean needsAnswer = asks && !arguments.has("--yes");
    if (!json) {
      printer.print(report);
    } else if (needsAnswer) {
      terminal.log(plan.message());
      for (Finding.Detail detail : plan.details()) terminal.log("It loses " + detail.text() + ".");
    }
    if (needsAnswer && !terminal.confirm("Continue? What goes is saved for --undo.")) {
      terminal.log("Nothing was changed. Answer y, or add --yes.");
      if (json) printer.print(report);
      return ExitCode.FAILED;
    }
    Path undo;
    try {
      refuseInUse(Objects.requireNonNull(verdict.layout()));
      repair.awaitQuiet();
      undo = repair.apply(undoDirectory);
    } catch (RepairRefusedException e) {
      return refuse(outcome, e);
    }
    facts.put("applied", true);
    facts.put("undoFile", undo.toString());
    for (String step : repair.steps()) outcome.summarize("done: " + step);
    String elsewhere =
        undoDirectory == null ? "" : " --undo-dir " + Quoting.shellWord(undoDirectory.toString());
    outcome.summarize("the original can be restored from " + undo + ", until the log changes:");
    outcome.summarize("  " + verdict.remedies().undo() + elsewhere);
    return printer.print(outcome.setStatus(Report.Status.REPAIRED));
  }

  /** The report is on the log as it then is, which is often damaged again. */
  int undo() throws IOException {
    Layout layout = newCheck().locate();
    if (layout.kind() == Layout.Kind.NOTHING) throw layout.nothingFound();
    boolean applies = !arguments.has("--dry-run");
    Undo undo;
    try {
      undo = Undo.of(layout.path(), undoDirectory);
      if (applies) refuseInUse(layout);
    } catch (RepairRefusedException e) {
      return refuse(newCheck().run().report(), e);
    }
    if (applies) undo.apply();
    Report report = newCheck().run().report();
    String steps = String.join("; ", undo.steps());
    if (applies) {
      report.summarize("undone: " + steps).summarize("this is the original again, byte for byte");
    } else {
      report.summarize("this is a dry run; the undo would " + steps);
    }
    printer.print(report.fact("undone", applies));
    return ExitCode.OK;
  }

  /** A refusal fails the run, but does not make a sound log a damaged one. */
  private int refuse(Report report, RepairRefusedException refusal) throws IOException {
    Report.Status status = report.status();
    return printer.print(report.add(refusal.toFinding(path)).setStatus(status));
  }
}
