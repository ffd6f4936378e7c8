package rdbkit.cli.recover;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.report.Json;
import rdbkit.cli.report.ReportPrinter;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.internal.file.FilesInUse;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.publish.DirectoryLock;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.internal.publish.Stillness;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.ServerVersion;

/** The dialogue of one recovery: check, plan, ask, keep the evidence, install. */
final class Recovery {
  private final Arguments arguments;
  private final Terminal terminal;
  private final Runnable afterStep;
  private final boolean json;
  private final boolean isDryRun;
  private final Planner.Wishes wishes;

  /** {@code afterStep} runs wherever a kill would leave another state behind. */
  Recovery(Arguments arguments, Terminal terminal, Runnable afterStep) {
    this.arguments = arguments;
    this.terminal = terminal;
    this.afterStep = afterStep;
    json = arguments.has("--json");
    isDryRun = arguments.has("--dry-run");
    wishes =
        new Planner.Wishes(
            arguments.strings("--backup"),
            arguments.string("--use"),
            arguments.has("--consistent"),
            arguments.has("--max-loss") ? arguments.byteCount("--max-loss", 0) : null);
  }

  private Site locate() throws IOException {
    Site site =
        Site.of(
            arguments.operands().get(0),
            Sources.settingsOf(arguments),
            arguments.server("--target"));
    ServerVersion refusing = site.server() == null ? ServerMessages.refusingServer(site) : null;
    return refusing == null ? site : site.forServer(refusing);
  }

  int run() throws IOException {
    Site site = locate();
    Stillness stillness = new Stillness(site.files());
    Diagnosis diagnosis = Diagnosis.of(site, !wishes.backups().isEmpty(), terminal);
    Evidence unfinished =
        isDryRun || !Files.isWritable(site.home()) ? null : Evidence.newest(site.home());
    if (unfinished != null && unfinished.isDone()) unfinished = null;
    boolean isSound = diagnosis.faults().isEmpty() && wishes.use() == null;
    if ((isSound && unfinished == null) || diagnosis.isUnsupported())
      return leaveAlone(site, diagnosis);
    String user = FilesInUse.userOf(site.loaded());
    if (user != null && isSound) return leaveAlone(site, diagnosis);
    if (user != null && !isDryRun) {
      Plan plan = new Plan(site, diagnosis.faults());
      plan.refuse("in-use", user, "stop it, then run this again");
      return show(plan);
    }
    if (isDryRun) {
      try (Workspace workspace = new Workspace(Spool.defaultDirectory())) {
        return show(new Planner(site, wishes, workspace, terminal).plan(diagnosis));
      }
    }
    if (unfinished != null) {
      settle(site, unfinished, diagnosis);
      return run();
    }
    DirectoryLock lock = DirectoryLock.acquire(site.home());
    try (lock;
        Workspace workspace = new Workspace(site.home())) {
      if (lock != null) Workspace.removeLeftovers(site.home());
      return apply(
          new Planner(site, wishes, workspace, terminal).plan(diagnosis), workspace, stillness);
    }
  }

  /** A run that was killed has either done all that matters, or is taken back to start afresh. */
  private void settle(Site site, Evidence evidence, Diagnosis diagnosis) throws IOException {
    DirectoryLock lock = DirectoryLock.acquire(site.home());
    try (lock) {
      Workspace.removeLeftovers(site.home());
      Reversal reversal = new Reversal(site.home(), evidence);
      boolean hasChanged = !reversal.missingFiles().isEmpty() || !reversal.newerFiles().isEmpty();
      if (hasChanged && (diagnosis.faults().isEmpty() || reversal.hasNewerWrites())) {
        evidence.markDone();
        terminal.log(
            "An interrupted recovery had replaced the files; its report is in "
                + evidence.folder()
                + ".");
        return;
      }
      reversal.run();
      evidence.markUndone();
      Staged.deleteTree(evidence.folder());
    }
  }

  private int leaveAlone(Site site, Diagnosis diagnosis) throws IOException {
    Report report = diagnosis.verdict().report();
    if (!diagnosis.isUnsupported()) {
      report.summarize("nothing needs to be recovered").fact("applied", false);
      boolean mayBeTooNew =
          site.server() == null
              && report.facts().get("loadsIn") instanceof List<?> servers
              && !servers.contains(ServerVersion.REDIS_6_2.label());
      if (mayBeTooNew) {
        report.summarize(
            "for another server: " + diagnosis.verdict().remedies().rewriteFor("SERVER"));
      }
    }
    return new ReportPrinter(terminal, json, false).print(report);
  }

  private int apply(Plan plan, Workspace workspace, Stillness stillness) throws IOException {
    if (plan.refusal != null || !plan.changesFiles()) return show(plan);
    Site site = plan.site;
    Evidence evidence = Evidence.next(site.home());
    boolean asks = !arguments.has("--yes");
    if (!json) printPlan(plan);
    else if (asks) PlanText.of(plan).forEach(terminal::log);
    if (asks
        && !terminal.confirm("Continue? The originals are kept in " + evidence.folder() + ".")) {
      plan.refuse("declined", "there was no yes", "answer y, or add --yes");
      return conclude(plan, null);
    }
    stillness.awaitQuiet();
    Path changed = stillness.changed();
    String writer =
        changed == null
            ? FilesInUse.writerOf(site.loaded())
            : changed + " is still growing or changing";
    if (writer != null) {
      plan.refuse("in-use", writer, "stop what is writing, then run this again");
      return conclude(plan, null);
    }
    evidence.create(plan, documentsOf(plan));
    afterStep.run();
    try {
      new Installation(plan, workspace, afterStep).run();
    } catch (IOException e) {
      workspace.close(); // On a full disk, going back may need its room.
      new Reversal(site.home(), evidence).run();
      evidence.markUndone();
      Staged.deleteTree(evidence.folder());
      throw e;
    }
    evidence.markDone();
    return conclude(plan, evidence);
  }

