package rdbkit.server.replay;

import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.file.Layout;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/**
 * The files of one log, which every pass must find as the first did. What a server appends
 * meanwhile is not read, and a file that it replaces ends the replay.
 */
public final class ReplayInput implements Closeable {
  private static final int MOST_HELD_BYTES = 16 << 20;

  private final List<String> names;
  private final List<Path> paths;
  private final Layout.Kind kind;
  private final long[] ends;
  private final @Nullable BasicFileAttributes[] firstSeen;

  // What a stream brought: a short one in memory, a long one on disk.
  private final ByteBuilder held = new ByteBuilder();
  private @Nullable ScratchFile copy;

  private ReplayInput(List<String> names, List<Path> paths, Layout.Kind kind) {
    this.names = names;
    this.paths = paths;
    this.kind = kind;
    ends = new long[names.size()];
    Arrays.fill(ends, Long.MAX_VALUE);
    firstSeen = new BasicFileAttributes[names.size()];
  }

  public static ReplayInput of(Layout log) throws IOException {
    List<Path> paths = log.parts();
    return new ReplayInput(paths.stream().map(Path::toString).toList(), paths, log.kind());
  }

  /** Drains a stream, of which nothing has been consumed, so that it can be read again. */
  public static ReplayInput copyOf(InputFile stream, ReplayOptions options) throws IOException {
    var parts = new ReplayInput(List.of(stream.name()), List.of(), Layout.Kind.FILE);
    try {
      parts.drain(stream.bytes(), options);
    } catch (IOException e) {
      parts.close();
      throw e;
    }
    return parts;
  }

  private void drain(ByteInput in, ReplayOptions options) throws IOException {
    long mostHeld = Math.min(MOST_HELD_BYTES, options.memoryBytes / 8);
    while (!in.atEnd() && held.length() < mostHeld) in.transferTo(held, in.buffered());
    if (in.atEnd()) return;
    copy = new ScratchFile(options.scratchDirectory);
    copy.out().write(held.view(new Slice()));
    while (!in.atEnd()) in.transferTo(copy.out(), in.buffered());
  }

  List<String> names() {
    return names;
  }

  /** On disk, so less than is read if a part is compressed. */
  long byteCount(int part) throws IOException {
    if (!paths.isEmpty()) return Files.size(paths.get(part));
    return copy == null ? held.length() : copy.out().size();
  }

  long byteCount() throws IOException {
    long sum = 0;
    for (int part = 0; part < names.size(); part++) sum += byteCount(part);
    return sum;
  }

  PartReader open(int part) throws IOException {
    if (copy != null) return new PartReader(copy.open(names.get(part)), kind, true);
    if (paths.isEmpty()) {
      var bytes = new ByteArrayInputStream(held.array(), 0, held.length());
      return new PartReader(InputFile.of(names.get(part), bytes), kind, true);
    }
    var reader = new PartReader(InputFile.open(paths.get(part)), kind);
    BasicFileAttributes now = Files.readAttributes(paths.get(part), BasicFileAttributes.class);
    BasicFileAttributes first = firstSeen[part];
    if (first == null) {
      firstSeen[part] = now;
    } else if (!Objects.equals(first.fileKey(), now.fileKey()) || now.size() < first.size()) {
      reader.close();
      throw new IOException(
          names.get(part) + " was replaced while it was read; stop the server, or read a copy");
    }
    return reader;
  }

  /** Whether a part that starts with a snapshot cannot end with a whole command. */
  boolean endsAsSnapshot(PartReader part) throws IOException {
    Path path = part.file().path();
    if (path == null || !part.file().isPlainFile() || part.bytes().size() == 0) return false;
    SeekableInput in = ByteInput.of(part.file().randomAccess(path));
    if (in.size() == 0) return false;
    in.seek(in.size() - 1);
    return in.peek() != '\n';
  }

  /** Where the first pass found the part's end. */
  long end(int part) {
    return ends[part];
  }

  void setEnd(int part, long offset) {
    ends[part] = offset;
  }

  @Override
  public void close() throws IOException {
    if (copy != null) copy.close();
  }
}
