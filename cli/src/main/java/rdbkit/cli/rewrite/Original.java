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
import rdbkit.cli.output.Form;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.source.Sources;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.FilesInUse;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.DirectoryLock;
import rdbkit.format.io.Compression;
import rdbkit.format.io.RefusedException;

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

  final Layout layout;

  private final Map<Path, Stamp> stamps = new LinkedHashMap<>();
  private final List<DirectoryLock> locks = new ArrayList<>();
  private final long claimedAtMillis = System.currentTimeMillis();

  private Original(Layout layout) throws IOException {
    this.layout = layout;
    for (Path file : layout.parts()) {
      if (!Files.isRegularFile(file))
        throw new UsageException("--in-place replaces files, and " + file + " is none");
    }
    Path path = layout.path();
    head = !hasManifest() && Files.isSymbolicLink(path) ? path.toRealPath() : path;
    Stamp ofHead = Stamp.of(head);
    if (hasManifest()) {
      for (Path part : layout.parts()) stamps.put(part, Stamp.of(part));
    }
    stamps.put(head, ofHead);
  }

  /** Refuses a source that a server is using, and keeps rdbkit's own server off it until closed. */
  static Original claim(Layout layout) throws IOException {
    Original original = new Original(layout);
    try {
      original.refusePartOfLog();
      // The new files would be newer still, and no check would name the other data again.
      List<String> doubts = new ArrayList<>(Sources.doubtsAbout(layout));
      doubts.addAll(layout.omissions());
      if (!doubts.isEmpty()) throw new RefusedException("nothing was changed: " + doubts.get(0));
      original.lock();
      original.refuseWriters();
      return original;
    } catch (IOException | RuntimeException e) {
      original.close();
      throw e;
    }
  }

  boolean hasManifest() {
    return layout.kind() == Layout.Kind.MULTI_PART;
  }

  /** A server locks its data directory, which for a multi-part log is one level up. */
  private void lock() throws IOException {
    List<Path> directories = FilesInUse.directoriesOf(layout);
    lock(directories.get(0));
    for (Path above : directories.subList(1, directories.size())) {
      if (directories.get(0).endsWith(Manifest.DEFAULT_DIRECTORY)
          || Files.exists(above.resolve(DirectoryLock.FILE_NAME))) lock(above);
    }
  }

  private void refusePartOfLog() {
    Path listing = PartsOnDisk.manifestOfPart(head);
    if (listing != null)
      throw new UsageException(head + " is one part of a log; rewrite " + listing + " instead");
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
    List<Form> forms = List.of(Form.AOF_DIR, Form.RESP);
    Compression compression = Compression.NONE;
    if (!layout.parts().isEmpty()) {
      try (PartReader first = layout.open(layout.parts().get(0))) {
        if (!hasManifest()) compression = first.file().compression();
        forms = formsOf(first);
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

  /** A log without a snapshot gets none unasked: nothing shows which versions its server loads. */
  private List<Form> formsOf(PartReader first) throws IOException {
    if (first.foreignness() != null) {
      throw new UsageException(
          "--in-place is for an AOF or an RDB, and " + head + " starts as neither; use -o OUT");
    }
    Form log = hasManifest() ? Form.AOF_DIR : Form.AOF;
    if (!first.hasSnapshot()) return List.of(Form.RESP, log);
    return first.isLog() || first.expectsCommands() ? List.of(log, Form.RESP) : List.of(Form.RDB);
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
    String writer = FilesInUse.writerOf(layout);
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
