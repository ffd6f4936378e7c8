package rdbkit.cli.output;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import rdbkit.format.internal.publish.Durability;
import rdbkit.format.io.OutputFile;
import rdbkit.format.record.RecordSink;

/** One file, which appears whole or not at all. */
public record FileDestination(String name, OutputFile file) implements Destination {
  @Override
  public Path spoolDirectory() {
    return Durability.directoryOf(file.temporaryPath());
  }

  @Override
  public RecordSink open(Writers writers) {
    return writers.to(file.stream());
  }

  @Override
  public OutputStream commands() {
    return file.stream();
  }

  @Override
  public void finish() throws IOException {
    file.finish();
  }

  @Override
  public void commit() throws IOException {
    file.commit();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
