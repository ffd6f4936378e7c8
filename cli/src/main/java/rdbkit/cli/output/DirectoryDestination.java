package rdbkit.cli.output;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.cluster.SlotMap;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Split;

/**
 * A directory that appears whole or not at all: a log with its manifest, or the parts of a split.
 */
final class DirectoryDestination implements Destination {
  private static final String LOG_FILE =
      "appendonly\\.aof\\.(manifest|\\d+\\.(base\\.rdb|base\\.aof|incr\\.aof))";
  private static final String PART =
      "(db-\\d+|slots-\\d+-\\d+|node-.*_\\d+)(\\.(rdb|aof|resp|jsonl|csv))?(\\.zst|\\.gz)?";

  private final Path path;
  private final OutputOptions options;
  private final boolean splits;
  private final @Nullable SlotMap slots;
  private final Staged staged;
  private final List<OutputFile> files = new ArrayList<>();

  private DirectoryDestination(
      Path path, OutputOptions options, boolean splits, @Nullable SlotMap slots)
      throws IOException {
    this.path = path;
    this.options = options;
    this.splits = splits;
    this.slots = slots;
    boolean exists = Files.exists(path);
    boolean isEmpty = Files.isDirectory(path) && entriesOf(path).isEmpty();
    if (exists && !isEmpty && options.force()) requireEarlierOutput(path, splits ? PART : LOG_FILE);
    staged = Staged.directory(exists ? path.toRealPath() : path, isEmpty || options.force());
    // A directory made ready for a server, or kept private, must stay so.
    if (exists) Durability.copyOwnerAndMode(path, staged.path());
  }

  static Destination ofLog(Path path, OutputOptions options) throws IOException {
    return new DirectoryDestination(path, options, false, null);
  }

  /** Without {@code slots}, a part for each database. */
  static Destination ofParts(Path path, OutputOptions options, @Nullable SlotMap slots)
      throws IOException {
    return new DirectoryDestination(path, options, true, slots);
  }

  /** Replacing a directory deletes all that it holds, which must be no more than the user means. */
  private static void requireEarlierOutput(Path directory, String namePattern) throws IOException {
    if (!Files.isDirectory(directory))
      throw new UsageException(
          directory + " is a file, and this output is a directory; choose another name");
    for (Path entry : entriesOf(directory)) {
      if (!String.valueOf(entry.getFileName()).matches(namePattern)) {
        throw new UsageException(
            entry
                + " is not from an earlier output, and --force would delete it; choose another directory");
      }
      if (Files.isDirectory(entry)) requireEarlierOutput(entry, LOG_FILE);
    }
  }

  private static List<Path> entriesOf(Path directory) throws IOException {
    try (Stream<Path> entries = Files.list(directory)) {
      return entries.toList();
    }
  }

  @Override
  public String name() {
    return path.toString();
  }

  @Override
  public Path spoolDirectory() {
    return staged.path();
  }

  @Override
  public RecordSink open(Writers writers) throws IOException {
    if (!splits) return writers.to(createLog(staged.path()));
    Split.Opener opener = name -> writers.to(createPart(name));
    if (slots == null) return Split.byDatabase(opener);
    RecordSink shards = Split.bySlot(slots, opener);
    boolean anyDatabase =
        !options.form().isForServer()
            || writers.options().target().version().dialect() == Dialect.VALKEY;
    return anyDatabase ? shards : new FirstDatabaseOnly(shards);
  }

  private OutputStream createPart(String name) throws IOException {
    String prefix = slots == null ? "" : name.contains(":") ? "node-" : "slots-";
    String fileName = prefix + name.replaceAll("[^A-Za-z0-9.-]", "_") + options.form().ending;
    return switch (options.compression()) {
      case NONE -> {
        Path part = staged.path().resolve(fileName);
        yield options.form() == Form.AOF_DIR
            ? createLog(Files.createDirectory(part))
            : create(part);
      }
      case GZIP -> create(staged.path().resolve(fileName + ".gz"));
      case ZSTD -> create(staged.path().resolve(fileName + ".zst"));
    };
  }

  /**
   * Lays the directory out as a server leaves it after a rewrite, and returns the base's stream.
   */
  private OutputStream createLog(Path directory) throws IOException {
    Manifest.Entry base = Manifest.Entry.base(Manifest.DEFAULT_LOG_NAME, 1, true);
    Manifest.Entry incremental = Manifest.Entry.incremental(Manifest.DEFAULT_LOG_NAME, 1);
    Files.createFile(directory.resolve(incremental.name()));
    new Manifest(List.of(base, incremental))
        .write(directory.resolve(Manifest.DEFAULT_LOG_NAME + Manifest.SUFFIX));
    return create(directory.resolve(base.name()));
  }

  private OutputStream create(Path path) throws IOException {
    OutputFile file = OutputFile.create(path, false);
    files.add(file);
    return file.stream();
  }

  @Override
  public void commit() throws IOException {
    for (OutputFile file : files) file.commit();
    staged.commit();
  }

  @Override
  public void close() throws IOException {
    try (staged) {
      for (OutputFile file : files) file.close();
    }
  }

  private static final class FirstDatabaseOnly extends ForwardingSink {
    FirstDatabaseOnly(RecordSink next) {
      super(next);
    }

    @Override
    public void key(KeyRecord key, Value value) throws IOException {
      if (key.db() != 0) {
        throw new RefusedException(
            "the key "
                + Quoting.abbreviate(key.name())
                + " is in database "
                + key.db()
                + ", and before Valkey 9 a cluster has only database 0; add --db 0 or --map-db '*:0'");
      }
      super.key(key, value);
    }
  }
}
