package rdbkit.cli.recover;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.verdict.Rivalry;
import rdbkit.format.check.CheckedPart;
import rdbkit.format.check.Finding;
import rdbkit.format.check.Finding.Cure;
import rdbkit.format.check.ManifestCheck;
import rdbkit.format.check.Report;
import rdbkit.format.check.Verdict;
import rdbkit.format.file.Layout;
import rdbkit.format.file.Layout.Kind;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.internal.salvage.aof.Cause;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.internal.salvage.aof.Tail;
import rdbkit.format.internal.salvage.order.Disorder;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Compression;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.repair.AofSalvage;
import rdbkit.format.repair.SnapshotSalvage;
import rdbkit.format.target.Loss;
import rdbkit.server.script.LibraryTrial;

/**
 * Makes a candidate loadable at the least loss, on copies: the files that were found stay as they
 * are.
 */
final class Mending {
  private final Site site;
  private final Workspace workspace;
  private final Datasets datasets;
  private final boolean consistent;

  /** With {@code consistent}, only a state that really existed will do. */
  Mending(Site site, Workspace workspace, Datasets datasets, boolean consistent) {
    this.site = site;
    this.workspace = workspace;
    this.datasets = datasets;
    this.consistent = consistent;
  }

  /**
   * @param checked the verdict on the files to start from
   * @param copies other files that may be copies of these
   */
  void mend(Candidate candidate, Verdict checked, List<Layout> copies) throws IOException {
    Verdict verdict = checked;
    if (isCompressed(verdict)) verdict = site.check(unpacked(candidate, layoutOf(verdict)));
    if (has(verdict, Cure.SALVAGE) || has(verdict, Cure.FIX)) {
      Layout joined = new Copies(site, workspace).join(candidate, verdict, copies);
      if (joined != null) verdict = site.check(joined);
    }
    noteTimes(candidate, verdict);
    ManifestCheck listing = verdict.manifest();
    candidate.lacksEnd = listing != null && LogParts.lacksEnd(layoutOf(verdict), listing);
    candidate.lacksBase = listing != null && listing.lacksBase();
    candidate.wasShortened = listing != null && listing.isCut();
    if (verdict.report().status() == Report.Status.UNSUPPORTED) {
      candidate.steps.add("cannot be read: " + lastError(verdict).message());
      return;
    }
    if (candidate.origin == Candidate.Origin.ONCE) {
      if (consistent && verdict.report().status() != Report.Status.SOUND) {
        candidate.steps.add(
            "holds no state that is known to have existed, since it is damaged too");
        return;
      }
      Layout once = salvaged(candidate, verdict);
      if (once == null) return;
      verdict = site.check(once);
    } else if (has(verdict, Cure.SALVAGE) || has(verdict, Cure.FIX)) {
      if (!has(verdict, Cure.REWRITE) && cutIfThatLosesNothingReadable(candidate, verdict)) return;
      Layout mended = consistent ? beginningOf(candidate, verdict) : salvaged(candidate, verdict);
      if (mended == null) return;
      verdict = site.check(mended);
      if (consistent && cutIfThatLosesNothingReadable(candidate, verdict)) return;
    }
    if (has(verdict, Cure.REWRITE) || has(verdict, Cure.UNPACK))
      verdict = rewritten(candidate, verdict);
    accept(candidate, verdict);
  }

  /** Takes the files as the candidate's, if a full check has found no fault in them. */
  static void accept(Candidate candidate, Verdict verdict) {
    for (Cure cure : List.of(Cure.FIX, Cure.SALVAGE, Cure.REWRITE, Cure.UNPACK)) {
      if (!has(verdict, cure)) continue;
      candidate.files = null;
      candidate.steps.add("stays damaged: " + lastError(verdict).message());
      return;
    }
    use(candidate, layoutOf(verdict), verdict);
  }

  private static void use(Candidate candidate, Layout files, Verdict verdict) {
    candidate.files = files;
    candidate.keys = null;
    candidate.fitsServer = !has(verdict, Cure.SERVER);
    candidate.snapshotKeys = number(verdict, "keys");
    candidate.commands = number(verdict, "commands");
  }

  static boolean has(Verdict verdict, Cure cure) {
    return !errors(verdict, cure).isEmpty();
  }

