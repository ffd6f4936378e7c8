package rdbkit.cli.inspect;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.analysis.Effect;
import rdbkit.cli.analysis.LogCursor;
import rdbkit.cli.analysis.LogPlace;
import rdbkit.cli.report.Json;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.Terminal.Style;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.catalogue.CommandSpec;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.resp.Command;

/** Prints commands one to a line: offset, time, database and words. */
final class CommandPrinter {
  private static final int MAX_WORDS_SHOWN = 32;

  private final Terminal terminal;
  private final Inspection inspection;
  private final boolean full;
  private final @Nullable JsonGenerator json;
  private long shownSeconds = LogReader.NONE;
  private String shownTime = "-";
  private long count;

  CommandPrinter(Terminal terminal, Inspection inspection, InspectOptions options)
      throws IOException {
    this.terminal = terminal;
    this.inspection = inspection;
    full = options.full();
    json = options.json() ? generator(terminal) : null;
  }

  private static JsonGenerator generator(Terminal terminal) throws IOException {
    return new JsonFactory()
        .setRootValueSeparator(null)
        .createGenerator(terminal.out())
        .disable(JsonGenerator.Feature.FLUSH_PASSED_TO_STREAM);
  }

  void print(LogCursor cursor) throws IOException {
    if (json != null) {
      print(cursor.place(), new Members().put("command", words(cursor)), "");
      return;
    }
    String line = text(cursor, full);
    boolean stressed = Effect.of(cursor.log().spec()).isSweeping();
    print(cursor.place(), new Members(), stressed ? terminal.styled(Style.YELLOW, line) : line);
  }

  static List<Bytes> words(LogCursor cursor) {
    Command command = cursor.log().command();
    List<Bytes> words = new ArrayList<>();
    for (int i = 0; i < command.count(); i++) words.add(Bytes.wrap(command.bytes(i)));
    return words;
  }

  static String text(LogCursor cursor, boolean full) {
    Command command = cursor.log().command();
    CommandSpec spec = cursor.log().spec();
    StringBuilder text =
        new StringBuilder(
            spec == null || spec.parent() != null ? word(command, 0, full) : spec.toString());
    int shown = full ? command.count() : Math.min(command.count(), MAX_WORDS_SHOWN);
    for (int i = 1; i < shown; i++) text.append(' ').append(word(command, i, full));
    if (shown < command.count())
      text.append(" ... (" + Sizes.counted(command.count(), "word") + ")");
    return text.toString();
  }

  /** A line with {@code members} as JSON, or else with {@code text}. */
  void print(LogPlace place, Members members, String text) throws IOException {
    count++;
    if (json != null) {
      Json.write(InspectionJson.place(place).putAll(members).map(), json);
      json.writeRaw('\n');
      json.flush();
      return;
    }
    if (place.timestampSeconds() != shownSeconds) {
      shownSeconds = place.timestampSeconds();
      shownTime = shownSeconds == LogReader.NONE ? "-" : Times.format(shownSeconds * 1000);
    }
    String offset = Quoting.printable(inspection.offsetOf(place));
    terminal.println(offset + "\t" + shownTime + "\tdb " + place.db() + "\t" + text);
  }

  long count() {
    return count;
  }

  private static String word(Command command, int index, boolean full) {
    return full ? Quoting.quote(command.arg(index)) : Quoting.abbreviate(command.arg(index));
  }
}
