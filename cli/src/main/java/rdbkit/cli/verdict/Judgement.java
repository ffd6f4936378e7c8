package rdbkit.cli.verdict;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.CheckedPart;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Finding.Cure;
import rdbkit.format.check.PathCheck;
import rdbkit.format.check.Report;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.salvage.aof.Tail;
import rdbkit.format.internal.target.LibraryJudge;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.ServerVersion;
import rdbkit.server.script.LibraryTrial;

/** A check of files, with what the module {@code format} cannot judge by itself. */
public final class Judgement implements LibraryJudge {
  private Judgement() {}

  /** {@code server} is null for whichever server loads the files' version. */
  public static PathCheck newCheck(FileKind expected, @Nullable ServerVersion server) {
    return new PathCheck(expected).forServer(server).judgingLibraries(new Judgement());
  }

  /** Judges the layout's files, its configuration, and the rival beside them. */
  public static Verdict of(PathCheck check, Layout layout, String name) throws IOException {
    Verdict verdict = check.check(layout, name);
    Report report = verdict.report();
    if (layout.rival() != null && isReadToTheEnd(verdict)) {
      Finding contradiction = Rivalry.in(layout);
      if (contradiction == null && report.showsNoData())
        contradiction = Rivalry.emptyBeside(layout);
      if (contradiction != null) report.add(contradiction);
    }
    for (Finding finding : report.findings()) {
      boolean isRecoverable = finding.cure() != Cure.SERVER && finding.cure() != Cure.ACCESS;
      boolean stops =
          finding.severity() == Finding.Severity.ERROR && report.status() == Report.Status.DAMAGED;
      if (layout.directory() != null && stops && isRecoverable)
        finding.withNext(verdict.remedies().recover());
    }
    ServerSettings settings = layout.settings();
    if (settings != null)
      new ConfigCheck(settings, layout.directory(), check.server(), report).run();
    return verdict;
  }

  /** What damage has taken from a file says nothing about its rival. */
  private static boolean isReadToTheEnd(Verdict verdict) {
    for (Finding finding : verdict.report().findings()) {
      if (finding.severity() == Finding.Severity.ERROR && finding.cure() == Cure.SALVAGE)
        return false;
    }
    for (CheckedPart part : verdict.parts()) {
      Tail tail = part.tail();
      if (tail != null && tail.commandsBeyond() > 0) return false;
    }
    return verdict.report().status() != Report.Status.UNSUPPORTED;
  }

  @Override
  public List<Fault> faults(List<Bytes> libraries, boolean asValkey) {
    return LibraryTrial.faults(libraries, asValkey);
  }
}
