package rdbkit.cli.output;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import rdbkit.cli.analysis.KeyAppraisal;
import rdbkit.format.commands.CommandsWriter;
import rdbkit.format.csv.ElementRowsWriter;
import rdbkit.format.csv.KeyRowsWriter;
import rdbkit.format.internal.parquet.ParquetElementWriter;
import rdbkit.format.internal.parquet.ParquetKeyWriter;
import rdbkit.format.jsonl.JsonLinesWriter;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.RecordSink;
import rdbkit.format.target.WriteOptions;

/** Makes a writer of the chosen form for each stream of a destination, and frees them all. */
public final class Writers implements Closeable {
  private final OutputOptions output;
  private final WriteOptions options;
  private final Losses losses;
  private final List<DatasetWriter> writers = new ArrayList<>();

  Writers(OutputOptions output, WriteOptions options, Losses losses) {
    this.output = output;
    this.options = options;
    this.losses = losses;
  }

  /** The target, and where losses are reported. */
  public WriteOptions options() {
    return options;
  }

  public RecordSink to(OutputStream stream) {
    OutputStream out = new UntilRefusal(stream);
    DatasetWriter writer =
        switch (output.form()) {
          case JSONL -> new JsonLinesWriter(out, options.spoolDirectory());
          case CSV ->
              output.rowPerElement()
                  ? new ElementRowsWriter(out, options.spoolDirectory())
                  : new KeyRowsWriter(out, new KeyAppraisal(null, null));
          case PARQUET ->
              output.rowPerElement()
                  ? new ParquetElementWriter(out, this::count, options.spoolDirectory())
                  : new ParquetKeyWriter(out, this::count, new KeyAppraisal(null, null));
          case RDB, AOF, AOF_DIR, RESP ->
              output.writesCommands()
                  ? new CommandsWriter(out, options)
                  : new RdbWriter(out, options);
        };
    return add(writer);
  }

  RecordSink add(DatasetWriter writer) {
    writers.add(writer);
    return writer;
  }

  int count() {
    return writers.size();
  }

  long keyCount() {
    long count = 0;
    for (DatasetWriter writer : writers) count += writer.keyCount();
    return count;
  }

  /** Does not flush the streams. */
  void emptyBuffers() throws IOException {
    for (DatasetWriter writer : writers) writer.flush();
  }

  @Override
  public void close() throws IOException {
    for (DatasetWriter writer : writers) writer.close();
  }

  /** After a refused loss the source is still read, to list the others, but nothing is written. */
  private final class UntilRefusal extends OutputStream {
    private final OutputStream out;

    UntilRefusal(OutputStream out) {
      this.out = out;
    }

    @Override
    public void write(int value) throws IOException {
      if (!losses.isRefused()) out.write(value);
    }

    @Override
    public void write(byte[] array, int offset, int length) throws IOException {
      if (!losses.isRefused()) out.write(array, offset, length);
    }
  }
}
