package rdbkit.format.internal.salvage;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;

/**
 * The file beside a salvage's output that holds every dropped byte, each range after a line that
 * names it. A range of nothing but zeros has only its line.
 *
 * <pre>
 * --- offset 2771 length 96 of dump.rdb
 * (96 bytes, then a line feed)
 * --- offset 4096 zeros 512 of dump.rdb
 * </pre>
 */
final class DroppedBytes {
  private DroppedBytes() {}

  static void save(DroppedRange range, FileChannel source, OutputStream out) throws IOException {
    SeekableInput in = ByteInput.of(source);
    long end = range.offset + range.length;
    boolean zeros = Zeros.end(in, range.offset, end) == end;

    String line =
        "--- offset "
            + range.offset
            + (zeros ? " zeros " : " length ")
            + range.length
            + " of "
            + Quoting.printable(range.file)
            + "\n";
    out.write(line.getBytes(StandardCharsets.UTF_8));
    if (zeros) return;
    in.seek(range.offset);
    in.transferTo(out, range.length);
    out.write('\n');
  }
}
