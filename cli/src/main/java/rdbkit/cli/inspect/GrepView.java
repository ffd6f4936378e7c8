package rdbkit.cli.inspect;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.report.Json;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.search.Needles;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Quoting;

/** {@code --grep}: where the text is in the dataset, and in a log also where it has been. */
final class GrepView implements Closeable {
  private final Inspector inspector;
  private final Inspection inspection;
  private final InspectOptions options;
  private final Needles needles;
  private final CommandFilter filter;
  private final Listing commands;

  /** One for each reading: salvage starts over, and a replay follows the snapshot's. */
  private final List<KeyHits> readings = new ArrayList<>();

  private @Nullable KeyHits snapshot;
  private @Nullable KeyHits dataset;

  GrepView(Inspector inspector, InspectOptions options, Needles needles, CommandFilter filter)
      throws IOException {
    this.inspector = inspector;
    this.options = options;
    this.needles = needles;
    this.filter = filter;
    inspection = inspector.inspection;
    commands = new Listing(options.json());
  }

  void read() throws IOException {
    inspector.leaveSearchToCaller();
    Walk.Visitor visitor =
        cursor -> {
          if (!filter.keeps(cursor)) return;
          String words = CommandPrinter.text(cursor, options.full());
          long seconds = cursor.timestampSeconds();
          commands.add(
              InspectionJson.place(cursor.place()).put("command", CommandPrinter.words(cursor)),
              String.join(
                  "\t",
                  Quoting.printable(inspection.offsetOf(cursor.place())),
                  seconds == LogReader.NONE ? "-" : Times.format(seconds * 1000),
                  "db " + cursor.db(),
                  words));
        };
    dataset = inspector.readDataset(this::newReading, visitor);
    if (inspection.isReplayed) snapshot = readings.get(readings.size() - 2);
  }

  private KeyHits newReading() {
    try {
      readings.add(new KeyHits(needles, new Listing(options.json())));
      return readings.get(readings.size() - 1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private KeyHits dataset() {
    return Objects.requireNonNull(dataset);
  }

  boolean isFound() {
    return dataset().keyCount + commands.count() + (snapshot == null ? 0 : snapshot.keyCount) > 0;
  }

  long unsearchedCount() {
    return dataset().unsearched.count()
        + filter.unsearched().count()
        + (snapshot == null ? 0 : snapshot.unsearched.count());
  }

  private List<String> unsearched() {
    List<String> lines = new ArrayList<>(dataset().unsearched.lines());
    if (snapshot != null)
      snapshot.unsearched.lines().forEach(line -> lines.add("in the snapshot, " + line));
    lines.addAll(filter.unsearched().lines());
    return lines;
  }

  void print(Terminal terminal) throws IOException {
    InspectionText.printTitle(inspection, terminal);
    Table.fact(
        terminal,
        "Found",
        Sizes.counted(dataset().hits.count(), "hit")
            + " in "
            + Sizes.counted(dataset().keyCount, "key")
            + (inspection.isLog() ? ", and " + Sizes.counted(commands.count(), "command") : ""));
    if (dataset().nameCount > 0) {
      Table.fact(
          terminal,
          "Names",
          Sizes.counted(dataset().nameCount, "other key")
              + " with the text in the name, which --match selects");
    }
    if (unsearchedCount() > 0)
      Table.fact(
          terminal,
          "Unsearched",
          Sizes.counted(unsearchedCount(), "value") + " could not be searched");
    for (String line : unsearched()) Table.fact(terminal, "", line);
    dataset()
        .hits
        .print(inspection.isReplayed ? "In the keys that the log leaves" : "In keys", terminal);
    if (snapshot != null) snapshot.hits.print("In the log's snapshot", terminal);
    commands.print("In commands", terminal);
    InspectionText.printDamage(inspection, terminal);
  }

  void writeJson(OutputStream out) throws IOException {
    Members head =
        InspectionJson.head(inspection)
            .put("keys", dataset().keyCount)
            .put("keysWithTextInName", dataset().nameCount)
            .put("unsearchedValues", unsearchedCount())
            .put("unsearched", unsearched());
    try (JsonGenerator json =
        new JsonFactory().createGenerator(out).disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET)) {
      json.writeStartObject();
      for (Map.Entry<String, @Nullable Object> member : head.map().entrySet()) {
        json.writeFieldName(member.getKey());
        Json.write(member.getValue(), json);
      }
      dataset().hits.write("hits", json, out);
      if (snapshot != null) snapshot.hits.write("snapshotHits", json, out);
      if (inspection.isLog()) commands.write("commands", json, out);
      json.writeEndObject();
      json.writeRaw('\n');
    }
  }

  @Override
  public void close() throws IOException {
    commands.close();
    for (KeyHits reading : readings) reading.hits.close();
  }
}
