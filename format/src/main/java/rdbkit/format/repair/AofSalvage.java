package rdbkit.format.repair;

import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.check.Finding;
import rdbkit.format.check.ManifestCheck;
import rdbkit.format.check.Report;
import rdbkit.format.check.TextConversion;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.file.StagedLog;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.internal.salvage.Doubt;
import rdbkit.format.internal.salvage.LossReport;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Compression;
import rdbkit.format.io.InputFile;

/**
 * Writes all that can be recovered of a log to a new file or directory, which appears whole or not
 * at all. The input is only read.
 */
public final class AofSalvage {
  private static final String HOW_TO_USE =
      "to use it: stop the server, move the damaged log aside, and give the new one its name";
  private static final String NOT_A_LOG =
      "it holds only what was cut, so it cannot take the log's place; list it with inspect --log";

  private static final String ALL_LOST = "; all that it held is lost";

  private static final String REBUILT =
      "without the base, the log's commands start from nothing: a counter, a list or a hash may hold only its recent changes";

  private final Path output;
  private final boolean replace;
  private final boolean keepPartial;
  private boolean dropsPossibleRepeats;
  private Losses account = Losses.NONE;
  private volatile @Nullable PartSalvage current;

  /**
   * The caller has made sure that {@code output} is not the input.
   *
   * @param keepPartial also keep the readable part of a snapshot's broken collections
   */
  public AofSalvage(Path output, boolean replace, boolean keepPartial) {
    this.output = output;
    this.replace = replace;
    this.keepPartial = keepPartial;
  }

  /** Leaves out also a repeat that may be the workload's own. */
  public AofSalvage droppingPossibleRepeats() {
    dropsPossibleRepeats = true;
    return this;
  }

  /** What the latest run kept and lost. */
  public Losses losses() {
    return account;
  }

  /** The position in the file being read, for another thread to show. */
  public long position() {
    PartSalvage part = current;
    return part == null ? 0 : part.position();
  }

  /** {@code path} is what the report calls the log. */
  public Report ofFile(InputFile file, String path) throws IOException {
    try (Staged staged = Staged.file(output, replace, FileAccess.inPlaceOf(file.path()));
        LossReport report = new LossReport(output, replace);
        SalvagedParts parts = new SalvagedParts()) {
      boolean isUndo = file.isPlainFile() && UndoFile.startsAt(file.bytes());
      FileChannel source = parts.hold(isUndo ? cutsIn(file, report) : contentOf(file, report));
      PartSalvage part = survey(source, file, !isUndo);
      if (!part.isRecognised()) return hopeless(path, "unknown");
      parts.add(part, staged.path());
      parts.write(Compression.ofEnding(output.toString()), report);
      Report outcome = finish(report, path, "aof", isUndo ? NOT_A_LOG : HOW_TO_USE);
      staged.commit();
      return outcome;
    }
  }

  /** The manifest may be missing or damaged. */
  public Report ofParts(Path manifest, String path) throws IOException {
    if (Compression.ofEnding(output.toString()) != Compression.NONE) {
      throw refusal("a multi-part log is salvaged into a directory; name one without that ending");
    }
    ManifestCheck listing = ManifestCheck.of(manifest);
    if (listing.parts().isEmpty()) return hopeless(path, "aof-dir");
    FileAccess access =
        FileAccess.inPlaceOf(manifest.resolveSibling(listing.parts().get(0).name()));
    try (StagedLog staged =
            StagedLog.create(output, PartsOnDisk.logNameOf(manifest), replace, access);
        LossReport report = new LossReport(output, replace);
        SalvagedParts parts = new SalvagedParts()) {
      for (Finding finding : listing.findings()) addRemark(finding, report);
      if (listing.lacksBase())
        report.doubt(
            Doubt.Kind.REBUILT_KEYS,
            Doubt.ANY_DATABASE,
            Finding.warning("rebuilt-keys", manifest.toString(), REBUILT));
      for (Manifest.Entry entry : listing.parts()) {
        Path source = manifest.resolveSibling(entry.name());
        Path target = staged.add(entry);
        InputFile file = parts.hold(InputFile.open(source));
        FileChannel content = parts.hold(contentOf(file, report));
        parts.add(survey(content, file, entry.type() == Manifest.Type.BASE), target);
      }
      parts.write(Compression.NONE, report);
      Report outcome = finish(report, path, "aof-dir", HOW_TO_USE);
      staged.commit();
      return outcome;
    }
  }

