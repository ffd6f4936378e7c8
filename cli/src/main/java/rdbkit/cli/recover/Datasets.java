package rdbkit.cli.recover;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import rdbkit.cli.source.Source;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.verdict.Fingerprint;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.SnapshotHead;
import rdbkit.format.internal.stage.OriginMarks;
import rdbkit.format.io.RefusedException;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.stage.Filters;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;
import rdbkit.server.replay.DatasetTooLargeException;
import rdbkit.server.replay.LogOffset;
import rdbkit.server.replay.ReplayOptions;

/** Reads candidates as datasets, and writes datasets as snapshots in the workspace. */
final class Datasets {
  /** Past this size a replay would take many times as long as all the rest of a recovery. */
  private static final long MAX_REPLAYED_BYTES = 256 << 20;

  private final Site site;
  private final Workspace workspace;
  private final Terminal terminal;

  Datasets(Site site, Workspace workspace, Terminal terminal) {
    this.site = site;
    this.workspace = workspace;
    this.terminal = terminal;
  }

  Sources sources() {
    return new Sources(terminal, Filters.none(System.currentTimeMillis())).notesTo(note -> {});
  }

  private Source open(Candidate candidate, boolean forServer) throws IOException {
    ReplayOptions options = new ReplayOptions();
    Candidate.Cut cut = candidate.cut;
    if (cut != null) options.untilOffset(new LogOffset(cut.partName(), cut.keptBytes()));
    Sources sources = sources().replayWith(options);
    if (cut != null) sources.replayingSnapshots();
    return sources
        .needingLastWriter(forServer && site.server() == null)
        .open(candidate.files(), candidate.name);
  }

  void read(Candidate candidate, RecordSink sink) throws IOException {
    try (Source source = open(candidate, false)) {
      source.read(sink);
    }
  }

  /** By a replay, if the log is small enough and the engine can run it; else unknown. */
  long keyCount(Candidate candidate) throws IOException {
    if (candidate.keys == null) candidate.keys = count(candidate);
    return candidate.keys;
  }

  private long count(Candidate candidate) throws IOException {
    if (candidate.commands == 0) return candidate.snapshotKeys;
    long bytes = 0;
    for (Path part : candidate.files().parts()) bytes += candidate.sizeOf(part);
    if (bytes > MAX_REPLAYED_BYTES) return Candidate.UNKNOWN;
    long[] keys = {0};
    try {
      read(candidate, (key, value) -> keys[0]++);
      return keys[0];
    } catch (RefusedException | DatasetTooLargeException e) {
      return Candidate.UNKNOWN;
    }
  }

  /** The candidate as one RDB: its own, if it is a dump. */
  Path snapshotOf(Candidate candidate) throws IOException {
    if (!candidate.files().isLog()) return candidate.files().path();
    try (Source source = open(candidate, true)) {
      return snapshotOf(source);
    }
  }

  Path snapshotOf(Source source) throws IOException {
    Path path = workspace.newFile(site.dumpPath());
    ServerVersion server = site.server();
    RdbVersion version =
        Objects.requireNonNullElse(source.version(), ServerVersion.REDIS_7_0.rdbVersion());
    Target target = server == null ? Target.of(version) : Target.of(server);
    try (OutputStream out = Files.newOutputStream(path)) {
      write(source, WriteOptions.of(target), out);
    }
    return path;
  }

  /**
   * Writes a part of a log or a dump anew: its snapshot as {@code edit} gives it, and then its
   * commands up to {@code byteCount} as they are.
   *
   * @param version for a part that has no snapshot yet
   */
  Path withSnapshot(Layout layout, Path part, long byteCount, RdbVersion version, SnapshotEdit edit)
      throws IOException {
    Path path = workspace.newFile(part);
    try (PartReader reader = layout.open(part);
        OutputStream out = Files.newOutputStream(path)) {
      RdbVersion own = Objects.requireNonNullElse(SnapshotHead.of(layout).version(), version);
      RecordSource snapshot =
          sink -> {
            if (reader.hasSnapshot()) {
              reader.readSnapshot(sink);
            } else {
              sink.begin(own);
              sink.end();
            }
          };
      write(edit.of(snapshot), WriteOptions.of(Target.of(own)), out);
      if (reader.hasCommands() || Content.startsLog(reader.bytes())) {
        reader.bytes().transferTo(out, byteCount - reader.bytes().position());
      }
    }
    return path;
  }

  /** A snapshot made from another. */
  @FunctionalInterface
  interface SnapshotEdit {
    RecordSource of(RecordSource snapshot) throws IOException;
  }

  /** The result has no tie to a replication stream, since its data is not what was saved. */
  private void write(RecordSource dataset, WriteOptions options, OutputStream out)
      throws IOException {
    try (RdbWriter writer =
        new RdbWriter(out, options.withSpoolDirectory(workspace.newDirectory()))) {
      dataset.read(OriginMarks.removing(writer));
    }
  }

  boolean holdsAll(Candidate whole, Candidate other) throws IOException {
    return Fingerprint.holdsAll(sink -> read(whole, sink), sink -> read(other, sink), other.losses);
  }
}
