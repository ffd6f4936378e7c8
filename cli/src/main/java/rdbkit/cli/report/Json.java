package rdbkit.cli.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Backup;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.Bytes;

/** Writes a tree of maps, lists, strings, numbers, booleans and {@link Bytes} as JSON. */
public final class Json {
  private Json() {}

  public static void writeLine(Object tree, OutputStream out) throws IOException {
    try (JsonGenerator json = new JsonFactory().createGenerator(out)) {
      json.disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET);
      write(tree, json);
      json.writeRaw('\n');
    }
  }

  /** Bytes are a string when they are UTF-8 and an object otherwise, as in JSON Lines. */
  public static void write(@Nullable Object tree, JsonGenerator json) throws IOException {
    if (tree instanceof Map<?, ?> members) {
      json.writeStartObject();
      for (Map.Entry<?, ?> member : members.entrySet()) {
        json.writeFieldName(String.valueOf(member.getKey()));
        write(member.getValue(), json);
      }
      json.writeEndObject();
    } else if (tree instanceof Iterable<?> items) {
      json.writeStartArray();
      for (Object item : items) write(item, json);
      json.writeEndArray();
    } else if (tree instanceof Bytes bytes) {
      write(Utf8.isValid(bytes.slice()) ? bytes.toString() : Map.of("base64", bytes.array()), json);
    } else {
      json.writeObject(tree instanceof String text ? Backup.shown(text) : tree);
    }
  }

  /** The tree of maps, lists, strings, numbers and booleans that starts at the current token. */
  public static @Nullable Object read(JsonParser json) throws IOException {
    JsonToken token = json.currentToken();
    if (token == JsonToken.START_OBJECT) {
      Map<String, @Nullable Object> members = new LinkedHashMap<>();
      for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
        json.nextToken();
        members.put(name, read(json));
      }
      return members;
    }
    if (token == JsonToken.START_ARRAY) {
      List<@Nullable Object> items = new ArrayList<>();
      while (json.nextToken() != JsonToken.END_ARRAY) items.add(read(json));
      return items;
    }
    if (token == null || token == JsonToken.VALUE_NULL) return null;
    if (token.isBoolean()) return json.getBooleanValue();
    return token.isNumeric() ? json.getNumberValue() : json.getText();
  }
}
