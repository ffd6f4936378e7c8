package rdbkit.cli.inspect;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import rdbkit.cli.analysis.KeyMeter;
import rdbkit.cli.analysis.KeySummary;
import rdbkit.cli.memory.KeySizer;
import rdbkit.cli.memory.SizingTee;
import rdbkit.cli.terminal.Terminal;
import rdbkit.cli.terminal.Terminal.Style;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.record.PassingLane;
import rdbkit.format.internal.search.Decoder;
import rdbkit.format.internal.stage.HeldValue;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;

/** {@code --key}: finds one key, in each database that has it. */
final class KeyLookup extends KeyMeter {
  private static final int MAX_TEXT_BYTES = 4096;
  private static final int MAX_DECODED_BYTES = 64 * 1024;

  private record Match(KeySummary key, ValuePreview value, List<Decoder.Decoded> decoded) {}

  private final KeyName name;
  private final InspectOptions options;
  private final List<Match> matches = new ArrayList<>();

  KeyLookup(KeyName name, InspectOptions options) {
    super(options.target(), options.allocator());
    this.name = name;
    this.options = options;
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (!name.matches(key.name())) return;
    if (!options.decodes()) {
      add(key, value, List.of());
      return;
    }
    try (HeldValue held = new HeldValue()) {
      Value kept = held.hold(value);
      add(
          key,
          kept,
          options.full()
              ? Decoder.decode(key, kept, Long.MAX_VALUE, ByteBuilder.MAX_LENGTH)
              : Decoder.decode(key, kept, options.top(), MAX_DECODED_BYTES));
    }
  }

  @Override
  public Lane fork() {
    return new PassingLane(key -> name.matches(key.name()));
  }

  private void add(KeyRecord key, Value value, List<Decoder.Decoded> decoded) throws IOException {
    ValuePreview preview =
        options.full()
            ? new ValuePreview(key.type(), Long.MAX_VALUE, ByteBuilder.MAX_LENGTH)
            : new ValuePreview(key.type(), options.top(), MAX_TEXT_BYTES);
    KeySizer sizer = sizer();
    sizer.start(key);
    value.read(new SizingTee(sizer, preview));
    long fileBytes =
        value instanceof StoredValue stored && key.offset() >= 0
            ? stored.endOffset() - key.offset()
            : 0;
    KeySummary summary = KeySummary.of(key, sizer.finish(key), sizer.elements(), fileBytes);
    matches.add(new Match(summary, preview, decoded));
  }

  boolean isFound() {
    return !matches.isEmpty();
  }

  Members json(Inspection inspection) {
    return InspectionJson.head(inspection)
        .put("keys", matches.size())
        .put("estimatedMemoryBytes", matches.stream().mapToLong(one -> one.key.memoryBytes()).sum())
        .put("server", model().server().label())
        .putEach("matches", matches, this::json);
  }

  private Members json(Match match) {
    Members members = InspectionJson.key(match.key).putAll(match.value.json());
    if (!options.decodes()) return members;
    return members.putEach(
        "decoded",
        match.decoded,
        one ->
            KeyHits.json(one.spot(), one.layers())
                .put("content", one.content())
                .put("truncated", one.isCut())
                .putKnown("problem", one.doubt()));
  }

  void print(Inspection inspection, Terminal terminal) throws IOException {
    InspectionText.printTitle(inspection, terminal);
    if (matches.isEmpty()) terminal.println("  There is no key " + name + ".");
    for (Match match : matches) {
      print(match.key, match.value, terminal);
      for (Decoder.Decoded decoded : match.decoded) print(decoded, terminal);
      if (options.decodes() && match.decoded.isEmpty())
        Table.fact(terminal, "Decoded", "nothing: it is not compressed, MessagePack or JSON");
    }
    InspectionText.printDamage(inspection, terminal);
  }

  private void print(KeySummary key, ValuePreview value, Terminal terminal) throws IOException {
    terminal.println("");
    String title = Quoting.quote(key.name().slice()) + " in db " + key.db();
    terminal.println("  " + terminal.styled(Style.BOLD, title));

    Table.fact(
        terminal, "Type", DatasetText.kind(key.type(), key.encoding()) + ", " + value.extent());
    Table.fact(terminal, "Expires", expiry(key.expiresAtMillis()));
    String memory = Sizes.format(key.memoryBytes());
    Table.fact(terminal, "Memory", "about " + memory + " in " + model().server());
    if (key.idleSeconds() >= 0) Table.fact(terminal, "Idle", DatasetText.idle(key));
    if (key.frequency() >= 0) Table.fact(terminal, "LFU", Integer.toString(key.frequency()));
    if (key.fileBytes() > 0) {
      String length = Sizes.counted(key.fileBytes(), "byte");
      Table.fact(terminal, "In the file", length + " at offset " + key.offset());
    }
    String label = "Value";
    for (String line : value.lines()) {
      Table.fact(terminal, label, line);
      label = "";
    }
  }

  private static void print(Decoder.Decoded decoded, Terminal terminal) throws IOException {
    String layers = decoded.layers().isEmpty() ? "" : ": " + String.join(", ", decoded.layers());
    Table.fact(terminal, "Decoded", decoded.spot().describe() + layers);
    if (decoded.doubt() != null) Table.fact(terminal, "", "not to its end: " + decoded.doubt());
    if (decoded.layers().isEmpty()) return;
    Slice content = decoded.content().slice();
    if (decoded.isText()) {
      for (String line : content.toString().split("\n", -1))
        Table.fact(terminal, "", Quoting.printable(line));
    } else {
      Table.fact(terminal, "", Quoting.quote(content));
    }
    if (decoded.isCut())
      Table.fact(
          terminal, "", "... ends at " + Sizes.format(MAX_DECODED_BYTES) + "; --full shows all");
  }

  private String expiry(long atMillis) {
    if (atMillis == KeyRecord.NO_EXPIRY) return "never";
    long leftMillis = Math.max(0, atMillis) - options.filters().nowMillis();
    String distance = Times.formatDuration(Math.abs(leftMillis));
    return Times.format(atMillis)
        + (leftMillis < 0 ? ", " + distance + " ago" : ", in " + distance);
  }
}
