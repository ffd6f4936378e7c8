package rdbkit.format.internal.aof;

import java.io.IOException;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandCatalogue;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.io.Legend;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.resp.Command;

/** Names the lines of a log around one offset. */
public final class LogLegend {
  /** Commands that end within this many bytes before the offset are explained too. */
  private static final int CONTEXT_BYTES = 256;

  private static final int LINE_END_BYTES = 2;

  private LogLegend() {}

  /** Reads from the start of any command until the legend is complete or the log ends. */
  public static void explain(SeekableInput in, Legend legend) throws IOException {
    LogReader log = new LogReader(in);
    while (!legend.isComplete()) {
      LogReader.Entry entry;
      try {
        entry = log.nextEntry();
      } catch (DamageException e) {

        if (log.command().count() > 0) explainCommand(in, log, legend, Long.MAX_VALUE);
        throw e;
      }
      if (entry == LogReader.Entry.END) return;
      long end = log.endOffset();
      if (end < legend.offset() - CONTEXT_BYTES) {
        legend.moveTo(end);
      } else if (entry == LogReader.Entry.COMMAND) {
        explainCommand(in, log, legend, end);
        in.seek(end);
      } else if (entry == LogReader.Entry.TIMESTAMP) {
        legend.field(end, "timestamp: " + Times.format(log.timestampSeconds() * 1000));
      } else {
        legend.field(end, "an annotation, which servers ignore");
      }
    }
  }

  /** Of a damaged command, the reader holds the words that were whole. */
  private static void explainCommand(SeekableInput in, LogReader log, Legend legend, long end)
      throws IOException {
    Command command = log.command().copy();
    CommandSpec spec = CommandCatalogue.resolve(command);
    String name = spec == null ? Quoting.abbreviate(command.arg(0)) : spec.toString();
    legend.record(log.offset(), end, "the command " + name);
    in.seek(log.offset());
    passLine(in);
    legend.field(in.position(), "a command of " + Sizes.counted(log.wordCount(), "word"));
    int keyIndex = spec == null ? 0 : spec.firstKeyPosition(command);
    for (int i = 0; i < command.count() && !legend.isComplete(); i++) {
      passLine(in);
      in.skip((long) command.length(i) + LINE_END_BYTES);
      if (!legend.wants(in.position())) continue;
      String role = i == 0 ? "name " : i == keyIndex ? "key " : "argument ";
      legend.field(in.position(), role + Quoting.abbreviate(command.arg(i)));
    }
  }

  private static void passLine(SeekableInput in) throws IOException {
    int next;
    do {
      next = in.readUnsignedByte();
    } while (next != '\n');
  }
}
