package rdbkit.cli.inspect;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import rdbkit.cli.analysis.DatasetAnalysis;
import rdbkit.cli.analysis.LogAnalysis;
import rdbkit.cli.report.Json;
import rdbkit.cli.select.Doubts;
import rdbkit.cli.select.ValueFilters;
import rdbkit.cli.terminal.Arguments;
import rdbkit.cli.terminal.ExitCode;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.file.PartReader;
import rdbkit.format.internal.search.Needles;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.DamageException;
import rdbkit.server.replay.LogOffset;
import rdbkit.server.replay.NoSuchPlaceException;

/** Reads what the chosen view of inspect needs, and prints it. Each view returns the exit code. */
final class Views {
  private final Inspector inspector;
  private final Inspection inspection;
  private final Arguments arguments;
  private final InspectOptions options;
  private final Terminal terminal;
  private final CommandFilter filter;

  Views(Inspector inspector, Arguments arguments, InspectOptions options, Terminal terminal) {
    this.inspector = inspector;
    this.arguments = arguments;
    this.options = options;
    this.terminal = terminal;
    inspection = inspector.inspection;
    filter = new CommandFilter(options.filters(), arguments);
  }

  int show() throws IOException {
    String key = arguments.string("--key");
    String history = arguments.string("--history");
    String at = arguments.string("--at");
    Path page = arguments.path("--html");
    if (key != null) return key(new KeyName(key));
    if (history != null) return history(new KeyName(history));
    if (at != null) return bytesAt(at);
    if (page != null) return page(page);
    if (arguments.has("--log")) return log();
    Needles needles = ValueFilters.needles(arguments, "--grep");
    return needles == null || arguments.has("--replay") ? report() : grep(needles);
  }

  private int grep(Needles needles) throws IOException {
    try (GrepView view = new GrepView(inspector, options, needles, filter)) {
      view.read();
      requireLogForItsFilters();
      if (options.json()) view.writeJson(terminal.out());
      else view.print(terminal);
      return view.unsearchedCount() > 0 && options.values().failsOnDoubt()
          ? ExitCode.CANNOT_JUDGE
          : exitCode(view.isFound());
    }
  }

  private int report() throws IOException {
    analyse();
    if (options.json()) {
      print(new InspectionJson(inspection, options.top()).describe());
    } else {
      InspectionText.print(inspection, options.top(), terminal);
    }
    return exitCode(true);
  }

  private int page(Path path) throws IOException {
    HtmlPage.publish(
        path,
        arguments.has("--force"),
        inspector.files(),
        terminal,
        () -> {
          analyse();
          return new InspectionJson(inspection, options.top()).describe().map();
        });
    logDamage();
    return exitCode(true);
  }

  private void analyse() throws IOException {
    LogAnalysis[] log = {null};
    Walk.Visitor counter =
        cursor -> {
          // Made on first use, since an RDB has no need of the command catalogue.
          if (log[0] == null) log[0] = new LogAnalysis();
          if (filter.keeps(cursor)) log[0].add(cursor);
        };
    if (arguments.has("--replay") || inspector.hasKeysOnly() || !options.values().isNone()) {
      inspection.dataset =
          inspector.readDataset(this::newAnalysis, arguments.has("--html") ? counter : null);
      inspection.log = log[0];
    } else {
      Walk walk =
          inspector.walk(
              file -> {
                DatasetAnalysis snapshot = newAnalysis();
                inspection.dataset = snapshot;
                return options.filters().before(snapshot);
              },
              counter);
      inspection.isDatasetFinal = !walk.sawCommands();
      if (inspection.isLog()) inspection.log = log[0] == null ? new LogAnalysis() : log[0];
      if (inspection.dataset == null && !walk.sawCommands()) inspection.dataset = newAnalysis();
    }
    requireLogForItsFilters();
  }

  private void requireLogForItsFilters() {
    for (String option : List.of("--command", "--since", "--until")) {
      if (arguments.has(option)) requireLog(option);
    }
    filter.requireTimes();
  }