  static List<Finding> errors(Verdict verdict, Cure cure) {
    return verdict.report().findings().stream()
        .filter(finding -> finding.severity() == Finding.Severity.ERROR && finding.cure() == cure)
        .toList();
  }

  private static Finding lastError(Verdict verdict) {
    return verdict.report().findings().stream()
        .filter(finding -> finding.severity() == Finding.Severity.ERROR)
        .reduce((earlier, later) -> later)
        .orElseThrow();
  }

  private static Layout layoutOf(Verdict verdict) {
    return Objects.requireNonNull(verdict.layout());
  }

  private static long number(Verdict verdict, String fact) {
    return verdict.report().facts().get(fact) instanceof Number found ? found.longValue() : 0;
  }

  /** The latest time that the files give themselves; 0 if none. */
  static long endMillis(Verdict verdict) {
    return Math.max(number(verdict, "createdAtMs"), number(verdict, "lastTimestampMs"));
  }

  /** A copy has a new file time, so that bounds the state's age only from one side. */
  private static void noteTimes(Candidate candidate, Verdict verdict) throws IOException {
    long savedMillis = number(verdict, "createdAtMs");
    candidate.recordedMillis = endMillis(verdict);
    Layout found = candidate.found;
    if (savedMillis > 0 && !layoutOf(verdict).isLog()) candidate.latestMillis = savedMillis + 999;
    else
      candidate.latestMillis =
          found == null ? System.currentTimeMillis() : Rivalry.lastWriteMillis(found);
  }

  private static boolean isCompressed(Verdict verdict) {
    return has(verdict, Cure.UNPACK)
        && verdict.report().findings().stream()
            .noneMatch(found -> found.code().equals(Damage.BAD_COMPRESSION));
  }

  private Layout unpacked(Candidate candidate, Layout layout) throws IOException {
    Map<Path, Path> plain = new HashMap<>();
    for (Path file : layout.files()) {
      try (InputFile input = InputFile.open(file)) {
        if (input.isPlainFile()) continue;
        plain.put(file, workspace.newFile(file));
        try (OutputStream out = Files.newOutputStream(plain.get(file))) {
          while (!input.bytes().atEnd()) input.bytes().transferTo(out, input.bytes().buffered());
        } catch (DamageException e) {
          return layout; // The check stopped at earlier damage; a salvage takes both.
        }
        if (candidate.origin != Candidate.Origin.BACKUP)
          candidate.steps.add("unpack " + file.getFileName());
      }
    }
    return workspace.exchange(layout, plain);
  }

  /** A cut at the last whole command, and a manifest from names that leave no doubt. */
  private boolean cutIfThatLosesNothingReadable(Candidate candidate, Verdict verdict)
      throws IOException {
    if (has(verdict, Cure.SALVAGE) || has(verdict, Cure.UNPACK) || !has(verdict, Cure.FIX))
      return false;
    CheckedPart damaged = null;
    for (CheckedPart part : verdict.parts()) {
      if (damaged != null && part.size() > 0) return false;
      if (part.damage() != null) damaged = part;
    }
    Layout layout = layoutOf(verdict);
    if (damaged != null) {
      Tail tail = Objects.requireNonNull(damaged.tail());
      long kept = Objects.requireNonNull(damaged.damage()).offset();
      boolean emptiesLog =
          damaged == verdict.parts().get(0) && kept == 0 && tail.cause() != Cause.TORN_WRITE;
      if (tail.commandsBeyond() > 0 || emptiesLog) return false;
      String part = String.valueOf(Objects.requireNonNull(damaged.plainFile()).getFileName());
      candidate.cut = new Candidate.Cut(part, kept);
      candidate.isOnlyTorn = candidate.lostBytes == 0 && tail.isTorn();
      candidate.lostBytes += damaged.size() - kept;
      candidate.steps.add(
          "cut "
              + Sizes.counted(damaged.size() - kept, "byte")
              + " from the end of "
              + part
              + ", with no finished write in them");
    }
    ClosedPart closed = damaged == null ? null : ClosedPart.of(layout.path());
    if (closed != null && closed.lacksMoreThanItsTornEnd()) {
      candidate.isOnlyTorn = false;
      candidate.lacks(
          "the log was cut after the server closed it, and lacks more writes than the torn one");
    }
    candidate.isMendedInPlace = layout.equals(candidate.found);
    ManifestCheck listing = verdict.manifest();
    Manifest rebuilt = listing == null ? null : listing.rebuilt();
    if (rebuilt != null) {
      candidate.steps.add(
          "rebuild the manifest from " + Sizes.counted(rebuilt.parts().size(), "part"));
      layout = linked(layout, rebuilt.parts(), Map.of());
    }
    use(candidate, layout, verdict);
    return true;
  }

