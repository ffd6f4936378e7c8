package rdbkit.format.cluster;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads the {@code nodes.json} of {@code redis-cli --cluster backup}.
 *
 * <pre>
 * [{"host": "10.0.0.1", "port": 6379, "replicate": null, "slots": [[0,5460],[7000,7000]], ...}, ...]
 * </pre>
 */
final class BackupNodes {
  /**
   * Each of the {@code ranges} is spelled as in nodes.conf; {@code line} is where the node starts.
   */
  record Node(String address, List<String> ranges, int line) {}

  private BackupNodes() {}

  /** Throws {@link IllegalArgumentException} with a message for the user. */
  static List<Node> of(String text) {
    try (JsonParser json = new JsonFactory().createParser(text)) {
      List<Node> nodes = new ArrayList<>();
      expect(json, json.nextToken() == JsonToken.START_ARRAY);
      while (json.nextToken() == JsonToken.START_OBJECT) nodes.add(node(json));
      expect(json, json.currentToken() == JsonToken.END_ARRAY && json.nextToken() == null);
      return nodes;
    } catch (JsonProcessingException e) {
      throw new IllegalArgumentException(
          "line " + e.getLocation().getLineNr() + " is not JSON: " + e.getOriginalMessage(), e);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Node node(JsonParser json) throws IOException {
    int line = json.currentLocation().getLineNr();
    String host = null;
    String port = null;
    List<String> ranges = new ArrayList<>();
    while (json.nextToken() == JsonToken.FIELD_NAME) {
      json.nextToken();
      switch (json.currentName()) {
        case "host" -> host = json.getValueAsString();
        case "port" -> port = json.getValueAsString();
        case "slots" -> readRanges(json, ranges);
        default -> json.skipChildren();
      }
    }
    expect(json, host != null && port != null);
    return new Node(host + ":" + port, ranges, line);
  }

  private static void readRanges(JsonParser json, List<String> ranges) throws IOException {
    expect(json, json.currentToken() == JsonToken.START_ARRAY);
    while (json.nextToken() != JsonToken.END_ARRAY) {
      if (json.currentToken() != JsonToken.START_ARRAY) {
        ranges.add(json.getText());
        continue;
      }
      List<String> ends = new ArrayList<>();
      while (json.nextToken() != JsonToken.END_ARRAY) ends.add(json.getText());
      ranges.add(String.join("-", ends));
    }
  }

  private static void expect(JsonParser json, boolean holds) {
    if (holds) return;
    throw new IllegalArgumentException(
        "line "
            + json.currentLocation().getLineNr()
            + " is not a node as a cluster backup's nodes.json lists them");
  }
}
