package rdbkit.cli.inspect;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.aof.LogLegend;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.io.Legend;
import rdbkit.format.internal.rdb.RdbLegend;
import rdbkit.format.internal.salvage.rdb.RdbSalvage;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.InputFile;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/** {@code --at}: the bytes around an offset, each field with its meaning. */
final class BytesAt {
  private static final int ROW_BYTES = 12;
  private static final int UNREAD_ROWS_AROUND = 3;

  /** A line of the table, with the first bytes of what it covers. */
  private record Row(long offset, long length, Bytes bytes, String meaning) {}

  private final String file;
  private final long offset;
  private final FileChannel channel;
  private final SeekableInput in;
  private final List<Row> rows = new ArrayList<>();
  private Legend legend;
  private @Nullable DamageException damage;

  private BytesAt(InputFile part, long offset) throws IOException {
    file = part.name();
    this.offset = offset;
    channel = Walk.readableBytes(part);
    in = ByteInput.of(channel);
    legend = new Legend(offset);
  }

  static BytesAt read(PartReader reader, long offset) throws IOException {
    InputFile part = reader.file();
    BytesAt view = new BytesAt(part, offset);
    // The very end is where a truncated file is damaged.
    if (offset > view.in.size()) {
      throw new UsageException(
          "--at: %s has only %s".formatted(part.name(), Sizes.counted(view.in.size(), "byte")));
    }
    long commandsStart = reader.hasSnapshot() ? view.explainSnapshot(reader.isLog()) : 0;
    view.explainCommands(commandsStart);
    view.fillRows();
    return view;
  }

  /** Returns where commands may follow, or the file's size if they are of no interest. */
  private long explainSnapshot(boolean isLog) throws IOException {
    try {
      RdbLegend.explain(in, legend);
      boolean commandsFollow = !legend.isComplete() && (isLog || Content.startsLog(in));
      return commandsFollow ? in.position() : in.size();
    } catch (DamageException e) {
      damage = e;
      if (offset <= e.damage().offset()) return in.size();
    }
    RdbSalvage salvage =
        isLog ? RdbSalvage.ofPreamble(channel, file) : RdbSalvage.ofSnapshot(channel, file);
    long commandsStart = Walk.commandsAfter(salvage, channel, isLog);
    if (offset >= commandsStart && commandsStart < in.size()) return restartAt(commandsStart);
    long resume = -1;
    for (RdbSalvage.Range gap : salvage.gaps()) {
      long end = gap.offset() + gap.length();
      if (end <= offset && end < in.size()) resume = end;
    }
    try {
      if (resume >= 0) {
        in.seek(restartAt(resume));
        RdbLegend.explainRecords(in, salvage.version(), legend);
      }
    } catch (DamageException e) {
      damage = e;
    }
    return in.size();
  }

  private void explainCommands(long start) throws IOException {
    if (start >= in.size() || explainRun(start) || offset < legend.position()) return;
    long[] resume = {start};
    KeptCommands.scan(
        channel,
        start,
        (kept, length) -> {
          if (kept <= offset) resume[0] = kept;
        });
    if (resume[0] > start) explainRun(restartAt(resume[0]));
  }

  /** Says whether it met no damage. */
  private boolean explainRun(long start) throws IOException {
    in.seek(start);
    try {
      LogLegend.explain(in, legend);
      return true;
    } catch (DamageException e) {
      damage = e;
      return false;
    }
  }

  private long restartAt(long position) {
    legend = new Legend(offset);
    legend.moveTo(position);
    damage = null;
    return position;
  }

  private void fillRows() throws IOException {
    for (Legend.Field field : legend.fields()) {
      addRow(field.start(), field.end(), field.meaning());
      if (offset >= field.start() + ROW_BYTES && offset < field.end()) {
        addRow(offset, field.end(), "... the rest of it");
      }
    }
    if (legend.isComplete()) return;
    int margin = UNREAD_ROWS_AROUND * ROW_BYTES;
    long start = legend.position();
    if (offset - start > margin) start = offset - margin;
    long end = Math.min(in.size(), Math.max(start, offset) + margin);
    for (; start < end; start += ROW_BYTES) {
      String meaning = damage == null ? "after the end; servers ignore it" : "unreadable";
      addRow(start, Math.min(end, start + ROW_BYTES), meaning);
    }
  }

  private void addRow(long start, long end, String meaning) throws IOException {
    in.seek(start);
    Bytes bytes = in.read(new Slice(), (int) Math.min(ROW_BYTES, end - start)).toBytes();
    rows.add(new Row(start, end - start, bytes, meaning));
  }

  /** What ended the explanation, if damage did. */
  @Nullable DamageException damage() {
    return damage;
  }

  Members json(Inspection inspection) {
    return InspectionJson.head(inspection)
        .put("file", file)
        .put("offset", offset)
        .putKnown("record", legend.record())
        .putEach(
            "fields",
            rows,
            row ->
                new Members()
                    .put("offset", row.offset)
                    .put("length", row.length)
                    .put("bytes", HexFormat.of().formatHex(row.bytes.array()))
                    .put("meaning", row.meaning));
  }

  void print(Inspection inspection, Terminal terminal) throws IOException {
    String record = legend.record() == null ? "" : ": in " + legend.record();
    terminal.println(Quoting.printable(file + ", offset " + offset + record));
    Table table = new Table("<", "OFFSET", "LENGTH", "<BYTES", "<TEXT", "<MEANING");
    for (Row row : rows) {
      boolean marked = offset >= row.offset && offset < row.offset + row.bytes.length();
      table.add(
          marked ? ">" : "",
          Long.toString(row.offset),
          Long.toString(row.length),
          HexFormat.ofDelimiter(" ").formatHex(row.bytes.array())
              + (row.length > ROW_BYTES ? " ..." : ""),
          characters(row.bytes.array()),
          row.meaning);
    }
    table.print(terminal);
    if (damage == null) return;
    terminal.println("");
    Table.fact(terminal, "Damaged", damage.getMessage());
    Table.fact(terminal, "Next", inspection.checkCommand());
  }

  private static String characters(byte[] bytes) {
    StringBuilder text = new StringBuilder();
    for (byte next : bytes) text.append(next >= ' ' && next < 0x7f ? (char) next : '.');
    return text.toString();
  }
}
