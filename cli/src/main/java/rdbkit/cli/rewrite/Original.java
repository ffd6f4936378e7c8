package rdbkit.cli.rewrite;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.output.Form;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.source.OpenFiles;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.UnreadParts;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.Location;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.io.Compression;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.RefusedException;
import rdbkit.server.persistence.DirectoryLock;

/** The files that a rewrite in place will replace, as they were when it began. */
final class Original implements Closeable {
  /** A server that syncs once a second shows itself within this time. */
  private static final long QUIET_MILLIS = 1200;

  private record Stamp(long size, FileTime modified, @Nullable Object identity) {
    static Stamp of(Path file) throws IOException {
      BasicFileAttributes attributes = Files.readAttributes(file, BasicFileAttributes.class);
      return new Stamp(attributes.size(), attributes.lastModifiedTime(), attributes.fileKey());
    }
  }

  /** The one file, or the manifest. Renaming onto it is the swap. */
  final Path head;

  /** Null for a single file. */
  final @Nullable Manifest manifest;

  private final Map<Path, Stamp> stamps = new LinkedHashMap<>();
  private final List<DirectoryLock> locks = new ArrayList<>();
  private final long claimedAtMillis = System.currentTimeMillis();

  private Original(Location location) throws IOException {
    Path path = location.path();
    boolean multiPart = location.kind() == Location.Kind.MULTI_PART;
    for (Path file : location.files()) {
      if (!Files.isRegularFile(file))
        throw new UsageException("--in-place replaces files, and " + file + " is none");
    }
    head = !multiPart && Files.isSymbolicLink(path) ? path.toRealPath() : path;
    Stamp ofHead = Stamp.of(head);
    manifest = multiPart ? Manifest.read(head) : null;
    if (multiPart) {
      for (Path part : location.files()) stamps.put(part, Stamp.of(part));
    }
    stamps.put(head, ofHead);
  }

  /** Refuses a source that a server is using, and keeps rdbkit's own server off it until closed. */
  static Original claim(String operand) throws IOException {
    if (operand.equals("-") || Address.isUrl(operand)) {
      throw new UsageException("--in-place replaces files; for a stream or a server, use -o OUT");
    }
    Location location = Location.of(Path.of(operand));
    Original original = new Original(location);
    try {
      original.refusePartOfLog();
      // The new parts would be newer still, and no check would name the unlisted one again.
      List<String> unread = UnreadParts.of(location);
      if (!unread.isEmpty()) throw new RefusedException("nothing was changed: " + unread.get(0));
      original.lock();
      original.refuseWriters();
      return original;
    } catch (IOException | RuntimeException e) {
      original.close();
      throw e;
    }
  }

  private void refusePartOfLog() {
    Path listing = PartsOnDisk.manifestOfPart(head);
    if (listing != null)
      throw new UsageException(head + " is one part of a log; rewrite " + listing + " instead");
  }

  /** A server locks its data directory, which for a multi-part log is one level up. */
  private void lock() throws IOException {
    Path directory = Durability.directoryOf(head).toRealPath();
    lock(directory);
    Path above = directory.getParent();
    if (manifest == null || above == null) return;
    if (directory.endsWith(Manifest.DEFAULT_DIRECTORY)
        || Files.exists(above.resolve(DirectoryLock.FILE_NAME))) lock(above);
  }

  private void lock(Path directory) throws IOException {
    try {
      DirectoryLock lock = DirectoryLock.acquire(directory);
      if (lock != null) locks.add(lock);
    } catch (FileSystemException e) {
      throw e;
    } catch (IOException e) {
      throw refusal("an rdbkit server or another rewrite is using " + directory);
    }
  }

  /** The parts in order, and {@link #head} last. */
  List<Path> files() {
    return List.copyOf(stamps.keySet());
  }

  long byteCount() {
    return stamps.values().stream().mapToLong(Stamp::size).sum();
  }

  /** The source keeps its form and compression, since its server must still find and read it. */
  OutputOptions outputOptions(Arguments arguments, Set<Form> all) throws IOException {
    List<Form> forms = List.of(Form.AOF_DIR);
    Compression compression = Compression.NONE;
    if (manifest == null) {
      try (InputFile input = InputFile.open(head)) {
        compression = input.compression();
        forms = formsOf(input);
      }
    }
    OutputOptions output = OutputOptions.inPlaceOf(head, arguments, all, forms.get(0), compression);
    if (forms.contains(output.form())) return output;
    throw new UsageException(
        "--in-place cannot turn "
            + head
            + " into "
            + output.form().label()
            + ", since its server would not load that; use -o OUT");
  }

  /** A log without a preamble gets none unasked: its server may be older than preambles. */
  private List<Form> formsOf(InputFile input) throws IOException {
    Content content = Content.of(input.bytes());
    if (content == Content.COMMANDS || content == Content.EMPTY)
      return List.of(Form.RESP, Form.AOF);
    if (content != Content.SNAPSHOT) {
      throw new UsageException(
          "--in-place is for an AOF or an RDB, and " + head + " starts as neither; use -o OUT");
    }
    return FileKind.of(input, FileKind.AOF) == FileKind.AOF
        ? List.of(Form.AOF, Form.RESP)
        : List.of(Form.RDB);
  }

  /** Watches files that were written just before the rewrite began, for as long as that takes. */
  void awaitQuiet() throws InterruptedIOException {
    long newest =
        stamps.values().stream().mapToLong(stamp -> stamp.modified.toMillis()).max().orElse(0);
    long wait = Math.min(newest, claimedAtMillis) + QUIET_MILLIS - System.currentTimeMillis();
    try {
      if (wait > 0) Thread.sleep(wait);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while watching the log");
    }
  }

  /** What is written to the old files after they were read would be missing from the new ones. */
  void refuseWriters() throws IOException {
    String writer = OpenFiles.writerOf(files());
    if (writer != null) throw refusal(writer);
    for (Map.Entry<Path, Stamp> file : stamps.entrySet()) {
      if (Files.notExists(file.getKey()) || !Stamp.of(file.getKey()).equals(file.getValue())) {
        throw refusal(file.getKey() + " is still growing or changing");
      }
    }
  }

  /** Whether the files, now in {@code directory}, have the sizes that they had at the start. */
  boolean hasSameSizesIn(Path directory) throws IOException {
    for (Map.Entry<Path, Stamp> file : stamps.entrySet()) {
      if (Files.size(directory.resolve(file.getKey().getFileName())) != file.getValue().size)
        return false;
    }
    return true;
  }

  private static RefusedException refusal(String cause) {
    return new RefusedException(
        "nothing was changed: "
            + cause
            + "; stop the server first, or write elsewhere with -o OUT");
  }

  @Override
  public void close() throws IOException {
    for (DirectoryLock lock : locks) lock.close();
  }
}
