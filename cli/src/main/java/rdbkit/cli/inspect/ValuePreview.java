package rdbkit.cli.inspect;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.internal.text.Times;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;

/** The start of one value, as lines of text and in the shape that JSON Lines gives it. */
final class ValuePreview implements ValueSink {
  /** An element; {@code label} is its score, index or ID, if it has one. */
  private record Row(@Nullable String label, List<Bytes> texts, long expiresAtMillis) {}

  private final ValueType type;
  private final long maxElements;
  private final int maxTextBytes;
  private final List<Row> rows = new ArrayList<>();
  private final ByteBuilder string = new ByteBuilder();
  private long stringBytes;
  private long elements;
  private boolean cut;
  private @Nullable StreamState stream;
  private @Nullable String module;

  ValuePreview(ValueType type, long maxElements, int maxTextBytes) {
    this.type = type;
    this.maxElements = maxElements;
    this.maxTextBytes = maxTextBytes;
  }

  @Override
  public void part(Slice bytes) {
    int room = maxTextBytes - string.length();
    string.write(bytes.array(), bytes.offset(), Math.min(room, bytes.length()));
    stringBytes += bytes.length();
    cut |= bytes.length() > room;
  }

  @Override
  public void element(Slice element) {
    add(null, KeyRecord.NO_EXPIRY, element);
  }

  @Override
  public void member(Slice member, long expiresAtMillis) {
    add(null, expiresAtMillis, member);
  }

  @Override
  public void scored(Slice member, double score) {
    add(Doubles.format(score), KeyRecord.NO_EXPIRY, member);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) {
    add(null, expiresAtMillis, name, value);
  }

  @Override
  public void arrayElement(long index, Slice element) {
    add(Long.toUnsignedString(index), KeyRecord.NO_EXPIRY, element);
  }

  @Override
  public void streamEntry(long millis, long sequence, int fieldCount) {
    add(new StreamId(millis, sequence).toString(), KeyRecord.NO_EXPIRY);
  }

  @Override
  public void streamField(Slice name, Slice value) {
    if (elements > maxElements) return;
    rows.get(rows.size() - 1).texts.addAll(List.of(start(name), start(value)));
  }

  @Override
  public void streamState(StreamState state) {
    stream = state;
  }

  @Override
  public void module(long moduleId) {
    module = ModuleId.name(moduleId);
  }

  private void add(@Nullable String label, long expiresAtMillis, Slice... texts) {
    if (++elements > maxElements) return;
    List<Bytes> kept = new ArrayList<>();
    for (Slice text : texts) kept.add(start(text));
    rows.add(new Row(label, kept, expiresAtMillis));
  }

  private Bytes start(Slice text) {
    cut |= text.length() > maxTextBytes;
    int end = text.offset() + Math.min(text.length(), maxTextBytes);
    return Bytes.wrap(Arrays.copyOfRange(text.array(), text.offset(), end));
  }

  private boolean isBytes() {
    return type == ValueType.STRING || type == ValueType.MODULE || type == ValueType.OPAQUE;
  }

  /** How much there is: {@code 12 elements}, {@code 300 bytes}. */
  String extent() {
    if (!isBytes()) return Sizes.counted(elements, "element");
    return Sizes.counted(stringBytes, "byte") + (module == null ? "" : " of module type " + module);
  }

  List<String> lines() {
    List<String> lines = new ArrayList<>();
    if (isBytes()) lines.add(Quoting.quote(string.view(new Slice())));
    for (Row row : rows) {
      String texts =
          row.texts.stream()
              .map(text -> Quoting.quote(text.slice()))
              .collect(Collectors.joining(" "));
      boolean expires = row.expiresAtMillis != KeyRecord.NO_EXPIRY;
      lines.add(
          (row.label == null ? texts : row.label + " " + texts)
              + (expires ? "  expires at " + Times.format(row.expiresAtMillis) : ""));
    }
    if (elements > maxElements) {
      lines.add("... and " + Sizes.grouped(elements - maxElements) + " more; --full shows all");
    }
    if (cut) lines.add("... texts end at " + Sizes.format(maxTextBytes) + "; --full shows all");
    if (stream == null) return lines;
    lines.add("last ID " + stream.lastId());
    for (StreamState.Group group : stream.groups()) {
      lines.add(
          "group %s: delivered up to %s, %s pending, %s"
              .formatted(
                  Quoting.abbreviate(group.name().slice()),
                  group.lastDeliveredId(),
                  Sizes.grouped(group.pending().size()),
                  Sizes.counted(group.consumers().size(), "consumer")));
    }
    return lines;
  }

  Members json() {
    Members json = new Members().put("truncated", cut || elements > maxElements);
    if (isBytes()) {
      Bytes start = Bytes.wrap(string.toByteArray());
      return json.putKnown("module", module).put("valueBytes", stringBytes).put("value", start);
    }
    if (stream != null) return json.put("value", streamJson(stream));
    json.put("value", type == ValueType.HASH ? hashJson() : rows.stream().map(this::item).toList());
    List<?> expiries =
        rows.stream()
            .filter(row -> row.expiresAtMillis != KeyRecord.NO_EXPIRY)
            .map(row -> List.of(row.texts.get(0), row.expiresAtMillis))
            .toList();
    return expiries.isEmpty() ? json : json.put("elementExpiresAtMs", expiries);
  }

  private Object item(Row row) {
    Bytes text = row.texts.get(0);
    if (row.label == null) return text;
    if (type == ValueType.ARRAY) return List.of(row.label, text);
    double score = Doubles.parse(Slice.utf8(row.label));
    return List.of(text, Double.isFinite(score) ? score : row.label);
  }

  private Object hashJson() {
    Map<String, Bytes> fields = new LinkedHashMap<>();
    for (Row row : rows) {
      Bytes name = row.texts.get(0);
      if (Utf8.isValid(name.slice())) fields.put(name.toString(), row.texts.get(1));
    }
    return fields.size() == rows.size() ? fields : rows.stream().map(Row::texts).toList();
  }

  private Members streamJson(StreamState state) {
    return new Members()
        .putEach(
            "entries", rows, row -> new Members().put("id", row.label).put("fields", pairs(row)))
        .put("lastId", state.lastId().toString())
        .putEach(
            "groups",
            state.groups(),
            group ->
                new Members()
                    .put("name", group.name())
                    .put("lastDeliveredId", group.lastDeliveredId().toString())
                    .put("pendingCount", group.pending().size())
                    .put("consumerCount", group.consumers().size()));
  }

  private static List<List<Bytes>> pairs(Row row) {
    List<List<Bytes>> pairs = new ArrayList<>();
    for (int i = 0; i < row.texts.size(); i += 2) pairs.add(row.texts.subList(i, i + 2));
    return pairs;
  }
}
