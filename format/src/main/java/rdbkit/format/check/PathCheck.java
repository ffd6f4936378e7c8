package rdbkit.format.check;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.file.Layout;
import rdbkit.format.file.ServerSettings;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.salvage.aof.ClosedPart;
import rdbkit.format.internal.target.LibraryJudge;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;

/**
 * Checks whatever one path holds: an RDB, a log, a manifest with its parts, or a directory of
 * either. If that is not the kind that the user expected, the report says so and judges it anyway.
 */
public final class PathCheck {
  private final FileKind expected;
  private final List<CheckedPart> parts = new ArrayList<>();
  private @Nullable RecordSink observer;
  private @Nullable ServerVersion server;
  private LibraryJudge libraries = LibraryJudge.TRUSTING;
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

  /** Judges the files for that server too, and not only for any. */
  public PathCheck forServer(@Nullable ServerVersion server) {
    this.server = server;
    return this;
  }

  /** As given to {@link #forServer}. */
  public @Nullable ServerVersion server() {
    return server;
  }

  /** Without a judge, function libraries are taken as they are. */
  public PathCheck judgingLibraries(LibraryJudge judge) {
    libraries = judge;
    return this;
  }

  /** Whoever expects an RDB gets a data directory's, unless a configuration decides. */
  public Verdict check(Path path) throws IOException {
    Layout layout = Layout.of(path);
    return check(expected == FileKind.RDB ? layout.preferringDump() : layout, path.toString());
  }

  /**
   * A directory with no data is sound, as before a server's first start.
   *
   * @param name what the report and its commands call the layout
   */
  public Verdict check(Layout layout, String name) throws IOException {
    Report report = new Report(name, "unknown");
    Remedies remedies = Remedies.of(name, layout);
    Judging judging =
        new Judging(report, remedies, new ServerFit(layout.settings(), server, libraries));
    if (layout.choice() != null) report.summarize(layout.choice());
    if (layout.directory() != null) report.fact("read", layout.place().toString());
    ManifestCheck manifest = null;
    switch (layout.kind()) {
      case NOTHING -> report.summarize("the directory holds nothing to load yet");
      case MULTI_PART -> manifest = checkParts(layout, judging);
      case FILE, DUMP, LOG -> {
        try (InputFile file = InputFile.open(layout.path())) {
          checkLoneFile(file, layout.kind(), judging);
        }
        if (expected == FileKind.AOF) noteOtherParts(layout.path(), report);
      }
    }
    AccessCheck.run(layout, report);
    Verdict verdict = verdict(report, layout, manifest, remedies);
    DirectoryCheck.run(layout, report); // Last, as it needs the count of commands.
    return verdict;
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
    return check(file, null);
  }

  /** As {@link #check(InputFile)}, for a server with those settings. */
  public Verdict check(InputFile file, @Nullable ServerSettings settings) throws IOException {
    Report report = new Report(file.name(), "unknown");
    Remedies remedies = Remedies.ofStream();
    checkLoneFile(
        file,
        Layout.Kind.FILE,
        new Judging(report, remedies, new ServerFit(settings, server, libraries)));
    return verdict(report, null, null, remedies);
  }

  private ManifestCheck checkParts(Layout layout, Judging judging) throws IOException {
    Report report = judging.report().setFormat("aof-dir");
    Remedies remedies = judging.remedies();
    ManifestCheck manifest = ManifestCheck.of(layout.path());
    for (Finding finding : manifest.findings()) {
      if (finding.next() == null) {
        finding.withNext(manifest.rebuilt() == null ? remedies.salvage() : remedies.fix());
      }
      report.add(finding);
    }
    ClosedPart closed = manifest.findings().isEmpty() ? ClosedPart.of(layout.path()) : null;
    if (closed != null && closed.mayBeEmptied()) report.add(possiblyEmptied(closed));
    if (server != null && server.compareTo(ServerVersion.REDIS_7_0) < 0) {
      report.add(judging.fit().tooNew(layout.path().toString(), remedies, "it reads no manifest"));
    }
    List<Path> files = new ArrayList<>();
    int lastFilled = 0;
    for (Manifest.Entry part : manifest.parts()) {
      files.add(layout.path().resolveSibling(part.name()));
      if (Files.size(files.get(files.size() - 1)) > 0) lastFilled = files.size() - 1;
    }
    for (int i = 0; i < files.size() && report.status() != Report.Status.UNSUPPORTED; i++) {
      try (PartReader part = layout.open(files.get(i))) {
        checkPart(part, true, i >= lastFilled, judging);
      }
    }
    return manifest;
  }

