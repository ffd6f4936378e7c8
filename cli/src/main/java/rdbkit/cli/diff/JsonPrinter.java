package rdbkit.cli.diff;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.OutputStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.report.Json;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.KeyRecord;

/** One object on one line. The verdict comes last, when it is known. */
final class JsonPrinter implements DiffPrinter {
  private final JsonGenerator json;
  private final @Nullable GrowthReport growth;

  /** Nothing reaches {@code out} before the first difference or the end. */
  JsonPrinter(OutputStream out, String first, String second, @Nullable GrowthReport growth)
      throws IOException {
    json = new JsonFactory().createGenerator(out);
    json.writeStartObject();
    json.writeStringField("a", first);
    json.writeStringField("b", second);
    this.growth = growth;
    json.writeArrayFieldStart("differences");
  }

  @Override
  public void key(Change change, KeyRecord key, List<Detail> details, long detailCount)
      throws IOException {
    Map<String, Object> members = start(change);
    members.put("db", key.db());
    members.put("key", key.name().toBytes());
    members.put("type", key.type().label());
    if (change == Change.CHANGED) {
      members.put("detailCount", detailCount);
      members.put("details", details.stream().map(JsonPrinter::describe).toList());
    }
    Json.write(members, json);
  }

  private static Map<String, Object> describe(Detail detail) {
    Map<String, Object> members = start(detail.change());
    members.put("part", detail.part());
    if (detail.name() != null) members.put("name", detail.name());
    if (detail.before() != null) members.put("a", detail.before());
    if (detail.after() != null) members.put("b", detail.after());
    return members;
  }

  @Override
  public void other(Change change, String type, Bytes name) throws IOException {
    Map<String, Object> members = start(change);
    members.put("type", type);
    members.put("name", name);
    Json.write(members, json);
  }

  private static Map<String, Object> start(Change change) {
    return new LinkedHashMap<>(Map.of("change", change.label()));
  }

  @Override
  public void end(Comparison.Counts counts) throws IOException {
    json.writeEndArray();
    json.writeStringField("status", counts.isSame() ? "same" : "different");
    json.writeNumberField("added", counts.added);
    json.writeNumberField("removed", counts.removed);
    json.writeNumberField("changed", counts.changed);
    json.writeNumberField("same", counts.same);
    json.writeNumberField("outsideKeys", counts.others);
    if (growth != null) {
      json.writeFieldName("byPrefix");
      Json.write(growth.json(), json);
    }
    json.writeEndObject();
    json.writeRaw('\n');
    json.flush();
  }
}