  private Layout linked(Layout log, List<Manifest.Entry> entries, Map<String, Path> replacements)
      throws IOException {
    Map<Manifest.Entry, Path> parts = new LinkedHashMap<>();
    for (Manifest.Entry entry : entries) {
      parts.put(
          entry, replacements.getOrDefault(entry.name(), log.path().resolveSibling(entry.name())));
    }
    return site.view(Kind.MULTI_PART, workspace.linkLog(PartsOnDisk.logNameOf(log.path()), parts));
  }

  /** The log up to its first damage; null if that leaves no state that ever existed. */
  private @Nullable Layout beginningOf(Candidate candidate, Verdict verdict) throws IOException {
    Layout layout = layoutOf(verdict);
    ManifestCheck listing = verdict.manifest();
    List<Manifest.Entry> entries = listing == null ? List.of() : LogParts.unbroken(layout, listing);
    int count = listing == null ? 1 : entries.size();
    if (!layout.isLog() || count == 0 || verdict.parts().get(0).isSnapshotDamaged()) {
      candidate.steps.add(
          "holds no state that really existed, since its snapshot is damaged or gone");
      return null;
    }
    candidate.isUnbounded = listing != null && LogParts.mayLackPart(listing);
    if (candidate.isUnbounded)
      candidate.doubts.add("a later part of the log is gone, with all its writes");
    if (candidate.wasShortened) candidate.lacks("the log's latest writes are gone");
    Map<String, Path> shortened = new HashMap<>();
    for (int i = 0; i < verdict.parts().size(); i++) {
      CheckedPart part = verdict.parts().get(i);
      Path file = part.plainFile();
      if (file == null) return null;
      long kept = i >= count ? 0 : firstDamageIn(file, verdict, part.size());
      candidate.lostBytes += part.size() - kept;
      if (kept == part.size()) continue;
      Path dropped = workspace.newFile(Path.of(file.getFileName() + ".dropped"));
      try (OutputStream out = Files.newOutputStream(dropped)) {
        Workspace.copy(file, kept, part.size(), out);
      }
      candidate.sideFiles.add(dropped);
      if (i >= count) continue;
      count = i + 1;
      Path beginning = workspace.newFile(file);
      try (OutputStream out = Files.newOutputStream(beginning)) {
        Workspace.copy(file, 0, kept, out);
      }
      shortened.put(String.valueOf(file.getFileName()), beginning);
      candidate.steps.add(
          "keep the log up to byte "
              + kept
              + " of "
              + file.getFileName()
              + ", and leave out all later writes");
      if (i == 0 && (kept == 0 || String.valueOf(file.getFileName()).contains(".base.")))
        return null;
    }
    if (listing != null) return linked(layout, entries.subList(0, count), shortened);
    return site.view(
        Kind.LOG,
        shortened.getOrDefault(String.valueOf(layout.path().getFileName()), layout.path()));
  }

  private static long firstDamageIn(Path file, Verdict verdict, long size) {
    long first = size;
    for (Cure cure : List.of(Cure.FIX, Cure.SALVAGE)) {
      for (Finding finding : errors(verdict, cure)) {
        if (finding.file().equals(file.toString()) && finding.offset() != Finding.NONE) {
          first = Math.min(first, finding.offset());
        }
      }
    }
    return first;
  }

