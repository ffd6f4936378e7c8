package rdbkit.format.check;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Location;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.RecordSink;

/**
 * Checks whatever one path holds: an RDB, a log, a manifest with its parts, or a directory of
 * either. If that is not the kind that the user expected, the report says so and judges it anyway.
 */
public final class PathCheck {
  private final FileKind expected;
  private final List<CheckedPart> parts = new ArrayList<>();
  private @Nullable RecordSink observer;
  private long lateAfterSeconds = Long.MAX_VALUE;
  private int pieceBytes = PassesAhead.PIECE_BYTES;
  private volatile @Nullable ByteInput reading;

  /** An instance checks one path. */
  public PathCheck(FileKind expected) {
    this.expected = expected;
  }

  /** Hands the records of a snapshot, preamble or base to {@code observer} too. */
  public PathCheck observedBy(RecordSink observer) {
    this.observer = observer;
    return this;
  }

  /** Has each part note its first annotation after that time, as {@link CheckedPart#late}. */
  public PathCheck markingAfter(long unixSeconds) {
    lateAfterSeconds = unixSeconds;
    return this;
  }

  /** Lets a test have a small log read as a large one is. */
  PathCheck inPiecesOf(int byteCount) {
    pieceBytes = byteCount;
    return this;
  }

  /** The position in the file being read, for another thread to show. */
  public long position() {
    ByteInput in = reading;
    return in == null ? 0 : in.position();
  }

  /** As {@link Location#of}, except that whoever expects an RDB gets a data directory's. */
  public static Location locate(Path path, FileKind expected) throws IOException {
    Location location = Location.of(path);
    // Only a choice among a data directory's files has a note.
    if (expected == FileKind.AOF || location.note() == null) return location;
    Path snapshot = Location.snapshotIn(path);
    if (snapshot == null || snapshot.equals(location.path())) return location;
    String note =
        "Read "
            + snapshot
            + ". The directory also has an AOF, which wins over the RDB in a server with"
            + " appendonly yes; check it with check-aof.";
    return new Location(Location.Kind.FILE, snapshot, note);
  }

  /** A directory with no data is sound, as before a server's first start. */
  public Verdict check(Path path) throws IOException {
    Location location = locate(path, expected);
    Report report = new Report(path.toString(), "unknown");
    Remedies remedies = Remedies.of(path, location);
    if (location.note() != null) report.summarize(location.note());
    ManifestCheck manifest = null;
    switch (location.kind()) {
      case NOTHING -> report.summarize("the directory holds no log yet");
      case MULTI_PART -> manifest = checkParts(location.path(), report, remedies);
      case FILE -> {
        try (InputFile file = InputFile.open(location.path())) {
          checkLoneFile(file, report, remedies);
        }
        if (expected == FileKind.AOF) noteOtherParts(location.path(), report);
      }
    }
    return verdict(report, location, manifest, remedies);
  }

  private static void noteOtherParts(Path file, Report report) {
    Path manifest = PartsOnDisk.manifestOfPart(file);
    if (manifest == null) return;
    report.add(
        Finding.note(
                "one-part",
                report.path(),
                "this is one part of a log, and the others were not checked")
            .withNext("rdbkit check-aof " + Quoting.shellWord(manifest.toString())));
  }

  /** For a stream, which stays open. */
  public Verdict check(InputFile file) throws IOException {
    Report report = new Report(file.name(), "unknown");
    checkLoneFile(file, report, Remedies.ofStream());
    return verdict(report, null, null, Remedies.ofStream());
  }

