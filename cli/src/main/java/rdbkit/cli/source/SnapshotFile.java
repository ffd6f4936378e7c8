package rdbkit.cli.source;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.rdb.DuplicateKeys;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.RecordSource;
import rdbkit.format.record.Value;

/** Streams an RDB, and ends it only once no key came twice and no log turned out to follow. */
record SnapshotFile(InputFile input, Consumer<String> notes) implements RecordSource {
  private static final int HEADER_PROBE_BYTES = 1024;

  /**
   * Whether commands seem to follow the RDB, which must be settled before its first key is passed
   * on. A plain file tells by ending as a command does; a stream only by the mark in its header.
   */
  static boolean isPreamble(InputFile input) throws IOException {
    Path path = input.path();
    if (path == null || !input.isPlainFile()) return isMarkedAsPreamble(input.bytes());
    SeekableInput tail = ByteInput.of(input.randomAccess(path));
    tail.seek(Math.max(0, tail.size() - 2));
    return tail.startsWith("\r\n");
  }

  private static boolean isMarkedAsPreamble(ByteInput in) throws IOException {
    in.request(HEADER_PROBE_BYTES);
    String head =
        new String(
            in.buffer(),
            in.cursor(),
            Math.min(in.buffered(), HEADER_PROBE_BYTES),
            StandardCharsets.ISO_8859_1);
    String one = "\300\001"; // As an RDB stores that number.
    return head.contains("aof-preamble" + one) || head.contains("aof-base" + one);
  }

  @Override
  public void read(RecordSink sink) throws IOException {
    ByteInput in = input.bytes();
    boolean marked = isMarkedAsPreamble(in);
    try (DuplicateKeys duplicates = DuplicateKeys.ofRdb(input)) {
      new RdbReader(in)
          .read(
              new ForwardingSink(sink) {
                @Override
                public void key(KeyRecord key, Value value) throws IOException {
                  duplicates.add(key);
                  sink.key(key, value);
                }

                @Override
                public void end() throws IOException {
                  List<DuplicateKeys.Duplicate> found = duplicates.find(1);
                  if (!found.isEmpty()) throw found.get(0).toException();
                  checkRest(in, marked);
                  sink.end();
                }
              });
    }
  }

  private void checkRest(ByteInput in, boolean marked) throws IOException {
    if (in.atEnd()) return;
    long end = in.position();
    if (marked || in.peek() == '*' || in.peek() == '#') {
      LogReader log = LogReader.abridging(in);
      while (log.next()) log.skipPlainCommands(); // Throws for the torn log that this mostly is.
      throw new UnsupportedFormatException(
          "unmarked-preamble",
          end,
          "commands follow an RDB that is not marked as a preamble; save the whole as an uncompressed file and name that");
    }
    while (!in.atEnd()) in.advance(in.buffered());
    notes.accept(
        input.name()
            + ": ignored "
            + Sizes.counted(in.position() - end, "byte")
            + " after the end of the RDB, as a server does.");
  }
}
