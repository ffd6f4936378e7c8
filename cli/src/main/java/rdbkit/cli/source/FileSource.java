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
import rdbkit.format.check.UnreadParts;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Location;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.jsonl.JsonLinesReader;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.server.ReplayedLog;

/** Files or a pipe. An RDB and JSON Lines stream through; a log is replayed once and then kept. */
final class FileSource implements Source {
  private static final List<String> EMPTY_ENDINGS = List.of(".aof", ".resp");

  private static final int SHOWN_BYTES = 32;

  private final String name;
  private final Sources context;
  private final List<Path> files;

  /** The files that have content, in order; none for standard input. */
  private final List<Path> parts;

  private final boolean multiPart;

  /** Opened to look at its start, and not read yet. */
  private @Nullable InputFile unread;

  /** Of a pipe that must be read more than once. */
  private @Nullable ScratchFile copy;

  private @Nullable ReplayedLog log;
  private @Nullable RdbVersion logVersion;

  private FileSource(
      String name, Sources context, List<Path> files, List<Path> parts, boolean multiPart) {
    this.name = name;
    this.context = context;
    this.files = files;
    this.parts = parts;
    this.multiPart = multiPart;
  }

  static FileSource ofStandardInput(Sources context) {
    return new FileSource("standard input", context, List.of(), List.of(), false);
  }

  static FileSource ofStream(InputFile stream, Sources context) {
    FileSource source = new FileSource(stream.name(), context, List.of(), List.of(), false);
    source.unread = stream;
    return source;
  }

  static FileSource at(String operand, Sources context) throws IOException {
    Location location = Location.of(Path.of(operand));
    if (location.note() != null) context.notes.accept(location.note());
    List<Path> parts = location.files();
    for (String unread : UnreadParts.of(location)) context.notes.accept(unread + ".");
    List<Path> files = new ArrayList<>(parts);
    boolean multiPart = location.kind() == Location.Kind.MULTI_PART;
    if (multiPart) files.add(location.path());
    boolean isLog = multiPart && (context.replaysSnapshots || !isSnapshotAlone(parts));
    return new FileSource(operand, context, files, parts, isLog);
  }

  /** A log that has had no write since its rewrite needs no replay, and so no memory. */
  private static boolean isSnapshotAlone(List<Path> parts) throws IOException {
    for (int i = 1; i < parts.size(); i++) {
      if (Files.size(parts.get(i)) > 0) return false;
    }
    return !parts.isEmpty() && Content.of(parts.get(0)) == Content.SNAPSHOT;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public List<Path> files() {
    return files.isEmpty() ? Sources.fileOnStandardInput() : files;
  }

  private boolean canReadAgain() {
    return log != null || copy != null || isOnDisk();
  }

  private boolean isOnDisk() {
    return !files.isEmpty() && Files.isRegularFile(files.get(0));
  }

  @Override
  public @Nullable RdbVersion version() throws IOException {
    try {
      if (isLog()) return versionOf(replayed());
      InputFile input = input();
      ByteInput head = Versions.headOf(input.bytes());
      if (RdbReader.startsAt(head)) return Versions.firstOf(new RdbReader(head));
      return new JsonLinesFile(input).version();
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
      InputFile input = input();
      Progress progress = Progress.of(context.terminal, name, input.bytes());
      try (progress) {
        if (RdbReader.startsAt(input.bytes())) {
          new SnapshotFile(input, context.notes).read(sink);
        } else {
          new JsonLinesFile(input).read(sink);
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

  private boolean isLog() throws IOException {
    if (multiPart || log != null) return true;
    InputFile input = input();
    Content content = Content.of(input.bytes());
    if (content == Content.SNAPSHOT)
      return context.replaysSnapshots || SnapshotFile.isPreamble(input);
    if (content == Content.COMMANDS) return true;
    if (content == Content.EMPTY) {
      // With no content to go by, a failed download must not pass for a dataset without keys.
      if (EMPTY_ENDINGS.stream().anyMatch(input.name()::endsWith)) return true;
      throw new DamageException(Damage.TRUNCATED, 0, "an RDB, a log or JSON Lines", "nothing");
    }
    if (JsonLinesReader.startsAt(input.bytes())) return false;
    throw new UnsupportedFormatException(
        "unknown-content",
        0,
        content == Content.MANIFEST
            ? "a manifest is read from its directory; name that instead"
            : "this is not an RDB, an AOF or JSON Lines: it starts with "
                + firstLine(input.bytes())
                + "; remove what precedes the first record, or run rdbkit check-rdb or check-aof on it");
  }

  private static String firstLine(ByteInput in) throws IOException {
    in.request(SHOWN_BYTES);
    int length = 1;
    while (length < Math.min(in.buffered(), SHOWN_BYTES)
        && in.buffer()[in.cursor() + length] != '\n') length++;
    return Quoting.quote(new Slice().set(in.buffer(), in.cursor(), length));
  }

  private ReplayedLog replayed() throws IOException {
    if (log == null) {
      log =
          isOnDisk()
              ? Replaying.ofFiles(name, parts, context)
              : Replaying.ofStream(input(), context);
    }
    return log;
  }

  private RdbVersion versionOf(ReplayedLog replayed) throws IOException {
    if (logVersion != null) return logVersion;
    boolean isPart =
        !parts.isEmpty()
            && PartsOnDisk.logNameOfPart(String.valueOf(parts.get(0).getFileName())) != null;
    logVersion = Versions.ofLog(replayed, multiPart || isPart);
    return logVersion;
  }

  private String fileName() {
    return parts.size() == 1 ? parts.get(0).toString() : name;
  }

  private InputFile input() throws IOException {
    if (unread != null) return unread;
    if (context.copiesPipes && !canReadAgain()) {
      copy = new ScratchFile();
      try (InputStream pipe =
          parts.isEmpty() ? context.terminal.in() : new FileInputStream(parts.get(0).toFile())) {
        pipe.transferTo(copy.out());
      }
    }
    if (copy != null) unread = copy.open(name);
    else
      unread =
          parts.isEmpty()
              ? InputFile.of(name, context.terminal.in())
              : InputFile.open(parts.get(0));
    return unread;
  }

  private void closeInput() throws IOException {
    InputFile input = unread;
    unread = null;
    if (input != null) input.close();
  }

  @Override
  public void close() throws IOException {
    log = null;
    closeInput();
    if (copy != null) copy.close();
  }
}
