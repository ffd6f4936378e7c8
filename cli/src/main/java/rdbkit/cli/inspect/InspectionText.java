package rdbkit.cli.inspect;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rdbkit.cli.analysis.DatasetAnalysis;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.Terminal.Style;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;

/** An inspection for a terminal: the facts first, then the tables, and any damage last. */
final class InspectionText {
  private static final int MAX_RANGES_SHOWN = 10;

  private InspectionText() {}

  static void print(Inspection inspection, int top, Terminal terminal) throws IOException {
    printTitle(inspection, terminal);
    DatasetAnalysis analysis = inspection.dataset;
    DatasetText dataset =
        analysis == null ? null : new DatasetText(terminal, inspection, analysis, top);
    LogText log =
        inspection.log == null ? null : new LogText(terminal, inspection, inspection.log, top);
    if (dataset != null) dataset.printOrigin();
    if (dataset != null && inspection.isDatasetFinal) dataset.printTotals();
    if (analysis != null && !inspection.isDatasetFinal) {
      String keys = Sizes.counted(analysis.total().keys(), "key");
      String memory = Sizes.format(analysis.total().memoryBytes());
      Table.fact(terminal, "Snapshot", keys + ", about " + memory + " in memory");
    }
    if (log != null) log.printTotals();
    if (!inspection.isDatasetFinal) {
      Table.fact(terminal, "Keys", "known only after a replay: add --replay");
    }
    if (log != null) log.printTables();
    if (dataset != null && inspection.isDatasetFinal) dataset.printTables();
    printDamage(inspection, terminal);
  }

  static void printTitle(Inspection inspection, Terminal terminal) throws IOException {
    List<String> facts = new ArrayList<>(List.of(kind(inspection)));
    if (inspection.fileBytes() != Inspection.UNKNOWN)
      facts.add(Sizes.format(inspection.fileBytes()));
    if (inspection.damage != null) {
      facts.add(terminal.styled(Style.RED, "damaged"));
    } else if (inspection.traits != null && !inspection.hasChecksum) {
      facts.add("no checksum");
    }
    terminal.println(Quoting.printable(inspection.path) + ": " + String.join(", ", facts));
    for (String note : inspection.notes) Table.fact(terminal, "Note", note);
  }

  private static String kind(Inspection inspection) {
    String version = inspection.traits == null ? null : inspection.traits.version().toString();
    String snapshot = version == null ? "" : " with a snapshot in " + version;
    return switch (inspection.format) {
      case "aof" -> "AOF" + snapshot;
      case "aof-dir" -> "multi-part AOF" + snapshot;
      case "jsonl" -> "JSON Lines";
      case "shards" -> "shards of one dataset";
      case "server" -> "a live server";
      default -> version == null ? "RDB" : version;
    };
  }

  static void printDamage(Inspection inspection, Terminal terminal) throws IOException {
    DamageMap damage = inspection.damage;
    if (damage == null) return;
    Bytes key = damage.first().key();
    terminal.println("");
    terminal.println("  " + terminal.styled(Style.RED, "DAMAGED") + ": " + damage.coverage());
    Table.fact(
        terminal,
        "First at",
        "offset %d of %s%s"
            .formatted(
                damage.first().recordOffset(),
                damage.file(),
                key == null ? "" : ", key " + Quoting.abbreviate(key.slice())));
    Table.fact(terminal, "", damage.first().damage().describe());
    List<DamageMap.Range> bad = damage.ranges().stream().filter(each -> !each.readable()).toList();
    for (DamageMap.Range range : bad.subList(0, Math.min(bad.size(), MAX_RANGES_SHOWN))) {
      String length = Sizes.counted(range.end() - range.start(), "byte");
      Table.fact(
          terminal,
          "Unreadable",
          length + " at " + inspection.offsetIn(range.file(), range.start()));
    }
    if (bad.size() > MAX_RANGES_SHOWN) {
      Table.fact(terminal, "", "and " + Sizes.counted(bad.size() - MAX_RANGES_SHOWN, "more range"));
    }
    if (damage.missing() != null) Table.fact(terminal, "Missing", damage.missing().describe());
    Table.fact(terminal, "Next", inspection.checkCommand());
  }
}
