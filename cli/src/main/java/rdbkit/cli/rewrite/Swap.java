package rdbkit.cli.rewrite;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongFunction;
import rdbkit.cli.output.Destination;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.output.Writers;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.RecordSink;

/**
 * Puts a rewritten log in the place of the original.
 *
 * <p>The new data is written under a hidden name and synced. The old files are linked into a
 * directory of their own, such as {@code appendonly.aof.1.old}. New parts get numbers that the old
 * manifest does not use. Only then does one rename replace the file or the manifest, so that after
 * a kill at any point a server loads all of the old log or all of the new.
 */
final class Swap implements Destination {
  private final Original original;
  private final String logName;
  private final Path kept;

  /** The original's own path, or that of the new base. */
  private final Path dataPath;

  private final OutputFile data;

  /** For a multi-part log, the new base and an empty incremental file. */
  private final List<Manifest.Entry> parts = new ArrayList<>();

  private long byteCount;

  Swap(Original original, OutputOptions output) throws IOException {
    this.original = original;
    Manifest old = original.manifest;
    logName =
        old == null
            ? String.valueOf(original.head.getFileName())
            : PartsOnDisk.logNameOf(original.head);
    kept = beside(logName + "." + firstFree(1, number -> logName + "." + number + ".old") + ".old");
    if (old != null) {
      long next = old.entries().stream().mapToLong(Manifest.Entry::sequence).max().orElse(0) + 1;
      parts.add(
          Manifest.Entry.base(
              logName,
              firstFree(next, number -> Manifest.Entry.base(logName, number, true).name()),
              true));
      parts.add(
          Manifest.Entry.incremental(
              logName,
              firstFree(next, number -> Manifest.Entry.incremental(logName, number).name())));
    }
    dataPath = old == null ? original.head : beside(parts.get(0).name());
    data = createLike(original.files().get(0), dataPath, output.compression());
  }

  private long firstFree(long from, LongFunction<String> names) {
    long number = from;
    while (Files.exists(beside(names.apply(number)), LinkOption.NOFOLLOW_LINKS)) number++;
    return number;
  }

  private Path beside(String name) {
    return original.head.resolveSibling(name);
  }

  private OutputFile createLike(Path model, Path path, Compression compression) throws IOException {
    OutputFile file = OutputFile.create(path, path.equals(original.head), compression);
    try {
      Durability.copyOwnerAndMode(model, file.temporaryPath());
      return file;
    } catch (FileSystemException e) {
      file.close();
      throw new IOException(
          "nothing was changed: cannot keep the owner of "
              + model
              + "; run as that user or as root",
          e);
    }
  }

  @Override
  public String name() {
    return original.head.toString();
  }

  @Override
  public Path spoolDirectory() {
    return Durability.directoryOf(original.head);
  }

  @Override
  public RecordSink open(Writers writers) {
    return writers.to(data.stream());
  }

  @Override
  public void commit() throws IOException {
    data.finish();
    byteCount = Files.size(data.temporaryPath());
    original.awaitQuiet();
    if (original.manifest == null) {
      keepOldFiles();
      data.commit();
    } else {
      swapManifest();
    }
    if (!original.hasSameSizesIn(kept)) {
      throw new RefusedException(
          "the log was replaced, but something wrote to the old one at that moment;"
              + " stop it, then put the old files back: "
              + restoreCommand());
    }
  }

  private void swapManifest() throws IOException {
    List<Path> old = original.files();
    Path lastPart = old.get(Math.max(0, old.size() - 2));
    try (OutputFile incremental =
            createLike(lastPart, beside(parts.get(1).name()), Compression.NONE);
        OutputFile manifest = createLike(original.head, original.head, Compression.NONE)) {
      manifest.stream().write(new Manifest(parts).toBytes());
      manifest.finish();
      keepOldFiles();
      data.commit();
      incremental.commit();
      manifest.commit();
    }
    for (Path part : old.subList(0, old.size() - 1)) Files.delete(part);
    Durability.syncDirectory(spoolDirectory());
  }

  private void keepOldFiles() throws IOException {
    try (Staged staged = Staged.directory(kept, false)) {
      for (Path file : original.files())
        keep(file.toRealPath(), staged.path().resolve(file.getFileName()));
      original.refuseWriters();
      staged.commit();
    }
  }

  /** A second name costs no space; where the file system has none to give, a copy must do. */
  private static void keep(Path file, Path name) throws IOException {
    try {
      Files.createLink(name, file);
    } catch (FileSystemException | UnsupportedOperationException e) {
      Files.copy(file, name, StandardCopyOption.COPY_ATTRIBUTES);
      try (FileChannel copy = FileChannel.open(name)) {
        copy.force(true);
      }
    }
  }

  /** For the user, after the commit. */
  List<String> report() {
    return List.of(
        "It took "
            + Sizes.format(original.byteCount())
            + " and now takes "
            + Sizes.format(byteCount)
            + ". The old files are in "
            + kept
            + " until you delete it.",
        "To go back, with the server stopped: " + restoreCommand());
  }

  /** The manifest goes last, so that going back is one switch too. */
  private String restoreCommand() {
    StringBuilder line = new StringBuilder("mv");
    for (Path file : original.files())
      line.append(' ').append(shellPath(kept.resolve(file.getFileName())));
    Path directory = original.head.getParent();
    return line + " " + (directory == null ? "." : shellPath(directory));
  }

  private static String shellPath(Path path) {
    return Quoting.shellWord(path.toString().startsWith("-") ? "./" + path : path.toString());
  }

  @Override
  public void close() throws IOException {
    data.close();
  }
}
