package rdbkit.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.function.Function;
import rdbkit.format.check.FileKind;
import rdbkit.format.check.PathCheck;
import rdbkit.format.check.Report;
import rdbkit.format.commands.CommandsWriter;
import rdbkit.format.csv.ElementRowsWriter;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.jsonl.JsonLinesReader;
import rdbkit.format.jsonl.JsonLinesWriter;
import rdbkit.format.rdb.write.RdbWriter;
import rdbkit.format.record.DatasetWriter;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.target.Target;
import rdbkit.format.target.WriteOptions;

/** What must hold for any dataset that a reader accepts, in each form that it can be written in. */
final class Outputs {
  private static final int MAX_BYTES = 1 << 20;

  /** Ends a run whose output has outgrown what is worth comparing. */
  static final class TooLarge extends RuntimeException {
    private static final long serialVersionUID = 1;
  }

  private Outputs() {}

  static Report check(byte[] file, FileKind kind) throws IOException {
    try (InputFile input = InputFile.of("input", new ByteArrayInputStream(file))) {
      return new PathCheck(kind).check(input).report();
    }
  }

  static void assertSound(Report report) {
    assertThat(report.status()).as("%s", report.findings()).isEqualTo(Report.Status.SOUND);
  }

  static byte[] jsonLines(RecordSource source) throws IOException {
    return write(source, JsonLinesWriter::new);
  }

  static void assertWritable(RecordSource source, RdbVersion version) throws IOException {
    for (Target target : List.of(Target.of(version), Target.of(ServerVersion.REDIS_6_2))) {
      WriteOptions options = WriteOptions.of(target).withLosses(loss -> {});
      assertSound(check(write(source, out -> new RdbWriter(out, options)), FileKind.RDB));
      byte[] commands = write(source, out -> new CommandsWriter(out, options));
      // No keys take no commands, and a check refuses an empty stream.
      if (commands.length > 0) assertSound(check(commands, FileKind.AOF));
    }
    write(source, out -> new ElementRowsWriter(out, Spool.defaultDirectory()));
    byte[] lines = jsonLines(source);
    byte[] again = jsonLines(new JsonLinesReader("lines", ByteInput.of(lines)));
    assertThat(comparable(again)).isEqualTo(comparable(lines));
  }

  /** Without the two counters of a stream that the reader corrects, if its entries disagree. */
  private static String comparable(byte[] lines) {
    return new String(lines, UTF_8).replaceAll("\"(firstId|entriesAdded)\":[^,]*", "");
  }

  private static byte[] write(RecordSource source, Function<OutputStream, DatasetWriter> open)
      throws IOException {
    var out =
        new ByteArrayOutputStream() {
          @Override
          public void write(byte[] array, int offset, int length) {
            if (length > MAX_BYTES - size()) throw new TooLarge();
            super.write(array, offset, length);
          }
        };
    try (DatasetWriter writer = open.apply(out)) {
      source.read(writer);
    }
    return out.toByteArray();
  }
}
