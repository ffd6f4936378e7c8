package rdbkit.cli.rewrite;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.output.Destination;
import rdbkit.cli.output.FileDestination;
import rdbkit.cli.output.LogDestination;
import rdbkit.cli.output.OutputOptions;
import rdbkit.cli.output.Writers;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.file.StagedLog;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.RecordSink;

/**
 * Puts a rewritten log in the place of the original.
 *
 * <p>The new data is written under a hidden name and synced. The old files are linked into a
 * directory of their own, such as {@code appendonly.aof.1.old}. Only then does one rename replace
 * the file or the manifest, so that after a kill at any point a server loads all of the old log or
 * all of the new.
 */
final class Swap implements Destination {
  private final Original original;
  private final Path kept;
  private final Destination replacement;

  /** Null for a single file. */
  private final @Nullable StagedLog parts;

  Swap(Original original, OutputOptions output) throws IOException {
    this.original = original;
    Path head = original.head;
    int number = 1;
    while (Files.exists(keptPath(number), LinkOption.NOFOLLOW_LINKS)) number++;
    kept = keptPath(number);
    FileAccess access = FileAccess.inPlaceOf(original.files().get(0));
    parts = original.hasManifest() ? StagedLog.replacing(head, original.files(), access) : null;
    replacement =
        parts == null
            ? new FileDestination(
                name(), OutputFile.create(head, true, output.compression(), access))
            : new LogDestination(name(), parts);
  }

  private Path keptPath(int number) {
    return original.head.resolveSibling(
        PartsOnDisk.logNameOf(original.head) + "." + number + ".old");
  }

  @Override
  public String name() {
    return original.head.toString();
  }

  @Override
  public Path spoolDirectory() {
    return replacement.spoolDirectory();
  }

  @Override
  public RecordSink open(Writers writers) throws IOException {
    return replacement.open(writers);
  }

  @Override
  public OutputStream commands() throws IOException {
    return replacement.commands();
  }

  @Override
  public void commit() throws IOException {
    replacement.finish();
    original.awaitQuiet();
    keepOldFiles();
    replacement.commit();
    if (!original.hasSameSizesIn(kept)) {
      throw new RefusedException(
          "the log was replaced, but something wrote to the old one at that moment;"
              + " stop it, then put the old files back: "
              + restoreCommand());
    }
  }

  private void keepOldFiles() throws IOException {
    try (Staged staged =
        Staged.directory(kept, false, FileAccess.inPlaceOf(original.files().get(0)))) {
      for (Path file : original.files())
        Durability.link(file.toRealPath(), staged.path().resolve(file.getFileName()));
      original.refuseWriters();
      staged.commit();
    }
  }

  /** For the user, after the commit. */
  List<String> report() throws IOException {
    long byteCount = 0;
    for (Path file : parts == null ? List.of(original.head) : parts.committedParts())
      byteCount += Files.size(file);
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
    line.append(' ').append(directory == null ? "." : shellPath(directory));
    if (parts == null) return line.toString();
    // Left there, the new parts would look like writes that the manifest has lost.
    line.append(" && mv");
    for (Path part : parts.committedParts()) line.append(' ').append(shellPath(part));
    return line + " " + shellPath(kept);
  }

  private static String shellPath(Path path) {
    return Quoting.shellWord(path.toString().startsWith("-") ? "./" + path : path.toString());
  }

  @Override
  public void close() throws IOException {
    replacement.close();
  }
}