  /** The file's bytes; if a snapshot shows that every LF gained a CR, without those. */
  private FileChannel contentOf(InputFile file, LossReport report) throws IOException {
    Path spool = Durability.directoryOf(output);
    FileChannel source = SnapshotSalvage.contentOf(file, spool, report);
    ByteInput in = ByteInput.of(source);
    TextConversion conversion = Content.startsLog(in) ? null : TextConversion.of(in);
    if (conversion == null) return source;
    if (conversion != TextConversion.CRLF) {
      report.doubt(
          Doubt.Kind.UNVERIFIED,
          Doubt.ANY_DATABASE,
          Finding.warning("re-encoded", file.name(), "any value of the snapshot may be altered")
              .withCause(conversion.cause())
              .withNext(conversion.advice()));
      return source;
    }
    return SnapshotSalvage.withoutAddedCarriageReturns(source, spool, file.name(), report);
  }

  private FileChannel cutsIn(InputFile undoFile, LossReport report) throws IOException {
    String message =
        "offsets count the bytes that were cut, and commands before the first SELECT belong to"
            + " the database that was selected at the cut";
    report.remark(Finding.warning("undo-file", undoFile.name(), message));
    FileChannel cuts = InputFile.temporaryChannel(Durability.directoryOf(output));
    UndoFile.copyCuts(Objects.requireNonNull(undoFile.path()), Channels.newOutputStream(cuts));
    return cuts;
  }

  private PartSalvage survey(FileChannel source, InputFile file, boolean mayHaveSnapshot)
      throws IOException {
    PartSalvage part =
        new PartSalvage(
            source,
            file.name(),
            mayHaveSnapshot,
            keepPartial,
            () -> dropsPossibleRepeats || ClosedPart.mayHaveGrown(file.path()));
    current = part;
    return part;
  }

  private Report finish(LossReport losses, String path, String format, String advice)
      throws IOException {

    Report report = losses.finish(path, format);
    account = losses.losses();
    return report.status() == Report.Status.REPAIRED ? report.summarize(advice) : report;
  }

  static Report hopeless(String path, String format) {
    String message = "no key and no command could be recovered, so nothing was written";
    return new Report(path, format)
        .add(
            Finding.error("nothing-to-salvage", path, message)
                .withNext("restore it from a backup or a replica"));
  }

  private static void addRemark(Finding finding, LossReport report) {
    String outcome =
        switch (finding.code()) {
          case "missing-part", PartReader.EMPTY_BASE -> ALL_LOST;
          case ClosedPart.CUT -> "; an unknown amount is missing";
          case "unlisted-part" -> "; it was left out";
          default -> "; the parts were ordered by their names";
        };
    Finding remark = Finding.warning(finding.code(), finding.file(), finding.message() + outcome);
    for (Finding.Detail detail : finding.details())
      remark.withDetail(detail.label(), detail.text());
    remark.withNext(finding.next());
    if (outcome.equals(ALL_LOST)) report.doubt(Doubt.Kind.MISSING_PART, Doubt.ANY_DATABASE, remark);
    else if (finding.code().equals(ClosedPart.CUT))
      report.doubt(Doubt.Kind.ENDS_EARLY, Doubt.ANY_DATABASE, remark);
    else report.remark(remark);
  }

  private FileSystemException refusal(String reason) {
    return new FileSystemException(output.toString(), null, reason);
  }
}
