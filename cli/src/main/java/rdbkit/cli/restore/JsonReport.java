package rdbkit.cli.restore;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.OutputStream;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Address;
import rdbkit.cli.report.Json;

/** All of a run on one line, for a script. */
final class JsonReport {
  private JsonReport() {}

  static void write(Address server, Findings findings, LeftOver left, OutputStream out)
      throws IOException {
    Map<String, @Nullable Object> members = new LinkedHashMap<>();
    members.put("server", server.toString());
    members.put("accident", findings.accident);
    members.put("planned", countsOf(findings.planned));
    members.put("overwrites", findings.overwriteCount);
    members.put("examples", findings.examples.stream().map(JsonReport::membersOf).toList());
    members.put(
        "libraries", findings.libraries.stream().map(step -> membersOf(step, findings)).toList());
    members.put("notes", findings.notes);
    members.put("warnings", findings.warnings);
    members.put("doubts", findings.doubts);
    Tally done = findings.done;
    members.put("done", done == null ? null : countsOf(done));
    members.put("pauses", done == null ? 0 : done.pauseCount());
    members.put(
        "longestPauseMillis",
        done == null || done.pauseCount() == 0 ? 0 : done.longestPauseMillis());
    members.put("saved", findings.saved == null ? null : findings.saved.toString());
    members.put("undo", findings.wayBack);
    try (JsonGenerator json = new JsonFactory().createGenerator(out)) {
      json.disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET);
      json.writeStartObject();
      for (Map.Entry<String, @Nullable Object> member : members.entrySet()) {
        json.writeFieldName(member.getKey());
        Json.write(member.getValue(), json);
      }
      json.writeArrayFieldStart("left");
      left.forEach(
          (place, reason) -> {
            Map<String, @Nullable Object> key = membersOf(place);
            key.put("reason", reason);
            Json.write(key, json);
          });
      json.writeEndArray();
      json.writeEndObject();
      json.writeRaw('\n');
    }
  }

  private static Map<String, Object> membersOf(Libraries.Step step, Findings findings) {
    Map<String, Object> members = new LinkedHashMap<>();
    members.put("name", step.name());
    members.put("change", step.change().jsonName);
    members.put("done", findings.librariesDone.contains(step));
    return members;
  }

  private static Map<String, Long> countsOf(Tally tally) {
    Map<String, Long> counts = new LinkedHashMap<>();
    for (Change change : Change.values()) counts.put(change.jsonName, tally.count(change));
    return counts;
  }

  private static Map<String, @Nullable Object> membersOf(Place place) {
    Map<String, @Nullable Object> members = new LinkedHashMap<>();
    members.put("db", place.db() == Address.ANY_DB ? null : place.db());
    members.put("key", place.name());
    return members;
  }

  private static Map<String, @Nullable Object> membersOf(Findings.Example example) {
    Map<String, @Nullable Object> members = membersOf(example.place());
    members.put("change", example.change().jsonName);
    members.put("before", example.before());
    members.put("after", example.after());
    return members;
  }
}
