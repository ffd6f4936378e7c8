package rdbkit.cli.diff;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.LongFunction;
import rdbkit.cli.analysis.Growth;
import rdbkit.cli.analysis.Growth.Family;
import rdbkit.cli.inspect.Table;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.Quoting;

/** What {@code --by-prefix} adds to a comparison. */
record GrowthReport(Growth growth) {
  void print(Terminal terminal, int limit) throws IOException {
    List<Family> families = growth.changedFamilies();
    if (families.isEmpty()) return;
    Table table =
        new Table("KEYS IN A", "IN B", "CHANGE", "MEMORY IN A", "IN B", "CHANGE", "<FAMILY");
    for (Family family : families.subList(0, Math.min(limit, families.size()))) {
      add(table, family, Quoting.escape(family.pattern().slice()));
    }
    String unlisted =
        families.size() > limit
            ? ", with " + Sizes.grouped(families.size() - limit) + " more that changed"
            : "";
    add(table, growth.total(), "(all keys" + unlisted + ")");
    table.print(terminal);
  }

  private static void add(Table table, Family family, String name) {
    table.add(
        Sizes.grouped(family.keysBefore()),
        Sizes.grouped(family.keysAfter()),
        signed(family.keysAfter() - family.keysBefore(), Sizes::grouped),
        Sizes.format(family.bytesBefore()),
        Sizes.format(family.bytesAfter()),
        signed(family.bytesAfter() - family.bytesBefore(), Sizes::format),
        name);
  }

  private static String signed(long change, LongFunction<String> format) {
    return change == 0 ? "0" : (change > 0 ? "+" : "-") + format.apply(Math.abs(change));
  }

  Map<String, Object> json() {
    return new TreeMap<>(
        Map.of(
            "total",
            json(growth.total()),
            "families",
            growth.changedFamilies().stream().map(GrowthReport::json).toList()));
  }

  private static Map<String, Object> json(Family family) {
    return new TreeMap<>(
        Map.of(
            "pattern",
            family.pattern(),
            "keysInA",
            family.keysBefore(),
            "keysInB",
            family.keysAfter(),
            "memoryBytesInA",
            family.bytesBefore(),
            "memoryBytesInB",
            family.bytesAfter()));
  }
}
