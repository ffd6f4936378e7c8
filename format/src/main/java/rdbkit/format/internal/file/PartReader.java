package rdbkit.format.internal.file;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout.Kind;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.internal.resp.ReplicationFrame;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Compression;
import rdbkit.format.io.Damage;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.RecordSink;

/**
 * The one reading of a server's file: a snapshot, if it has one, and then commands or bytes that
 * servers ignore. Checks, salvage, replay, inspect and serve differ only in what they do with each.
 *
 * <pre>{@code
 * if (part.hasSnapshot()) part.readSnapshot(sink);
 * if (part.hasCommands()) replay(new LogReader(part.bytes()));
 * else ignored = part.skipRest();
 * }</pre>
 *
 * A file is a log if it stands where a server loads one or if commands are in it. Where the content
 * leaves a choice, the mark in its snapshot decides, and then its name.
 */
public final class PartReader implements Closeable {
  /** The code of the damage that a log's base has no bytes, although even no keys take some. */
  public static final String EMPTY_BASE = "empty-base";

  private static final String BASE_ENDING = ".base.rdb";
  private static final int SHOWN_BYTES = 32;
  private static final int MARK_WITHIN_BYTES = 1024;

  private final InputFile file;
  private final ByteInput in;
  private final Kind kind;
  private final String name;
  private final Content content;
  private final RdbReader snapshot;
  private final boolean isMarkedLog;
  private final boolean hasSnapshot;
  private boolean isLog;
  private List<DuplicateKeys.Duplicate> duplicates = List.of();

  /** Takes over a file of which nothing is consumed. One that gives no clue is taken for a dump. */
  public PartReader(InputFile file, Kind kind) throws IOException {
    this(file, kind, false);
  }

  /** {@code presumesLog} is for a file whose content and name both give no clue. */
  public PartReader(InputFile file, Kind kind, boolean presumesLog) throws IOException {
    this.file = file;
    this.kind = kind;
    in = file.bytes();
    snapshot = new RdbReader(in);
    Path path = file.path();
    name = path == null ? "" : String.valueOf(path.getFileName()).toLowerCase(Locale.ROOT);
    try {
      content = Content.of(file);
      isMarkedLog = content == Content.SNAPSHOT && isMarkedAsPreamble();
      isLog = kind == Kind.FILE ? seemsLog(presumesLog) : kind != Kind.DUMP;
    } catch (IOException e) {
      file.close();
      throw e;
    }
    hasSnapshot =
        content == Content.SNAPSHOT || !isLog || (isNamedBase() && content != Content.COMMANDS);
  }

  private boolean seemsLog(boolean presumesLog) throws IOException {
    if (content == Content.COMMANDS) return true;
    if (isNamedDump() || isNamedLog()) return !isNamedDump();
    if (content == Content.UNKNOWN && Content.head(in, MARK_WITHIN_BYTES).contains("\r\n$"))
      return true;
    // A pipe that brings nothing mostly has a producer that failed.
    if (content == Content.EMPTY && file.path() == null) return false;
    return content == Content.SNAPSHOT ? isMarkedLog : presumesLog;
  }

  private boolean isNamedDump() {
    return name.contains(".rdb");
  }

  private boolean isNamedLog() {
    return name.contains(".aof") || name.contains(".resp");
  }

  /** Since Redis 4, one of a snapshot's first aux fields says whether it starts a log. */
  private boolean isMarkedAsPreamble() throws IOException {
    String head = Content.head(in, MARK_WITHIN_BYTES);
    for (String one : List.of("\u00c0\1", "\0011")) { // As a number, and as text.
      if (head.contains("\10aof-base" + one) || head.contains("\14aof-preamble" + one)) return true;
    }
    return false;
  }

  private boolean isNamedBase() {
    return name.endsWith(BASE_ENDING);
  }

  /** Whether it is a base of no bytes that is named as a snapshot. One of commands may be empty. */
  public static boolean isLostBase(Path part) throws IOException {
    return part.toString().endsWith(BASE_ENDING) && Files.size(part) == 0;
  }

  public InputFile file() {
    return file;
  }

  public ByteInput bytes() {
    return in;
  }

  public Content content() {
    return content;
  }

  /** Whether it is a log, as far as it has been read. Final once {@link #hasCommands} is asked. */
  public boolean isLog() {
    return isLog;
  }

