package rdbkit.format.repair;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.check.CheckedPart;
import rdbkit.format.check.CheckedPart.Place;
import rdbkit.format.check.Finding;
import rdbkit.format.check.ManifestCheck;
import rdbkit.format.check.Report;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.internal.salvage.aof.Tail;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;

/**
 * Turns the verdict on a path into a repair, or refuses. Null means that there is nothing to do.
 */
public final class Plans {
  private Plans() {}

  /** Cuts at the last whole command and rebuilds a lost manifest. */
  public static @Nullable Repair fix(Verdict verdict) throws IOException {
    if (verdict.report().status() != Report.Status.DAMAGED) return null;
    refuseUncuttable(verdict);
    for (Finding finding : verdict.report().findings()) refuseUnmended(verdict, finding);
    List<CheckedPart> parts = verdict.parts();
    int index = 0;
    while (index < parts.size() && parts.get(index).damage() == null) index++;
    if (index == parts.size()) return cut(verdict, index, 0).fact("lostCommands", 0);

    CheckedPart part = parts.get(index);
    Place damage = Objects.requireNonNull(part.damage());
    Tail tail = Objects.requireNonNull(part.tail());
    for (CheckedPart later : parts.subList(index + 1, parts.size())) {
      if (later.size() > 0) throw needsSalvage(verdict, "the damage is not in the last part");
    }
    if (index == 0 && damage.offset() == 0 && !tail.isTorn()) {
      String reason = "the file starts with no whole command, so a cut would empty it";
      if (tail.commandsBeyond() > 0) throw needsSalvage(verdict, reason);
      throw new RepairRefusedException("no-commands", reason, null);
    }
    long open = part.commands() - damage.commandsBefore();
    Repair repair =
        cut(verdict, index, damage.offset())
            .fact("lostCommands", open + tail.commandsBeyond())
            .fact("commandsBeyondDamage", tail.commandsBeyond());
    if (open > 0) {
      repair.losing("an unfinished transaction: MULTI and " + Sizes.counted(open - 1, "command"));
    }
    if (tail.commandsBeyond() > 0) {
      repair.losing(
          Sizes.counted(tail.commandsBeyond(), "readable command")
              + " past the damage, which --salvage can keep");
      repair.discarding(tail.commandsBeyond(), keepingAll(verdict));
    } else if (tail.doubtfulCommands() == 0) {
      repair.losing("no readable command past the damage");
    }
    if (tail.doubtfulCommands() > 0) {
      repair.losing(
          "what reads as "
              + Sizes.counted(tail.doubtfulCommands(), "command")
              + " but may be the content of a value");
    }
    return repair;
  }

  /** Removes all that is later than a time, which the check must have been marking. */
  public static @Nullable Repair truncate(Verdict verdict, long unixSeconds) throws IOException {
    if (verdict.report().status() == Report.Status.UNSUPPORTED) return null;
    refuseUncuttable(verdict);
    List<CheckedPart> parts = verdict.parts();
    long firstSeconds = LogReader.NONE;
    for (int index = 0; index < parts.size(); index++) {
      CheckedPart part = parts.get(index);
      if (firstSeconds == LogReader.NONE) firstSeconds = part.firstSeconds();
      Place late = part.late();
      if (late != null) {
        if (firstSeconds > unixSeconds) refuseTooEarly(verdict, index, late, unixSeconds);
        refuseWhatStays(verdict, part, late.offset());
        long lost = -late.commandsBefore();
        for (CheckedPart later : parts.subList(index, parts.size())) lost += readable(later);
        return cut(verdict, index, late.offset())
            .fact("lostCommands", lost)
            .losing(Sizes.counted(lost, "command") + " after " + Times.format(1000 * unixSeconds));
      }
      if (part.damage() != null) {
        throw new RepairRefusedException(
            "damaged-before-time",
            "the log is damaged before any timestamp later than that",
            "mend it as the finding above says, then run this again");
      }
    }
    if (firstSeconds != LogReader.NONE) return null;
    throw new RepairRefusedException(
        "no-timestamps",
        "the log has no timestamps",
        "servers write them from 7.0 on, with aof-timestamp-enabled yes;"
            + " without them, use rdbkit inspect --log and rdbkit rewrite --until-offset");
  }