  private DatasetAnalysis newAnalysis() {
    long nowMillis = options.filters().nowMillis();
    return new DatasetAnalysis(
        options.target(),
        options.allocator(),
        options.top(),
        nowMillis,
        arguments.has("--now") ? nowMillis : DatasetAnalysis.WHEN_SAVED);
  }

  private int key(KeyName name) throws IOException {
    KeyLookup lookup = inspector.readDataset(() -> new KeyLookup(name, options), null);
    if (options.json()) {
      print(lookup.json(inspection));
    } else {
      lookup.print(inspection, terminal);
    }
    return exitCode(lookup.isFound());
  }

  private int log() throws IOException {
    CommandPrinter printer = new CommandPrinter(terminal, inspection, options);
    if (!inspector.hasKeysOnly()) {
      inspector.walk(
          file -> (key, value) -> {},
          cursor -> {
            if (filter.keeps(cursor)) printer.print(cursor);
          });
    }
    endListing("--log");
    return exitCode(true);
  }

  private int history(KeyName name) throws IOException {
    CommandPrinter printer = new CommandPrinter(terminal, inspection, options);
    KeyHistory history = new KeyHistory(name, options.filters(), filter, printer);
    if (!inspector.hasKeysOnly()) inspector.walk(history::snapshot, history::add);
    requireLog("--history");
    history.flush();
    endListing("--history");
    if (printer.count() == 0) terminal.log("No write in the log touches " + name + ".");
    return exitCode(printer.count() > 0);
  }

  private void endListing(String option) throws IOException {
    requireLog(option);
    filter.requireTimes();
    terminal.out().flush();
    for (String note : inspection.notes) terminal.log(note);
    Doubts doubts = filter.unsearched();
    if (doubts.count() > 0)
      terminal.log("Could not be searched: " + Sizes.counted(doubts.count(), "command"));
    for (String line : doubts.lines()) terminal.log("  " + line);
    logDamage();
  }

  private void requireLog(String option) {
    if (inspection.isLog()) return;
    throw new UsageException(
        option + " is for an AOF, and " + inspection.path + " holds keys but no commands");
  }

  private int bytesAt(String place) throws IOException {
    if (inspector.hasKeysOnly()) throw new UsageException("--at is for an RDB or an AOF");
    LogOffset offset;
    int index;
    try {
      offset = LogOffset.parse(place);
      index = offset.partIndexIn(inspection.parts.stream().map(Inspection.Part::file).toList());
    } catch (IllegalArgumentException | NoSuchPlaceException e) {
      throw new UsageException("--at: " + e.getMessage(), e);
    }
    if (index < 0) throw new UsageException("--at: the log has no parts");
    try (PartReader part = inspector.openPart(index)) {
      inspection.noteKind(part);
      BytesAt view = BytesAt.read(part, offset.offset());
      DamageException damage = view.damage();
      if (damage != null) inspection.noteDamage(damage, part.file().name());
      if (options.json()) {
        print(view.json(inspection));
      } else {
        view.print(inspection, terminal);
      }
    }
    return exitCode(true);
  }

  private void logDamage() {
    DamageMap damage = inspection.damage;
    if (damage == null) return;
    terminal.log(
        "%s is damaged at offset %s; %s. Next: %s"
            .formatted(
                damage.file(),
                damage.first().recordOffset(),
                damage.coverage(),
                inspection.checkCommand()));
  }

  private void print(Members json) throws IOException {
    Json.writeLine(json.map(), terminal.out());
  }

  private int exitCode(boolean found) {
    ValueFilters values = options.values();
    if (values.isInDoubt() || (values.failsOnDoubt() && filter.unsearched().count() > 0))
      return ExitCode.CANNOT_JUDGE;
    return found && inspection.damage == null && !inspection.isInDoubt
        ? ExitCode.OK
        : ExitCode.FAILED;
  }
}
