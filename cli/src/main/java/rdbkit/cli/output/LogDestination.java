package rdbkit.cli.output;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Manifest;
import rdbkit.format.internal.file.StagedLog;
import rdbkit.format.internal.publish.FileAccess;
import rdbkit.format.io.Compression;
import rdbkit.format.io.OutputFile;
import rdbkit.format.record.RecordSink;

/** A multi-part log as a server leaves it after a rewrite: a base and an incremental file. */
public final class LogDestination implements Destination {
  private final String name;
  private final StagedLog log;
  private final OutputFile base;
  private final Path incrementalPath;
  private @Nullable OutputFile incremental;

  /** Takes over {@code log}, which has no part yet. */
  public LogDestination(String name, StagedLog log) throws IOException {
    this.name = name;
    this.log = log;
    try {
      Path file = log.add(Manifest.Entry.base(log.logName(), 1, true));
      incrementalPath = log.add(Manifest.Entry.incremental(log.logName(), 1));
      base = OutputFile.create(file, true, Compression.NONE, FileAccess.PRIVATE);
    } catch (IOException e) {
      log.close();
      throw e;
    }
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public Path spoolDirectory() {
    return log.path();
  }

  @Override
  public RecordSink open(Writers writers) {
    return writers.to(base.stream());
  }

  @Override
  public OutputStream commands() throws IOException {
    incremental = OutputFile.create(incrementalPath, true, Compression.NONE, FileAccess.PRIVATE);
    return incremental.stream();
  }

  @Override
  public void finish() throws IOException {
    if (incremental != null && Files.exists(incremental.temporaryPath())) incremental.commit();
    if (Files.exists(base.temporaryPath())) base.commit();
    log.finish();
  }

  @Override
  public void commit() throws IOException {
    finish();
    log.commit();
  }

  @Override
  public void close() throws IOException {
    try (log;
        base) {
      if (incremental != null) incremental.close();
    }
  }
}
