package rdbkit.cli.inspect;

import static rdbkit.format.internal.text.Sizes.counted;
import static rdbkit.format.internal.text.Sizes.format;
import static rdbkit.format.internal.text.Sizes.grouped;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import rdbkit.cli.analysis.DatasetAnalysis;
import rdbkit.cli.analysis.ExpiryRange;
import rdbkit.cli.analysis.KeySummary;
import rdbkit.cli.analysis.Prefix;
import rdbkit.cli.analysis.Provenance;
import rdbkit.cli.analysis.Tally;
import rdbkit.cli.memory.MemoryModel;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.rdb.RdbTraits;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Quoting;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.ValueType;

/** The report on a dataset, for a terminal. */
final class DatasetText {
  private static final int PREFIXES_PER_TOP = 2;
  private static final int MIN_DATABASES_SHOWN = 16;

  private final Terminal terminal;
  private final Inspection inspection;
  private final DatasetAnalysis dataset;
  private final Tally total;
  private final int top;
  private boolean showedApproximate;

  DatasetText(Terminal terminal, Inspection inspection, DatasetAnalysis dataset, int top) {
    this.terminal = terminal;
    this.inspection = inspection;
    this.dataset = dataset;
    this.top = top;
    total = dataset.total();
  }

  void printOrigin() throws IOException {
    Provenance provenance = dataset.provenance();
    List<String> written = new ArrayList<>();
    if (provenance.writer() != null) written.add("by " + provenance.writer());
    if (provenance.savedAtMillis() != Provenance.UNKNOWN) {
      written.add("at " + Times.format(provenance.savedAtMillis()));
    }
    if (!written.isEmpty()) fact("Written", String.join(" ", written));
    RdbTraits traits = inspection.traits;
    if (traits != null && inspection.damage == null && !inspection.isLog()) {
      String restriction = traits.restriction() == null ? "" : ": " + traits.restriction();
      String modules = traits.modules().isEmpty() ? "" : ", with the modules below";
      fact("Loads in", ServerVersion.describe(traits.servers()) + modules + restriction);
    }
    for (String type : inspection.modules()) {
      String product = ModuleId.product(type).equals(type) ? "" : " of " + ModuleId.product(type);
      long keys = provenance.moduleKeys().getOrDefault(type, 0L);
      fact("Module", type + product + ", " + counted(keys, "key"));
    }
    if (!provenance.functions().isEmpty()) {
      fact("Functions", String.join(", ", provenance.functions()));
    }
  }

  void printTotals() throws IOException {
    String expired =
        dataset.keysExpiredNow() == 0 ? "" : " (" + grouped(dataset.keysExpiredNow()) + " past)";
    String elements =
        dataset.expiringElements() == 0
            ? ""
            : "; " + counted(dataset.expiringElements(), "field") + " with their own";
    fact(
        "Keys",
        "%s in %s, %s with an expiry%s%s"
            .formatted(
                grouped(total.keys()),
                dataset.databases().size() == 1
                    ? "db " + dataset.databases().firstKey()
                    : counted(dataset.databases().size(), "database"),
                grouped(total.expiringKeys()),
                expired,
                elements));
    MemoryModel model = dataset.model();
    fact(
        "Memory",
        "about %s in %s with the allocator %s%s"
            .formatted(
                format(dataset.estimatedMemoryBytes()),
                model.server(),
                model.allocator().label(),
                model.isCalibrated() ? "" : " (an unmeasured model)"));
    fact(
        "",
        "keys %s, their tables %s, the empty server %s"
            .formatted(
                format(total.memoryBytes()),
                format(dataset.tableBytes()),
                format(model.emptyServerBytes())));
    long reported = dataset.provenance().reportedMemoryBytes();
    if (reported != Provenance.UNKNOWN) {
      fact("", "the writer used " + format(reported) + " as it saved, buffers included");
    }
  }