  /** As for a fix, except that what lies past the cut goes with it. */
  private static void refuseWhatStays(Verdict verdict, CheckedPart cut, long offset)
      throws RepairRefusedException {
    Set<String> emptied = new HashSet<>();
    for (CheckedPart part :
        verdict.parts().subList(verdict.parts().indexOf(cut) + 1, verdict.parts().size())) {
      emptied.add(String.valueOf(part.plainFile()));
    }
    for (Finding finding : verdict.report().findings()) {
      boolean goes =
          emptied.contains(finding.file())
              || (finding.file().equals(String.valueOf(cut.plainFile()))
                  && finding.offset() >= offset);
      if (!goes) refuseUnmended(verdict, finding);
    }
  }

  private static long readable(CheckedPart part) {
    Tail tail = part.tail();
    return part.commands() + (tail == null ? 0 : tail.commandsBeyond());
  }

  /** With no annotation as early as the time, only a snapshot's own date can vouch for a cut. */
  private static void refuseTooEarly(Verdict verdict, int index, Place late, long unixSeconds)
      throws RepairRefusedException {
    boolean nothingLeft = index == 0 && late.offset() == 0;
    if (!nothingLeft && verdict.snapshotSeconds() <= unixSeconds) return;
    long start = nothingLeft ? verdict.parts().get(0).firstSeconds() : verdict.snapshotSeconds();
    throw new RepairRefusedException(
        "before-log",
        "the log starts at " + Times.format(1000 * start) + " and holds no earlier state",
        "use a backup from before that time");
  }

  private static void refuseUncuttable(Verdict verdict) throws RepairRefusedException {
    for (CheckedPart part : verdict.parts()) {
      if (part.isSnapshotDamaged()) throw needsSalvage(verdict, "no cut mends a damaged snapshot");
      if (part.plainFile() == null) {
        throw new RepairRefusedException(
            "not-cuttable",
            "a compressed file or a pipe cannot be cut in place",
            "unpack it to a file first, or run " + verdict.remedies().salvage());
      }
    }
    ManifestCheck manifest = verdict.manifest();
    if (manifest == null || manifest.rebuilt() != null) return;
    for (Finding finding : manifest.findings()) {
      if (finding.code().equals(ClosedPart.CUT)) refuseUnmended(verdict, finding);
      if (finding.cure() == Finding.Cure.SALVAGE) {
        throw needsSalvage(verdict, "the parts of the log are not all there in a certain order");
      }
    }
  }

  /** A repair that left a reason for the server not to start would still end as a success. */
  private static void refuseUnmended(Verdict verdict, Finding finding)
      throws RepairRefusedException {
    if (finding.severity() != Finding.Severity.ERROR || finding.cure() == Finding.Cure.FIX) return;
    String reason = "no cut mends [" + finding.code() + "]";
    if (finding.cure() == Finding.Cure.SALVAGE) throw needsSalvage(verdict, reason);
    throw new RepairRefusedException("needs-more", reason, finding.next());
  }

  private static RepairRefusedException needsSalvage(Verdict verdict, String reason) {
    return new RepairRefusedException("needs-salvage", reason, keepingAll(verdict));
  }

  private static String keepingAll(Verdict verdict) {
    Layout layout = verdict.layout();
    return layout == null || layout.directory() == null
        ? verdict.remedies().salvage()
        : verdict.remedies().recover();
  }

  /** Later parts are emptied and stay listed, so that a sound manifest never has to change. */
  private static Repair cut(Verdict verdict, int index, long offset) throws IOException {
    List<Change> changes = new ArrayList<>();
    for (int i = verdict.parts().size() - 1; i >= 0; i--) {
      CheckedPart part = verdict.parts().get(i);
      long kept = i < index ? part.size() : i == index ? offset : 0;
      changes.add(Change.cut(Objects.requireNonNull(part.plainFile()), part.size(), kept));
    }
    Path log = Objects.requireNonNull(verdict.layout()).path();
    ManifestCheck manifest = verdict.manifest();
    if (manifest != null) {
      Manifest rebuilt = manifest.rebuilt();
      long size = Files.exists(log) ? Files.size(log) : Change.ABSENT;
      changes.add(new Change(log, size, rebuilt == null ? size : 0, rebuilt));
    }
    return new Repair(log, changes);
  }
}