  /** Also for a file that should start with a snapshot and has lost its header or all its bytes. */
  public boolean hasSnapshot() {
    return hasSnapshot;
  }

  /** The snapshot's reader, for what it has seen and to have it skip values. */
  public RdbReader snapshot() {
    return snapshot;
  }

  /** Reads the snapshot, and ends the sink only if no key came twice. */
  public void readSnapshot(RecordSink sink) throws IOException {
    try (DuplicateKeys keys = DuplicateKeys.ofRdb(file)) {
      try {
        readSnapshotInto(keys.guard(sink));
      } catch (DamageException e) {
        duplicates = keys.found();
        throw e;
      }
    }
  }

  /**
   * As {@link #readSnapshot}, for a sink that meets a repeated key by itself, or does not mind one.
   */
  public void readSnapshotInto(RecordSink sink) throws IOException {
    if (content == Content.EMPTY) {
      throw new DamageException(
          isNamedBase() ? EMPTY_BASE : Damage.TRUNCATED, 0, "a snapshot", "nothing");
    }
    snapshot.read(sink);
  }

  /** The first few keys that came twice, also if other damage then ended the reading. */
  public List<DuplicateKeys.Duplicate> duplicates() {
    return duplicates;
  }

  /**
   * Asked after the snapshot: whether the rest is to be read as commands. If not, it is empty or
   * servers ignore it.
   */
  public boolean hasCommands() throws IOException {
    if (kind == Kind.FILE && hasSnapshot) {
      // A dump that was given a log's name is still a dump until something is appended.
      isLog = Content.startsLog(in) || (isLog && (isMarkedLog || !in.atEnd()));
    }
    return isLog;
  }

  /**
   * As {@link #hasCommands}, for whoever must know before the first key. A stream tells only by its
   * mark and its name, so a dump that had commands appended is missed there.
   */
  public boolean expectsCommands() throws IOException {
    if (content != Content.SNAPSHOT || kind == Kind.DUMP) return !hasSnapshot;
    Path path = file.path();
    if (path == null || !file.isPlainFile()) return isLog || isMarkedLog;
    SeekableInput rest = ByteInput.of(file.randomAccess(path));
    rest.seek(Math.max(0, rest.size() - 2));
    if (!rest.startsWith("\r\n")) return false; // Every whole command ends so.
    if (isLog) return true;
    rest.seek(0);
    try {
      new RdbReader(rest).withoutValues().read((key, value) -> {});
      return Content.startsLog(rest);
    } catch (DamageException | UnsupportedFormatException e) {
      return true; // A replay reports the damage, and can apply a command that is stored inside.
    }
  }

  /** Passes what follows a dump, and returns how many bytes that is. */
  public long skipRest() throws IOException {
    long start = in.position();
    while (!in.atEnd()) in.advance(in.buffered());
    return in.position() - start;
  }

  /** What is around the data that no server unwraps, such as "zstd"; or null. Ask it first. */
  public @Nullable String wrapping() throws IOException {
    if (file.compression() != Compression.NONE) return file.compression().label();
    return ReplicationFrame.startsAt(in) ? "the framing of a replication stream" : null;
  }

  /**
   * Says what the file is instead, and what to do with it; null if it may be a snapshot or a log.
   * Ask it first.
   */
  public @Nullable String foreignness() throws IOException {
    if (kind != Kind.FILE) return null; // A server would try to load it.
    return switch (content) {
      case EMPTY, SNAPSHOT, COMMANDS, UNKNOWN -> null;
      case TEXT ->
          isNamedDump() || isNamedLog()
              ? null
              : "this is not an RDB, an AOF or JSON Lines: it starts with "
                  + Quoting.abbreviate(
                      Slice.of(
                          Content.head(in, SHOWN_BYTES).split("\n", -1)[0].getBytes(ISO_8859_1)))
                  + "; check the path, or remove what precedes the first record";
      case MANIFEST -> "this is a manifest; give its path, so that its parts can be found";
      case CONFIG -> "this is a server's configuration; give its path, so that it can be followed";
      case JSON_LINES -> "this is JSON; rdbkit inspect and rdbkit convert read JSON Lines";
      case UNDO ->
          "this is an undo file; run check-aof --undo on its log, or --salvage on it for the commands that were cut";
      case PACKED ->
          "this is " + Content.packingOf(in) + "; unpack it first, or pipe its content to rdbkit";
    };
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
