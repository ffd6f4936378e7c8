package rdbkit.cli.inspect;

import static rdbkit.format.internal.text.Sizes.counted;
import static rdbkit.format.internal.text.Sizes.format;
import static rdbkit.format.internal.text.Sizes.grouped;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import rdbkit.cli.analysis.Destructions;
import rdbkit.cli.analysis.Effect;
import rdbkit.cli.analysis.LogAnalysis;
import rdbkit.cli.analysis.LogPlace;
import rdbkit.cli.analysis.WrittenKeys;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.Terminal.Style;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Quoting;

/** The report on a log's commands, for a terminal. */
final class LogText {
  private static final int NAMES_PER_TOP = 3;
  private static final int EVENTS_PER_TOP = 10;

  private final Terminal terminal;
  private final Inspection inspection;
  private final LogAnalysis log;
  private final int top;

  LogText(Terminal terminal, Inspection inspection, LogAnalysis log, int top) {
    this.terminal = terminal;
    this.inspection = inspection;
    this.log = log;
    this.top = top;
  }

  void printTotals() throws IOException {
    Table.fact(terminal, "Commands", grouped(log.commands()));
    if (log.commands() == 0) return;
    Table.fact(
        terminal,
        "Time span",
        log.firstSeconds() == LogReader.NONE
            ? "unknown: the server logs times only with aof-timestamp-enabled yes"
            : Times.format(log.firstSeconds() * 1000)
                + " to "
                + Times.format(log.lastSeconds() * 1000));
    long events = log.destructions().count();
    Table.fact(terminal, "Destructive", events == 0 ? "none" : grouped(events) + ", listed below");
  }

  void printTables() throws IOException {
    Table parts = new Table("   COMMANDS", "      SIZE", "<PART");
    for (Inspection.Part part : inspection.parts) {
      String name = String.valueOf(Path.of(part.file()).getFileName());
      parts.add(grouped(log.commandsIn(part.file())), format(part.bytes()), name);
    }
    if (inspection.parts.size() > 1) parts.print(terminal);
    printNames();
    printKeys();
    printEvents();
  }

  private void printNames() throws IOException {
    List<LogAnalysis.Usage> usages = log.usages();
    int shown = Math.min(usages.size(), NAMES_PER_TOP * top);
    Table table = new Table("      COUNT", "      SIZE", "SHARE", "<COMMAND");
    for (LogAnalysis.Usage usage : usages.subList(0, shown)) {
      addName(table, usage.count(), usage.bytes(), usage.name());
    }
    List<LogAnalysis.Usage> rest = usages.subList(shown, usages.size());
    if (!rest.isEmpty()) {
      addName(
          table,
          rest.stream().mapToLong(LogAnalysis.Usage::count).sum(),
          rest.stream().mapToLong(LogAnalysis.Usage::bytes).sum(),
          "(" + counted(rest.size(), "other") + ")");
    }
    table.print(terminal);
  }

  private void addName(Table table, long count, long bytes, String name) {
    table.add(grouped(count), format(bytes), Table.share(count, log.commands()), name);
  }

  private void printKeys() throws IOException {
    Table table = new Table("     WRITES", "DB", "<MOST WRITTEN KEYS");
    for (WrittenKeys.Entry key : log.writtenKeys().mostWritten(top)) {
      String upTo = key.uncounted() == 0 ? "" : " to " + grouped(key.writes() + key.uncounted());
      table.add(
          grouped(key.writes()) + upTo,
          Integer.toString(key.db()),
          Quoting.abbreviate(key.name().slice()));
    }
    table.print(terminal);
    if (!log.writtenKeys().isExact()) {
      terminal.println("  Approximate: the log has too many keys to keep a count for each.");
    }
  }

  /** The latest are shown, since an accident is usually recent. */
  private void printEvents() throws IOException {
    List<Destructions.Event> events = log.destructions().events();
    if (events.isEmpty()) return;
    int shown = Math.min(events.size(), EVENTS_PER_TOP * top);
    long count = log.destructions().count();
    String which = shown < count ? ", THE LAST " + shown + " OF " + grouped(count) : "";
    terminal.println("");
    terminal.println(terminal.styled(Style.BOLD, "  DESTRUCTIVE COMMANDS" + which));
    for (Destructions.Event event : events.subList(events.size() - shown, events.size())) {
      terminal.println("  " + terminal.styled(Style.YELLOW, Quoting.printable(describe(event))));
      terminal.println("    undo: " + inspection.undo(event));
    }
  }

  private String describe(Destructions.Event event) {
    LogPlace place = event.place();
    String what =
        switch (event.effect()) {
          case DELETE ->
              "%s of %s in %s"
                  .formatted(
                      event.command(),
                      counted(event.deletedKeys(), "key"),
                      counted(event.commands(), "command"));
          default -> event.command();
        };
    boolean inOneDatabase = List.of(Effect.DELETE, Effect.FLUSH_DATABASE).contains(event.effect());
    long seconds = place.timestampSeconds();
    return what
        + (inOneDatabase ? " in db " + place.db() : "")
        + " at offset "
        + inspection.offsetOf(place)
        + (seconds == LogReader.NONE ? "" : ", " + Times.format(seconds * 1000));
  }
}