  void printTables() throws IOException {
    if (total.keys() == 0) return;
    printDatabases();
    Table kinds = tallies("<TYPE AND ENCODING");
    for (DatasetAnalysis.Kind kind : dataset.kinds()) {

      add(kinds, kind.tally(), kind(kind.type(), kind.encoding()));
    }
    kinds.print(terminal);
    printExpiry();
    printPrefixes();
    printKeys("LARGEST KEYS", dataset.largest(), "", key -> "");
    printKeys("MOST ELEMENTS", dataset.longest(), "", key -> "");
    printKeys("HOTTEST KEYS", dataset.hottest(), "LFU", key -> Integer.toString(key.frequency()));
    printKeys("IDLEST KEYS", dataset.idlest(), "IDLE", DatasetText::idle);
  }

  static String kind(ValueType type, Encoding encoding) {
    boolean telling = encoding != Encoding.UNKNOWN && !encoding.label().equals(type.label());
    return type.label() + (telling ? " (" + encoding.label() + ")" : "");
  }

  static String idle(KeySummary key) {
    return Times.formatDuration(Math.min(key.idleSeconds(), Long.MAX_VALUE / 1000) * 1000);
  }

  private void printDatabases() throws IOException {
    if (dataset.databases().size() == 1) return;
    List<Map.Entry<Integer, Tally>> all = new ArrayList<>(dataset.databases().entrySet());
    int shown = Math.min(all.size(), Math.max(MIN_DATABASES_SHOWN, top));
    all.sort(Comparator.comparingLong(db -> -db.getValue().memoryBytes()));
    Table table = tallies(shown < all.size() ? "<LARGEST DATABASES" : "<DATABASE");
    for (Map.Entry<Integer, Tally> db : all.subList(0, shown)) {
      add(table, db.getValue(), "db " + db.getKey());
    }
    table.print(terminal);
  }

  private void printExpiry() throws IOException {
    Table table =
        tallies("<EXPIRY, FROM " + Times.format(dataset.expiryFromMillis() / 1000 * 1000));
    for (ExpiryRange range : ExpiryRange.values()) {
      if (dataset.expiry(range).keys() > 0) add(table, dataset.expiry(range), range.label());
    }
    table.print(terminal);
  }

  private void printPrefixes() throws IOException {
    Table table = tallies("<PREFIX");
    addChildren(table, dataset.prefixes(PREFIXES_PER_TOP * top), "");
    table.print(terminal);
    if (showedApproximate) {
      terminal.println(
          "  ~ at least this much: more such keys may be counted under a * or the rest");
    }
  }

  private void addChildren(Table table, Prefix parent, String indent) {
    for (Prefix child : parent.children()) {
      List<String> types = child.types().stream().map(ValueType::label).toList();
      String pattern = Quoting.escape(child.pattern().slice()) + (child.whole() ? "" : "...");
      showedApproximate |= child.approximate();
      add(
          table,
          child.tally(),
          indent
              + (child.approximate() ? "~ " : "")
              + (pattern.isEmpty() ? "\"\"" : pattern)
              + "  ("
              + String.join(", ", types)
              + ")");
      addChildren(table, child, indent + "  ");
    }
    if (parent.rest().keys() > 0) add(table, parent.rest(), indent + "(the rest)");
  }

  private static Table tallies(String subject) {
    return new Table("       KEYS", "    MEMORY", "SHARE", "   IN FILE", subject);
  }

  private void add(Table table, Tally tally, String subject) {
    table.add(
        grouped(tally.keys()),
        format(tally.memoryBytes()),
        Table.share(tally.memoryBytes(), total.memoryBytes()),
        total.fileBytes() == 0 ? "" : format(tally.fileBytes()),
        subject);
  }

  private void printKeys(
      String title, List<KeySummary> keys, String heading, Function<KeySummary, String> figure)
      throws IOException {
    Table table = new Table("   ELEMENTS", "    MEMORY", heading, "<TYPE  ", "DB", "<" + title);
    for (KeySummary key : keys) {
      table.add(
          key.elements() == 0 ? "-" : grouped(key.elements()),
          format(key.memoryBytes()),
          figure.apply(key),
          key.type().label(),
          dataset.databases().size() == 1 ? "" : Integer.toString(key.db()),
          Quoting.abbreviate(key.name().slice()));
    }
    table.print(terminal);
  }

  private void fact(String label, String text) throws IOException {
    Table.fact(terminal, label, text);
  }
}
