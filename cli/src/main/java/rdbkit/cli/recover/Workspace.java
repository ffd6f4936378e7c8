package rdbkit.cli.recover;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;

/** The hidden directory in which new files are built and proven. It goes when it is closed. */
final class Workspace implements Closeable {
  private final Path parent;
  private @Nullable Staged staged;
  private int count;

  /** Nothing is created until it is needed. */
  Workspace(Path parent) {
    this.parent = parent;
  }

  /** Deletes the workspaces of runs that were killed. The caller holds the directory's lock. */
  static void removeLeftovers(Path home) throws IOException {
    for (Path entry : PartsOnDisk.list(home)) {
      if (Files.exists(entry.resolve(".workspace"))) Staged.deleteTree(entry);
    }
  }

  /** A new, empty directory, so that each file in it can have the name of the one it stands for. */
  Path newDirectory() throws IOException {
    if (staged == null) {
      staged = Staged.directory(parent.resolve(".rdbkit-workspace"), false, FileAccess.PRIVATE);
      Files.createFile(staged.path().resolve(".workspace"));
    }
    return Files.createDirectory(staged.path().resolve(Integer.toString(++count)));
  }

  Path newFile(Path namedLike) throws IOException {
    return newDirectory().resolve(String.valueOf(namedLike.getFileName()));
  }

  boolean holds(Path file) throws IOException {
    return staged != null && file.toRealPath().startsWith(staged.path().toRealPath());
  }

  /** A multi-part log whose parts are links to the given files. Returns its manifest. */
  Path linkLog(String logName, Map<Manifest.Entry, Path> parts) throws IOException {
    Path directory = newDirectory();
    for (Map.Entry<Manifest.Entry, Path> part : parts.entrySet()) {
      Files.createSymbolicLink(
          directory.resolve(part.getKey().name()), part.getValue().toRealPath());
    }
    Manifest manifest = new Manifest(List.copyOf(parts.keySet()));
    return Files.write(directory.resolve(logName + Manifest.SUFFIX), manifest.toBytes());
  }

  /** The same layout with some files exchanged for others. Those that are missing stay listed. */
  Layout exchange(Layout layout, Map<Path, Path> replacements) throws IOException {
    if (layout.kind() != Layout.Kind.MULTI_PART) {
      Path file = replacements.getOrDefault(layout.path(), layout.path());
      return Layout.named(layout.kind(), file, layout.settings());
    }
    Path directory = newDirectory();
    Set<Path> files = new LinkedHashSet<>(layout.files());
    files.addAll(replacements.keySet());
    for (Path file : files) {
      Path link = directory.resolve(String.valueOf(file.getFileName()));
      Files.createSymbolicLink(link, replacements.getOrDefault(file, file).toRealPath());
    }
    Path manifest = directory.resolve(String.valueOf(layout.path().getFileName()));
    return Layout.named(Layout.Kind.MULTI_PART, manifest, layout.settings());
  }

  /** Copies the bytes of a file from one offset to another. */
  static void copy(Path file, long from, long to, OutputStream out) throws IOException {
    try (FileChannel channel = FileChannel.open(file)) {
      SeekableInput in = ByteInput.of(channel);
      in.seek(from);
      in.transferTo(out, to - from);
    }
  }

  @Override
  public void close() throws IOException {
    if (staged != null) staged.close();
  }
}
