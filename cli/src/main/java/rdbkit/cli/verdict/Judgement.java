package rdbkit.cli.verdict;

import java.io.IOException;
import java.nio.file.Path;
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
import rdbkit.format.internal.file.Directive;
import rdbkit.format.internal.salvage.aof.Tail;
import rdbkit.format.internal.target.LibraryJudge;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ServerVersion;
import rdbkit.server.config.ConfigLoader;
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
    if (settings != null) checkConfiguration(settings, report);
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

  private static void checkConfiguration(ServerSettings settings, Report report) {
    for (Path file : settings.markedFiles()) {
      report.add(
          Finding.error(
                  "bad-config",
                  file.toString(),
                  file + " starts with a byte-order mark, at which Redis and Valkey stop")
              .curedBy(Cure.SERVER)
              .withNext("save it as UTF-8 without that mark"));
    }
    for (Directive line : settings.directives()) {
      if (ConfigLoader.isKnown(line.name())) continue;
      String message =
          line.place()
              + ": the directive "
              + Quoting.abbreviate(Slice.utf8(line.name()))
              + " is unknown";
      String nearest = ConfigLoader.nearestTo(line.name());
      Finding finding =
          Finding.error("bad-config", line.file().toString(), message).curedBy(Cure.SERVER);
      if (nearest != null) {
        report.add(
            finding.withCause("a slip, which stops a server's start").withNext("write " + nearest));
      } else if (report.status() == Report.Status.SOUND && settings.modules().isEmpty()) {
        report.unsupported(
            finding
                .withCause("a server that does not know it either will not start")
                .withNext(
                    "correct it; if the server has it, name the data directory without --config"));
      }
    }
  }

  @Override
  public List<Fault> faults(List<Bytes> libraries, boolean asValkey) {
    return LibraryTrial.faults(libraries, asValkey);
  }
}
