package rdbkit.cli.check;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.report.ReportPrinter;
import rdbkit.cli.rules.Gate;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.CommandModel;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Failures;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Report;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Backup;
import rdbkit.format.io.DamageException;

/** The plain check of any number of paths, which check-aof and check-rdb share. */
final class Checks {
  private Checks() {}

  /** Adds the options about the server and for CI jobs, which {@link #run} acts on. */
  static CommandModel withRules(CommandModel model) {
    return Sources.addConfigTo(model)
        .option(
            "--target", "SERVER", "Fail also if this server, such as redis-7.2, cannot load it.")
        .option("--rules", "FILE", "Fail also if a rule in FILE (YAML or JSON) is broken.")
        .flag("--together", "Hold all PATHs to the rules as the shards of one dataset.")
        .option(
            "--baseline",
            "SOURCE",
            "An earlier backup, or its inspect --json, for rules that bound a change.")
        .option("--junit", "FILE", "Write the results as JUnit XML too.")
        .option("--now", "TIME", "The present for the max-age rule.")
        .example(
            "Hold a backup to your rules in CI",
            "rdbkit " + model.name() + " backup --rules rules.yaml --junit report.xml");
  }

  /** An empty PATH, as from an unset variable, would otherwise mean the working directory. */
  static void refuseOtherThanFiles(Arguments arguments) {
    for (String path : arguments.operands()) {
      if (path.isEmpty()) throw new UsageException("PATH is empty; write . for this directory");
      if (Address.isUrl(path)) {
        throw new UsageException(
            "a check reads files; save the server's data first, with rdbkit convert URL -o dump.rdb");
      }
    }
  }

  /** A repair judges no rules, and must not seem to. */
  static void refuseRulesWith(Arguments arguments, String... repairs) {
    for (String repair : repairs) {
      arguments.atMostOneOf(repair, "--rules");
      arguments.atMostOneOf(repair, "--junit");
    }
  }

  static ReportPrinter printer(Arguments arguments, Terminal terminal) {
    return new ReportPrinter(terminal, arguments.has("--json"), arguments.has("--strict"));
  }

  /** A path that cannot be read does not keep the others from being judged. */
  static int run(FileKind expected, Arguments arguments, Terminal terminal) throws IOException {
    if (arguments.operands().indexOf("-") != arguments.operands().lastIndexOf("-")) {
      throw new UsageException("standard input can be read only once");
    }
    for (String option : List.of("--now", "--together", "--baseline"))
      arguments.onlyWith(option, "--rules");
    Gate gate =
        arguments.has("--rules") || arguments.has("--junit") ? new Gate(arguments, terminal) : null;
    ReportPrinter printer = printer(arguments, terminal);
    int exitCode = ExitCode.OK;
    for (String path : arguments.operands()) {
      try {
        for (Report report : judge(new Check(expected, path, arguments, terminal), gate)) {
          exitCode = Math.max(exitCode, printer.print(report));
        }
      } catch (IOException e) {
        exitCode = ExitCode.CANNOT_JUDGE;
        String problem = Failures.describe(e);
        if (!problem.contains(path)) problem = path + ": " + problem;
        terminal.log(
            "rdbkit " + (expected == FileKind.AOF ? "check-aof" : "check-rdb") + ": " + problem);
        Report report =
            new Report(path, "unknown").unsupported(Finding.error("io-error", path, problem));
        if (gate != null) gate.judge(report, null);
        if (arguments.has("--json")) printer.print(report);
      }
    }
    Report together = gate == null ? null : gate.finish();
    if (together != null) exitCode = Math.max(exitCode, printer.print(together));
    return exitCode;
  }

  /** A report for each dataset that the operand holds. */
  private static List<Report> judge(Check check, @Nullable Gate gate) throws IOException {
    if (gate != null && gate.mustCopy(check.operand))
      return List.of(gate.checkCopy(check.files, check.operand, check.settings()));
    if (check.operand.equals("-")) return List.of(judge(check.run(), gate));
    Backup backup;
    try {
      backup = check.find();
    } catch (DamageException e) {
      Report report = new Report(check.operand, "unknown");
      report.add(
          Finding.error(e.damage().code(), check.operand, e.getMessage())
              .withNext("copy it again, or use an earlier backup"));
      if (gate != null) gate.judge(report, null);
      return List.of(report);
    }
    List<Report> reports = new ArrayList<>();
    for (Layout layout : backup.layouts()) {
      String name = backup.layouts().size() == 1 ? check.operand : layout.path().toString();
      Verdict verdict = check.again().run(layout, name);
      for (Finding finding : verdict.report().findings()) {
        if (backup.archive() != null
            && finding.severity() == Finding.Severity.ERROR
            && finding.cure() != Finding.Cure.SERVER) {
          finding.withNext("unpack the archive, and run rdbkit recover on its data directory");
        }
      }
      reports.add(judge(verdict, gate));
    }
    return reports;
  }

  private static Report judge(Verdict verdict, @Nullable Gate gate) throws IOException {
    Layout layout = verdict.layout();
    // Only a configuration can tell a directory before the first start from the wrong one.
    if (layout != null && layout.kind() == Layout.Kind.NOTHING && layout.settings() == null) {
      throw layout.nothingFound();
    }
    if (gate != null) gate.judge(verdict.report(), layout);
    return verdict.report();
  }
}
