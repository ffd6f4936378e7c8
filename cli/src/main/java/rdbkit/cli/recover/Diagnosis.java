package rdbkit.cli.recover;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.verdict.Judgement;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Finding.Cure;
import rdbkit.format.check.PathCheck;
import rdbkit.format.check.Report;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;

/**
 * Why the server would not start with its data.
 *
 * @param verdict on what the server loads
 * @param isRivalDamaged whether the dump beside a log is damaged, and no configuration rules it out
 */
record Diagnosis(
    Verdict verdict, Map<Layout, Verdict> verdicts, List<Finding> faults, boolean isRivalDamaged) {
  /** A sound directory costs one check of each file that its server may load. */
  static Diagnosis of(Site site, boolean hasBackups, Terminal terminal) throws IOException {
    Layout loaded = site.loaded();
    PathCheck check =
        Judgement.newCheck(site.needsLog() ? FileKind.AOF : FileKind.RDB, site.server());
    Verdict verdict;
    Progress progress = Progress.of(terminal, site.name(), check::position, -1);
    try (progress) {
      verdict = Judgement.of(check, loaded, site.name());
    }
    Map<Layout, Verdict> verdicts = new HashMap<>(Map.of(loaded, verdict));
    List<Finding> faults = errorsIn(verdict);
    boolean isRivalDamaged = false;
    Layout rival = loaded.rival();
    if (rival != null && site.settings() == null) {
      Verdict ofDump = site.check(rival);
      verdicts.put(rival, ofDump);
      // A dump that rdbkit cannot read may be sound, and the log is what is assumed to be loaded.
      if (ofDump.report().status() != Report.Status.UNSUPPORTED) {
        List<Finding> damage =
            errorsIn(ofDump).stream().filter(found -> found.cure() != Cure.SERVER).toList();
        isRivalDamaged = faults.addAll(damage);
      }
    }
    boolean isEmpty =
        loaded.kind() == Layout.Kind.NOTHING
            && faults.stream().noneMatch(fault -> fault.cure() == Cure.CHOICE);
    if (isEmpty && (hasBackups || !Survey.temporaryFiles(site).isEmpty())) {
      String message = "the server would start empty, although there is data for it";
      faults.add(Finding.error("data-ignored", site.name(), message).curedBy(Cure.CHOICE));
    }
    return new Diagnosis(verdict, verdicts, faults, isRivalDamaged);
  }

  private static List<Finding> errorsIn(Verdict verdict) {
    List<Finding> errors = new ArrayList<>(verdict.report().findings());
    errors.removeIf(finding -> finding.severity() != Finding.Severity.ERROR);
    return errors;
  }

  boolean isUnsupported() {
    return verdict.report().status() == Report.Status.UNSUPPORTED;
  }
}