  private ManifestCheck checkParts(Path path, Report report, Remedies remedies) throws IOException {
    report.setFormat("aof-dir");
    ManifestCheck manifest = ManifestCheck.of(path);
    for (Finding finding : manifest.findings()) {
      if (finding.next() == null) {
        finding.withNext(manifest.rebuilt() == null ? remedies.salvage() : remedies.fix());
      }
      report.add(finding);
    }
    List<Path> files = new ArrayList<>();
    int lastFilled = 0;
    for (Manifest.Entry part : manifest.parts()) {
      files.add(path.resolveSibling(part.name()));
      if (Files.size(files.get(files.size() - 1)) > 0) lastFilled = files.size() - 1;
    }
    for (int i = 0; i < files.size() && report.status() != Report.Status.UNSUPPORTED; i++) {
      try (InputFile file = InputFile.open(files.get(i))) {
        CheckedPart part = begin(file);
        boolean namedRdb = file.name().endsWith(".base.rdb");
        try {
          if (namedRdb && file.bytes().atEnd()) {
            report.add(emptyBase(file));
          } else if (RdbReader.startsAt(file.bytes())
              || (namedRdb && !FileKind.startsLog(file.bytes()))) {
            RdbCheck snapshot = snapshot(file, report).recommending(remedies.salvage());
            if (!run(snapshot, part, report)) continue;
          }
          logCheck(file, report, part, remedies).run(i >= lastFilled);
        } catch (DamageException e) {
          report.add(LogCheck.brokenCompression(e, file, remedies));
        }
      }
    }
    return manifest;
  }

  private static Finding emptyBase(InputFile file) {
    return Finding.warning("empty-base", file.name(), "the base is empty; even no keys take bytes")
        .withCause("a copy never began, or power failed before its data reached the disk")
        .withNext("restore it from a backup; a server would start without its keys");
  }

  private void checkLoneFile(InputFile file, Report report, Remedies remedies) throws IOException {
    CheckedPart part = begin(file);
    ByteInput in = file.bytes();
    try {
      report.setFormat(expected == FileKind.AOF ? "aof" : "rdb");
      FileKind kind = FileKind.of(file, expected);
      if (isForeign(file, kind, report)) return;
      report.setFormat(kind == FileKind.AOF ? "aof" : "rdb");
      if (kind == FileKind.RDB || RdbReader.startsAt(in)) {
        RdbCheck snapshot = snapshot(file, report);
        if (kind == FileKind.AOF) snapshot.recommending(remedies.salvage());
        boolean isPreamble = FileKind.declares(in, true);
        boolean whole = run(snapshot, part, report);
        if (whole && FileKind.startsLog(in)) kind = FileKind.AOF;
        if (whole && in.atEnd() && !isPreamble) kind = FileKind.RDB;
        report.setFormat(kind == FileKind.AOF ? "aof" : "rdb");
        if (whole && kind == FileKind.RDB) snapshot.checkRest();
        part.size = Math.max(part.size, in.position());
        if (!whole && kind == FileKind.AOF) part.commandsUnread = true;
        if (!whole || kind == FileKind.RDB) return;
      }
      report.setFormat("aof");
      logCheck(file, report, part, remedies).run(true);
    } catch (DamageException e) {
      report.add(LogCheck.brokenCompression(e, file, remedies));
    } catch (UnsupportedFormatException e) {
      report.unsupported(Finding.error(e.code(), file.name(), String.valueOf(e.getMessage())));
    }
  }

  /** What is plainly some other kind of file is not a damaged log. */
  private static boolean isForeign(InputFile file, FileKind kind, Report report)
      throws IOException {
    ByteInput in = file.bytes();
    if (FileKind.startsLog(in) || RdbReader.startsAt(in)) return false;
    String other = null;
    if (Content.of(in) == Content.MANIFEST) {
      other = "this is a manifest; give its path, so that its parts can be found";
    } else if (in.startsWith("rdbkit undo ")) {
      other =
          "this is an undo file; run check-aof --undo on its log, or --salvage on it for the commands that were cut";
    } else if (kind == FileKind.AOF && !(in.peek() == '{' && hasFraming(in))) {
      other = RdbCauses.foreignFormat(in, "AOF");
    }
    if (other == null) return false;
    report.setFormat("unknown").unsupported(Finding.error("not-aof", file.name(), other));
    return true;
  }

