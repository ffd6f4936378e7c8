package rdbkit.cli.output;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.source.Source;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.cluster.SlotMap;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.StagedLog;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.WriteBehind;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;
import rdbkit.format.record.RecordSink;

/** Prepares the destination that the options name, and refuses one that would harm a source. */
public final class Destinations {
  private Destinations() {}

  /** {@code sources} are those that are being read. */
  public static Destination of(OutputOptions options, List<Source> sources, Terminal terminal)
      throws IOException {
    return of(options, sources, terminal, UnaryOperator.identity());
  }

  /** As {@link #of}, but not even a pipe gets a byte before the commit. */
  public static Destination withheld(OutputOptions options, List<Source> sources, Terminal terminal)
      throws IOException {
    return of(options, sources, terminal, Withheld::new);
  }

  private static Destination of(
      OutputOptions options,
      List<Source> sources,
      Terminal terminal,
      UnaryOperator<OutputStream> pipe)
      throws IOException {
    String output = options.output();
    if (output == null) {
      boolean isText =
          (options.form() == Form.JSONL || options.form() == Form.CSV)
              && options.compression() == Compression.NONE;
      if (!isText && terminal.isInteractive(Terminal.Stream.OUT)) {
        throw new UsageException("this output is not for a terminal; add -o FILE, or pipe it");
      }
      return new StreamDestination(null, pipe.apply(terminal.out()), options.compression());
    }
    if (options.isLive()) return ServerDestination.of(options, sources, terminal);
    Path path = protecting(filesOf(sources), output);
    if (options.form() == Form.AOF_DIR) {
      return new LogDestination(
          output,
          StagedLog.create(path, Manifest.DEFAULT_LOG_NAME, options.force(), accessOf(sources)));
    }
    if (isDevice(path)) {
      return new StreamDestination(
          output,
          pipe.apply(Files.newOutputStream(path, StandardOpenOption.APPEND)),
          options.compression());
    }
    return new FileDestination(
        output, OutputFile.create(path, options.force(), options.compression(), accessOf(sources)));
  }

  /**
   * A directory with a file for each shard of {@code slots}, or without those for each database.
   */
  public static Destination split(
      OutputOptions options, @Nullable SlotMap slots, List<Source> sources) throws IOException {
    if (options.output() == null)
      throw new UsageException("a split makes a directory; name it with -o");
    if (options.isLive())
      throw new UsageException(
          "a split makes a directory; a cluster is loaded through any of its nodes without one");
    return new SplitDestination(
        protecting(filesOf(sources), options.output()), options, slots, accessOf(sources));
  }

  private static FileAccess accessOf(List<Source> sources) {
    boolean areFiles = sources.stream().noneMatch(source -> source.files().isEmpty());
    return areFiles ? FileAccess.of(filesOf(sources)) : FileAccess.PRIVATE;
  }

  private static List<Path> filesOf(List<Source> sources) {
    List<Path> files = new ArrayList<>();
    for (Source source : sources) files.addAll(source.files());
    return files;
  }

  /** A rename would replace the pipe or {@code /dev/null} itself. */
  private static boolean isDevice(Path path) {
    if (!Files.exists(path) || Files.isDirectory(path)) return false;
    return !Files.isRegularFile(path)
        || path.startsWith("/dev/fd")
        || path.equals(Path.of("/dev/stdout"));
  }

  /** The output's path, unless writing there would replace one of the sources. */
  public static Path protecting(List<Path> sources, String output) throws IOException {
    Path path = Path.of(output);
    if (!Files.exists(path)) return path;
    for (Path source : sources) {
      if (!Files.isRegularFile(source)) continue;
      if (Files.isSameFile(source, path)
          || isInside(source.toRealPath(), path)
          || isInside(Durability.directoryOf(source).toRealPath(), path)) {
        throw new UsageException(
            output
                + " is, or holds, the source "
                + source
                + "; a source is never replaced, so write to another place");
      }
    }
    return path;
  }

  private static boolean isInside(Path realPath, Path directory) throws IOException {
    return realPath.startsWith(directory.toRealPath());
  }

  private record StreamDestination(@Nullable String name, WriteBehind stream)
      implements Destination {
    StreamDestination(@Nullable String name, OutputStream out, Compression compression)
        throws IOException {
      this(name, new WriteBehind(compression.compress(out)));
    }

    @Override
    public Path spoolDirectory() {
      return Spool.defaultDirectory();
    }

    @Override
    public RecordSink open(Writers writers) {
      return writers.to(stream);
    }

    @Override
    public OutputStream commands() {
      return stream;
    }

    /** Every run leaves the same whole buffers, and a short output leaves nothing. */
    @Override
    public void breakOff(Writers writers) throws IOException {
      writers.emptyBuffers();
      stream.awaitFullBuffers();
    }

    @Override
    public void commit() throws IOException {
      stream.close();
    }

    @Override
    public void close() {
      stream.abandon();
    }
  }
}