  private static Finding possiblyEmptied(ClosedPart part) {
    String message =
        part.file().getFileName()
            + " is empty, although the manifest's offset grew by "
            + Sizes.grouped(part.advance())
            + " while it was open";
    return Finding.warning("possibly-emptied", part.file().toString(), message)
        .withCause(
            "a copy lost its writes, or the server only sent replicas what is not logged, such as a PUBLISH")
        .withNext("if this is a copy, compare it with the original");
  }

  private void checkLoneFile(InputFile file, Layout.Kind kind, Judging judging) throws IOException {
    Report report = judging.report();
    try {
      PartReader part = new PartReader(file, kind, expected == FileKind.AOF);
      String other = part.foreignness();
      if (other != null) {
        report.unsupported(
            Finding.error(expected == FileKind.AOF ? "not-aof" : "not-rdb", file.name(), other));
        return;
      }
      report.setFormat(part.isLog() ? "aof" : "rdb");
      checkPart(part, kind != Layout.Kind.FILE, true, judging);
      report.setFormat(part.isLog() ? "aof" : "rdb");
    } catch (UnsupportedFormatException e) {
      report.unsupported(Finding.error(e.code(), file.name(), String.valueOf(e.getMessage())));
    }
  }

  /** {@code isInPlace} says that a server is to load the file as it lies there. */
  private void checkPart(PartReader reader, boolean isInPlace, boolean isLast, Judging judging)
      throws IOException {
    InputFile file = reader.file();
    Report report = judging.report();
    CheckedPart part = begin(file);
    try {
      String wrapping = reader.wrapping();
      if (isInPlace && wrapping != null) report.add(wrapped(file, wrapping));
      if (reader.hasSnapshot()) {
        RdbCheck snapshot = new RdbCheck(reader, judging, observer);
        boolean whole = snapshot.checkSnapshot();
        part.snapshotDamaged = snapshot.isDamaged();
        part.size = Math.max(part.size, file.bytes().position());
        part.commandsUnread = !whole && reader.isLog();
        if (!whole) return;
        if (!reader.hasCommands()) {
          snapshot.checkRest();
          return;
        }
      }
      LogCheck check = new LogCheck(file, part, judging, lateAfterSeconds, pieceBytes);
      reading = check.input();
      check.run(isLast);
    } catch (DamageException e) {
      report.add(LogCheck.brokenCompression(e, file, judging.remedies()));
    }
  }

  private static Finding wrapped(InputFile file, String wrapping) {
    return Finding.error(
            "wrapped",
            file.name(),
            file.name() + " is under " + wrapping + ", which no server unpacks")
        .curedBy(Finding.Cure.UNPACK)
        .withCause("a backup was put in the server's place as it was stored")
        .withNext("unpack it there; to judge it as a backup, name the file itself");
  }

  private CheckedPart begin(InputFile file) {
    reading = file.bytes();
    CheckedPart part = new CheckedPart(file.isPlainFile() ? file.path() : null, parts.isEmpty());
    part.size = Math.max(0, file.bytes().size());
    parts.add(part);
    return part;
  }

  private Verdict verdict(
      Report report, @Nullable Layout layout, @Nullable ManifestCheck manifest, Remedies remedies) {
    boolean isLog = report.format().startsWith("aof");
    if (isLog && report.status() != Report.Status.UNSUPPORTED) summarize(report, manifest != null);
    boolean isConfigured =
        layout != null && layout.settings() != null && layout.directory() != null;
    if (isLog && expected == FileKind.RDB && !isConfigured) {
      String message = "this is an AOF, not an RDB; it was checked as check-aof does";
      report.add(Finding.note("is-aof", report.path(), message));
    } else if (report.format().equals("rdb") && expected == FileKind.AOF && !isConfigured) {
      String message = "this is an RDB, not an AOF; it was checked as check-rdb does";
      report.add(Finding.note("is-rdb", report.path(), message));
    }
    long snapshotSeconds = report.facts().get("createdAtMs") instanceof Long at ? at / 1000 : -1;
    return new Verdict(report, layout, manifest, parts, snapshotSeconds, remedies);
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