  private static boolean hasFraming(ByteInput in) {
    return RdbCauses.latin1(in, in.buffered()).contains("\r\n$");
  }

  private CheckedPart begin(InputFile file) {
    reading = file.bytes();
    CheckedPart part = new CheckedPart(file.isPlainFile() ? file.path() : null, parts.isEmpty());
    part.size = Math.max(0, file.bytes().size());
    parts.add(part);
    return part;
  }

  private LogCheck logCheck(InputFile file, Report report, CheckedPart part, Remedies remedies)
      throws IOException {
    LogCheck check = new LogCheck(file, report, part, remedies, lateAfterSeconds, pieceBytes);
    reading = check.input();
    return check;
  }

  private RdbCheck snapshot(InputFile file, Report report) {
    RdbCheck check = new RdbCheck(file, report);
    return observer == null ? check : check.observedBy(observer);
  }

  /** Whether the input now stands just after the snapshot. */
  private static boolean run(RdbCheck snapshot, CheckedPart part, Report report)
      throws IOException {
    int known = report.findings().size();
    boolean whole = snapshot.checkSnapshot();
    for (Finding finding : report.findings().subList(known, report.findings().size())) {
      part.snapshotDamaged |= finding.severity() == Finding.Severity.ERROR;
    }
    return whole;
  }

  private Verdict verdict(
      Report report,
      @Nullable Location location,
      @Nullable ManifestCheck manifest,
      Remedies remedies) {
    boolean isLog = report.format().startsWith("aof");
    if (isLog && report.status() != Report.Status.UNSUPPORTED) summarize(report, manifest != null);
    if (isLog && expected == FileKind.RDB) {
      String message = "this is an AOF, not an RDB; it was checked as check-aof does";
      report.add(Finding.note("is-aof", report.path(), message));
    } else if (report.format().equals("rdb") && expected == FileKind.AOF) {
      String message = "this is an RDB, not an AOF; it was checked as check-rdb does";
      report.add(Finding.note("is-rdb", report.path(), message));
    }
    long snapshotSeconds = report.facts().get("createdAtMs") instanceof Long at ? at / 1000 : -1;
    return new Verdict(report, location, manifest, parts, snapshotSeconds, remedies);
  }

  private void summarize(Report report, boolean multiPart) {
    long commands = 0;
    long bytes = 0;
    long beyond = 0;
    boolean searched = false;
    long first = LogReader.NONE;
    long last = LogReader.NONE;
    for (CheckedPart part : parts) {
      commands += part.damage == null ? part.commands : part.damage.commandsBefore();
      bytes += part.size;
      searched |= part.tail != null;
      if (part.tail != null) beyond += part.tail.commandsBeyond();
      if (first == LogReader.NONE) first = part.firstSeconds;
      if (part.lastSeconds != LogReader.NONE) last = part.lastSeconds;
    }
    boolean damaged = report.status() == Report.Status.DAMAGED;
    report.fact("commands", commands).fact("bytes", bytes);
    if (searched) report.fact("commandsBeyondDamage", beyond);
    if (multiPart) report.fact("parts", parts.size());
    if (parts.size() == 1 && parts.get(0).commandsUnread) {
      report.summarize(
          "any commands after the broken preamble were not checked; --salvage finds them");
      return;
    }
    report.summarize(
        Sizes.counted(commands, damaged ? "sound command" : "command")
            + " in "
            + (multiPart ? Sizes.counted(parts.size(), "part") + " of " : "")
            + Sizes.format(bytes));
    if (first == LogReader.NONE) return;
    report.fact("firstTimestampMs", 1000 * first).fact("lastTimestampMs", 1000 * last);
    report.summarize(
        "timestamps from " + Times.format(1000 * first) + " to " + Times.format(1000 * last));
  }
}
