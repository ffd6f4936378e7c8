package rdbkit.cli.source;

import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;

/** Streams an RDB, and ends it only once no log turned out to follow. */
record SnapshotFile(PartReader part, Consumer<String> notes) implements RecordSource {
  @Override
  public void read(RecordSink sink) throws IOException {
    part.readSnapshot(
        new ForwardingSink(sink) {
          @Override
          public void key(KeyRecord key, Value value) throws IOException {
            sink.key(key, value);
          }

          @Override
          public @Nullable Lane fork() {
            return sink.fork();
          }

          @Override
          public void end() throws IOException {
            checkRest();
            sink.end();
          }
        });
  }

  private void checkRest() throws IOException {
    ByteInput in = part.bytes();
    if (in.atEnd()) return;
    long end = in.position();
    if (part.hasCommands() || Content.startsLog(in)) {
      LogReader log = LogReader.abridging(in);
      while (log.next()) log.skipPlainCommands(); // Throws for the torn log that this mostly is.
      throw new UnsupportedFormatException(
          "unmarked-preamble",
          end,
          "commands follow an RDB that is not marked as a preamble; to read it as a log, name it as an uncompressed file");
    }
    notes.accept(
        part.file().name()
            + ": ignored "
            + Sizes.counted(part.skipRest(), "byte")
            + " after the end of the RDB, as a server does.");
  }
}