  private static Map<String, byte[]> documentsOf(Plan plan) throws IOException {
    ByteArrayOutputStream facts = new ByteArrayOutputStream();
    Json.writeLine(PlanFacts.of(plan), facts);
    String text = String.join("\n", PlanText.of(plan)) + "\n";
    return Map.of("plan.txt", text.getBytes(UTF_8), "plan.json", facts.toByteArray());
  }

  private int show(Plan plan) throws IOException {
    if (!json) printPlan(plan);
    return conclude(plan, null);
  }

  private void printPlan(Plan plan) throws IOException {
    String state = plan.faults.isEmpty() ? "sound" : "the server would not start with its data";
    terminal.println(Quoting.printable(plan.site.name()) + ": " + state);
    String choice = plan.site.loaded().choice();
    if (plan.site.settings() == null && choice != null)
      terminal.println(PlanText.row("note", choice));
    for (String line : PlanText.of(plan)) terminal.println(line);
    terminal.out().flush();
  }

  /** {@code evidence} is null if nothing was changed. */
  private int conclude(Plan plan, @Nullable Evidence evidence) throws IOException {
    Site site = plan.site;
    boolean starts =
        plan.refusal == null
            && plan.remaining.isEmpty()
            && (evidence != null || (plan.faults.isEmpty() && !plan.changesFiles()));
    List<Finding> obstacles = new ArrayList<>(plan.remaining);
    if (plan.refusal != null) obstacles.add(0, plan.refusal);
    if (json) {
      Report report = new Report(site.name(), site.needsLog() ? "aof" : "rdb");
      Stream.concat(plan.faults.stream(), obstacles.stream()).distinct().forEach(report::add);
      report.setStatus(
          !starts
              ? Report.Status.DAMAGED
              : evidence == null ? Report.Status.SOUND : Report.Status.REPAIRED);
      report.fact("applied", evidence != null);
      PlanFacts.of(plan).forEach(report::fact);
      if (evidence != null)
        report
            .fact("evidence", evidence.folder().toString())
            .fact("undo", site.command() + " --undo");
      return new ReportPrinter(terminal, true, false).print(report);
    }
    for (Finding obstacle : obstacles) {
      if (!plan.faults.contains(obstacle))
        terminal.println(
            PlanText.row(obstacle == plan.refusal ? "refused" : "still", obstacle.message()));
      if (obstacle.cause() != null) terminal.println(PlanText.row("cause", obstacle.cause()));
      if (obstacle.next() != null) terminal.println(PlanText.row("next", obstacle.next()));
      if (obstacle.code().equals("too-new") && !arguments.has("--target")) {
        terminal.println(
            PlanText.row(
                "",
                "the server's own log names it; if you have upgraded since, say so with --target"));
      }
    }
    if (evidence == null) {
      terminal.println(
          isDryRun ? "This is a dry run: nothing was changed." : "Nothing was changed.");
    } else {
      terminal.println(
          (starts ? "Recovered. " : "The files are mended, but the server needs more. ")
              + Quoting.printable("The originals and this plan are in " + evidence.folder() + "."));
      terminal.println(Quoting.printable("To go back: " + site.command() + " --undo"));
    }
    return starts ? ExitCode.OK : ExitCode.FAILED;
  }

  int undo() throws IOException {
    Site site = locate();
    Evidence evidence = Evidence.newest(site.home());
    if (evidence == null)
      throw new RefusedException("there is no recovery to undo in " + site.home());
    String user = FilesInUse.userOf(site.loaded());
    if (user != null && !isDryRun)
      throw new RefusedException("nothing was changed: " + user + "; stop it first");
    Reversal reversal = new Reversal(site.home(), evidence);
    List<String> restored = reversal.missingFiles().stream().map(Path::toString).toList();
    List<String> newer = reversal.newerFiles().stream().map(Path::toString).toList();
    Path aside = evidence.newerPathOf(Path.of(""));
    if (!json) {
      terminal.println(Quoting.printable(site.name() + ": undo " + evidence.folder()));
      for (String file : newer) terminal.println(PlanText.row("keep", file + " in " + aside));
      for (String file : restored) terminal.println(PlanText.row("restore", file));
    }
    if (!isDryRun) {
      DirectoryLock lock = DirectoryLock.acquire(site.home());
      try (lock) {
        reversal.run();
        evidence.markUndone();
      }
    }
    if (json) {
      Map<String, Object> facts =
          new TreeMap<>(
              Map.of(
                  "path",
                  site.name(),
                  "undone",
                  !isDryRun,
                  "evidence",
                  evidence.folder().toString(),
                  "restored",
                  restored,
                  "setAside",
                  newer));
      Json.writeLine(facts, terminal.out());
    } else {
      terminal.println(
          isDryRun
              ? "This is a dry run: nothing was changed."
              : "The files are the originals again, byte for byte.");
    }
    return ExitCode.OK;
  }
}
