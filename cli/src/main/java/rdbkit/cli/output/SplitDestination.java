package rdbkit.cli.output;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.cluster.SlotMap;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.PartsOnDisk;
import rdbkit.format.internal.file.StagedLog;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.internal.publish.Staged;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.format.stage.Split;

/** The parts of a split, in a directory that appears whole or not at all. */
final class SplitDestination implements Destination {
  private static final String PART =
      "(db-\\d+|slots-\\d+-\\d+|node-.*_\\d+)(\\.(rdb|aof|resp|jsonl|csv|parquet))?(\\.zst|\\.gz)?";

  private final Path path;
  private final OutputOptions options;
  private final FileAccess access;
  private final @Nullable SlotMap slots;
  private final Staged staged;
  private final List<OutputFile> files = new ArrayList<>();
  private final List<LogDestination> logs = new ArrayList<>();

  /** Without {@code slots}, a part for each database. */
  SplitDestination(Path path, OutputOptions options, @Nullable SlotMap slots, FileAccess access)
      throws IOException {
    this.path = path;
    this.options = options;
    this.slots = slots;
    boolean exists = Files.exists(path);
    boolean isEmpty = Files.isDirectory(path) && !Staged.hasEntries(path);
    if (exists && !isEmpty && options.force()) requireEarlierOutput();
    staged =
        Staged.directory(exists ? path.toRealPath() : path, isEmpty || options.force(), access);
    this.access = exists ? access.ownedLike(path) : access;
  }

  /** Replacing a directory deletes all that it holds, which must be no more than the user means. */
  private void requireEarlierOutput() throws IOException {
    if (!Files.isDirectory(path)) {
      throw new UsageException(
          path + " is a file, and this output is a directory; choose another name");
    }
    for (Path entry : PartsOnDisk.list(path)) {
      if (!String.valueOf(entry.getFileName()).matches(PART)) {
        throw new UsageException(
            entry
                + " is not from an earlier output, and --force would delete it; choose another directory");
      }
      if (Files.isDirectory(entry)) StagedLog.earlierLogIn(entry);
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
    Split.Opener opener = name -> openPart(name, writers);
    if (slots == null) return Split.byDatabase(opener);
    RecordSink shards = Split.bySlot(slots, opener);
    boolean anyDatabase =
        !options.form().isForServer()
            || writers.options().target().version().dialect() == Dialect.VALKEY;
    return anyDatabase ? shards : new FirstDatabaseOnly(shards);
  }

  private RecordSink openPart(String name, Writers writers) throws IOException {
    String prefix = slots == null ? "" : name.contains(":") ? "node-" : "slots-";
    String fileName = prefix + name.replaceAll("[^A-Za-z0-9.-]", "_") + options.form().ending;
    if (options.form() == Form.AOF_DIR) {
      Path part = staged.path().resolve(fileName);
      var log =
          new LogDestination(
              fileName, StagedLog.create(part, Manifest.DEFAULT_LOG_NAME, false, access));
      logs.add(log);
      return log.open(writers);
    }
    Compression compression = options.compression();
    OutputFile file =
        OutputFile.create(
            staged.path().resolve(fileName + compression.ending()), false, compression, access);
    files.add(file);
    return writers.to(file.stream());
  }

  @Override
  public void commit() throws IOException {
    for (LogDestination log : logs) log.commit();
    for (OutputFile file : files) file.commit();
    staged.commit();
  }

  @Override
  public void close() throws IOException {
    try (staged) {
      for (OutputFile file : files) file.close();
      for (LogDestination log : logs) log.close();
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
