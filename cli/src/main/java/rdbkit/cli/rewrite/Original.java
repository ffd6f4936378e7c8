package rdbkit.cli.rewrite;

import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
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
import rdbkit.format.internal.publish.Stillness;
import rdbkit.format.io.Compression;
import rdbkit.format.io.RefusedException;

/** The files that a rewrite in place will replace, as they were when it began. */
final class Original implements Closeable {

  /** The one file, or the manifest. Renaming onto it is the swap. */
  final Path head;

  final Layout layout;

  private final Stillness stillness;
  private final List<DirectoryLock> locks = new ArrayList<>();

  private Original(Layout layout) throws IOException {
    this.layout = layout;
    for (Path file : layout.parts()) {
      if (!Files.isRegularFile(file))
        throw new UsageException("--in-place replaces files, and " + file + " is none");
    }
    Path path = layout.path();
    head = !hasManifest() && Files.isSymbolicLink(path) ? path.toRealPath() : path;
    List<Path> files = new ArrayList<>(hasManifest() ? layout.parts() : List.of());
    files.add(head);
    stillness = new Stillness(files);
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

  /** The parts in order, and {@link #head} last. */
  List<Path> files() {
    return stillness.files();
  }

  long byteCount() {
    return files().stream().mapToLong(stillness::sizeOf).sum();
  }

  void awaitQuiet() throws InterruptedIOException {
    stillness.awaitQuiet();
  }

  void refuseWriters() throws IOException {
    String writer = FilesInUse.writerOf(layout);
    if (writer != null) throw refusal(writer);
    Path changed = stillness.changed();
    if (changed != null) throw refusal(changed + " is still growing or changing");
  }

  /** Whether the files, now in {@code directory}, have the sizes that they had at the start. */
  boolean hasSameSizesIn(Path directory) throws IOException {
    for (Path file : files()) {
      if (Files.size(directory.resolve(file.getFileName())) != stillness.sizeOf(file)) return false;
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
