package rdbkit.cli.source;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Progress;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.server.ReplayedLog;

/** Files or a pipe. An RDB and JSON Lines stream through; a log is replayed once and then kept. */
final class FileSource implements Source {
  private final String name;
  private final Sources context;

  /** Null for standard input, and for a pipe that came opened. */
  private final @Nullable Layout layout;

  /** The files that have content, in order; none without a layout. */
  private final List<Path> parts;

  /** Opened to look at its start, and not read yet. */
  private @Nullable PartReader unread;

  /** Of a pipe that must be read more than once. */
  private @Nullable ScratchFile copy;

  private @Nullable Path archive;
  private @Nullable Boolean isLog;
  private @Nullable Replaying log;
  private @Nullable RdbVersion logVersion;

  private FileSource(String name, Sources context, @Nullable Layout layout) throws IOException {
    this.name = name;
    this.context = context;
    this.layout = layout;
    parts = layout == null ? List.of() : layout.parts();
  }

  static FileSource ofStandardInput(Sources context) throws IOException {
    return new FileSource("standard input", context, null);
  }

  static FileSource ofStream(PartReader stream, Sources context) throws IOException {
    FileSource source = new FileSource(stream.file().name(), context, null);
    source.unread = stream;
    return source;
  }

  static FileSource of(Layout layout, String name, Sources context) throws IOException {
    return new FileSource(name, context, layout);
  }

  /** The archive, if there is one, stands for its {@link #files}. */
  FileSource unpackedFrom(@Nullable Path file) {
    archive = file;
    return this;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public List<Path> files() {
    if (layout == null) return Sources.fileOnStandardInput();
    if (archive != null) return List.of(archive);
    List<Path> files = new ArrayList<>(parts);
    if (layout.kind() == Layout.Kind.MULTI_PART) files.add(layout.path());
    return files;
  }

  private boolean canReadAgain() {
    return log != null || copy != null || isOnDisk();
  }

  private boolean isOnDisk() {
    return layout != null && Files.isRegularFile(layout.path());
  }

  @Override
  public @Nullable RdbVersion version() throws IOException {
    try {
      if (isLog()) return versionOf(replayed());
      PartReader part = first();
      if (part.content() == Content.JSON_LINES) return new JsonLinesFile(part.file()).version();
      return Versions.firstOf(new RdbReader(Versions.headOf(part.bytes())));
    } catch (DamageException e) {
      throw e.inFile(fileName());
    } finally {
      if (canReadAgain()) closeInput(); // Hundreds of shards may be waiting their turn.
    }
  }

  @Override
  public void read(RecordSink sink) throws IOException {
    try {
      if (isLog()) {
        RdbVersion version = versionOf(replayed());
        replayed()
            .read(
                new ForwardingSink(sink) {
                  @Override
                  public void begin(RdbVersion saved) throws IOException {
                    super.begin(version);
                  }
                });
        return;
      }
      PartReader part = first();
      Progress progress = Progress.of(context.terminal, name, part.bytes());
      try (progress) {
        if (part.content() == Content.JSON_LINES) {
          new JsonLinesFile(part.file()).read(sink);
        } else {
          new SnapshotFile(part, context.notes).read(sink);
        }
      }
    } catch (DamageException e) {
      throw e.inFile(fileName());
    } catch (UnsupportedFormatException e) {
      throw new UnsupportedFormatException(
          e.code(), e.offset(), fileName() + ": " + e.getMessage());
    } finally {
      closeInput();
    }
  }

  @Override
  public @Nullable Replaying replay() throws IOException {
    version();
    return log;
  }

  private boolean isLog() throws IOException {
    if (isLog == null) isLog = needsReplay();
    return isLog;
  }

  /** A log that has had no write since its rewrite needs no replay, and so no memory. */
  private boolean needsReplay() throws IOException {
    for (int i = 1; i < parts.size(); i++) {
      if (Files.size(parts.get(i)) > 0) return true;
    }
    if (layout != null && parts.isEmpty()) return true;
    PartReader part = first();
    if (part.content() == Content.JSON_LINES
        && (layout == null || layout.kind() == Layout.Kind.FILE)) return false;
    String other = part.foreignness();
    if (other != null) throw new UnsupportedFormatException("unknown-content", 0, other);
    return context.replaysSnapshots || part.expectsCommands();
  }

  private Replaying replayed() throws IOException {
    if (log == null) {
      log =
          layout != null && isOnDisk()
              ? new Replaying(name, context, (options, now) -> ReplayedLog.of(layout, options, now))
              : new Replaying(
                  name, context, (options, now) -> ReplayedLog.of(first(), options, now));
    }
    return log;
  }

  private RdbVersion versionOf(Replaying replayed) throws IOException {
    if (logVersion != null) return logVersion;
    boolean hasParts =
        layout != null
            && (layout.kind() == Layout.Kind.MULTI_PART
                || PartsOnDisk.logNameOfPart(String.valueOf(layout.path().getFileName())) != null);
    RdbVersion version = replayed.watching(() -> Versions.ofLog(replayed.log(), hasParts));
    logVersion =
        context.needsLastWriter
            ? LastWriter.versionFor(version, isOnDisk() ? layout : null, name)
            : version;
    return logVersion;
  }

  private String fileName() {
    return parts.size() == 1 ? parts.get(0).toString() : name;
  }

  private PartReader first() throws IOException {
    if (unread != null) return unread;
    if (context.copiesPipes && !canReadAgain()) {
      copy = new ScratchFile();
      try (InputStream pipe =
          parts.isEmpty() ? context.terminal.in() : new FileInputStream(parts.get(0).toFile())) {
        pipe.transferTo(copy.out());
      }
    }
    if (copy != null) {
      unread = new PartReader(copy.open(name), Layout.Kind.FILE);
    } else if (layout == null) {
      unread = new PartReader(InputFile.of(name, context.terminal.in()), Layout.Kind.FILE);
    } else {
      unread = layout.open(parts.get(0));
    }
    return unread;
  }

  private void closeInput() throws IOException {
    PartReader part = unread;
    unread = null;
    if (part != null) part.close();
  }

  @Override
  public void close() throws IOException {
    if (log != null) log.close();
    log = null;
    closeInput();
    if (copy != null) copy.close();
  }
}
