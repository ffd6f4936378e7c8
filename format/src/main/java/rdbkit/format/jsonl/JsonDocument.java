package rdbkit.format.jsonl;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.Slice;

/** Whole JSON documents in memory, as RedisJSON values are. */
final class JsonDocument {
  /** RedisJSON allows 128 levels and valkey-json as many by default. */
  static final int MAX_DEPTH = 500;

  /** The document's own level, a value, its line, and the array that {@code jq -s} makes. */
  private static final int LEVELS_AROUND = 4;

  static final JsonFactory FACTORY =
      JsonFactory.builder()
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(Integer.MAX_VALUE)
                  .maxNameLength(Integer.MAX_VALUE)
                  .maxNestingDepth(MAX_DEPTH + LEVELS_AROUND)
                  .build())
          // Names are users' data, of which a table would only grow.
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .build();

  private JsonDocument() {}

  /** The document on one line with its numbers as spelled, or null if it is not JSON. */
  static @Nullable Slice compact(Slice text) throws IOException {
    if (!Utf8.isValid(text)) return null;
    try (JsonParser parser = FACTORY.createParser(text.toString());
        Tape tape = new Tape(Spool.defaultDirectory())) {
      if (parser.nextToken() == null) return null;
      Slice line = text(tape.record(parser));
      return parser.nextToken() == null ? line : null;
    } catch (JsonProcessingException | Refusal e) {
      return null;
    }
  }

  static Slice text(Node document) throws IOException {
    ByteBuilder text = new ByteBuilder();
    ByteOutput out = ByteOutput.of(text);
    write(document, new JsonOut(out), 0);
    out.flush();
    return text.view(new Slice());
  }

  private static void write(Node node, JsonOut json, int depth) throws IOException {
    if (depth > MAX_DEPTH) throw new Refusal("a document may nest " + MAX_DEPTH + " levels deep");
    switch (node.kind()) {
      case Tape.OBJECT -> {
        json.open('{');
        node.forEachPair(
            "a name",
            "a value",
            (name, value) -> write(value, json.name(name.bytes().slice()), depth + 1));
        json.close('}');
      }
      case Tape.ARRAY -> {
        json.open('[');
        node.forEach("a value", item -> write(item, json, depth + 1));
        json.close(']');
      }
      case Tape.STRING -> json.bytes(node.bytes().slice());
      case Tape.NUMBER -> json.value().write(node.bytes().array());
      case Tape.NULL -> json.value().writeAscii("null");
      default -> json.value().writeAscii(Boolean.toString(node.bool()));
    }
  }

  /** Overlooks what tools such as jq change unasked: the order of members, the form of numbers. */
  static boolean sameMeaning(Slice one, Slice other) throws IOException {
    return one.contentEquals(other) || meaning(one).equals(meaning(other));
  }

  private static Object meaning(Slice text) throws IOException {
    try (JsonParser parser = FACTORY.createParser(text.toString())) {
      return meaning(parser, parser.nextToken());
    }
  }

  private static Object meaning(JsonParser parser, JsonToken token) throws IOException {
    if (token == JsonToken.START_OBJECT) {
      Map<String, Object> members = new HashMap<>();
      while (parser.nextToken() != JsonToken.END_OBJECT) {
        members.put(parser.currentName(), meaning(parser, parser.nextToken()));
      }
      return members;
    }
    if (token == JsonToken.START_ARRAY) {
      List<Object> items = new ArrayList<>();
      while (parser.nextToken() != JsonToken.END_ARRAY)
        items.add(meaning(parser, parser.currentToken()));
      return items;
    }
    if (token.isNumeric()) return new BigDecimal(parser.getText()).stripTrailingZeros();
    return token == JsonToken.VALUE_STRING ? parser.getText() : token;
  }
}