  private @Nullable Layout salvaged(Candidate candidate, Verdict verdict) throws IOException {
    Layout layout = layoutOf(verdict);
    ManifestCheck listing = verdict.manifest();
    Path output =
        listing == null
            ? workspace.newFile(plainName(layout.path()))
            : workspace.newDirectory().resolve("log");
    Kind kind = layout.kind();
    Report report = null;
    AofSalvage logs = new AofSalvage(output, false, true);
    if (candidate.origin == Candidate.Origin.ONCE) logs.droppingPossibleRepeats();
    try {
      if (kind == Kind.DUMP) {
        SnapshotSalvage dumps = new SnapshotSalvage(output, false, true);
        try (InputFile file = InputFile.open(layout.path())) {
          report = dumps.ofFile(file, candidate.name);
        }
        candidate.losses = dumps.losses();
      }
      if (report == null) {
        if (listing != null) {
          report = logs.ofParts(layout.path(), candidate.name);
        } else {
          kind = Kind.LOG;
          try (InputFile file = InputFile.open(layout.path())) {
            report = logs.ofFile(file, candidate.name);
          }
        }
        candidate.losses = logs.losses();
      }
    } catch (UnsupportedFormatException e) {
      candidate.steps.add("cannot be read: " + e.getMessage());
      return null;
    }
    if (report.has(Finding.Severity.ERROR) || Files.notExists(output)) {
      candidate.steps.add("holds nothing that can be recovered");
      return null;
    }
    Losses losses = candidate.losses;
    LossReport.sideFiles(output).stream().filter(Files::exists).forEach(candidate.sideFiles::add);
    candidate.lostBytes += losses.lostBytes();
    candidate.lacksPart =
        losses.has(Doubt.Kind.MISSING_PART) || (listing != null && LogParts.mayLackPart(listing));
    candidate.isUnbounded = losses.isUnbounded() || candidate.lacksPart;
    if (candidate.lacksPart && !losses.has(Doubt.Kind.MISSING_PART)) {
      candidate.doubts.add("a part of the log seems to be gone, with all that it held");
    }
    candidate.steps.add(stepOf(losses, candidate));
    return site.view(
        kind,
        listing == null ? output : output.resolve(String.valueOf(layout.path().getFileName())));
  }

  private static String stepOf(Losses losses, Candidate candidate) {
    List<Losses.Gap> gaps = losses.gaps();
    if (gaps.isEmpty()) {
      return candidate.isUnbounded ? "keep what is left of it" : "write it anew, without its fault";
    }
    return gaps.stream()
            .allMatch(gap -> !gap.isLoss() && gap.code().equals(Disorder.Kind.REPEAT.code()))
        ? "leave out the repeat of " + Sizes.counted(losses.droppedBytes(), "byte")
        : "salvage all that is readable around " + Sizes.counted(gaps.size(), "damaged place");
  }

  /** An ending such as {@code .gz} would have the output compressed. */
  private static Path plainName(Path file) {
    String name = String.valueOf(file.getFileName());
    return Path.of(Compression.ofEnding(name) == Compression.NONE ? name : name + ".plain");
  }

  /** Writes the snapshot anew, without its wrapping and the records that would stop a start. */
  private Verdict rewritten(Candidate candidate, Verdict verdict) throws IOException {
    Layout layout = layoutOf(verdict);
    if (errors(verdict, Cure.REWRITE).stream()
        .anyMatch(found -> found.code().equals("commands-ignored"))) {
      candidate.steps.add("apply the commands that follow the snapshot");
      layout = site.view(Kind.LOG, layout.path());
      Verdict asLog = site.check(layout);
      if (!has(asLog, Cure.REWRITE)) return asLog;
    }
    Path first = layout.parts().get(0);
    String writer = String.valueOf(verdict.report().facts().get("writtenBy"));
    LibraryTrial libraries = new LibraryTrial(writer.startsWith("Valkey"));
    Path path =
        datasets.withSnapshot(
            layout,
            first,
            Files.size(first),
            ServerVersion.REDIS_7_0.rdbVersion(),
            snapshot -> sink -> snapshot.read(new WithoutBadLibraries(sink, libraries, candidate)));
    candidate.steps.add("write the snapshot anew");
    return site.check(workspace.exchange(layout, Map.of(first, path)));
  }

  private static final class WithoutBadLibraries extends ForwardingSink {
    private final LibraryTrial libraries;
    private final Candidate candidate;

    WithoutBadLibraries(RecordSink next, LibraryTrial libraries, Candidate candidate) {
      super(next);
      this.libraries = libraries;
      this.candidate = candidate;
    }

    @Override
    public void function(Slice code) throws IOException {
      if (libraries.add(code.toBytes()) == null) {
        super.function(code);
        return;
      }
      candidate.lostBytes += code.length();
      candidate.doubts.add(
          "the function library " + Loss.ofFunction(code).place() + " is left out");
    }
  }
}
