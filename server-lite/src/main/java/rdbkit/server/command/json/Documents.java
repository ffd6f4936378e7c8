package rdbkit.server.command.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;

/** Documents as maps, lists, strings, booleans, numbers and nulls, which is what paths walk. */
final class Documents {
  /** What JSON.GET puts before each level, after each item, and after each colon. */
  record Style(String indent, String newline, String space) {
    static final Style COMPACT = new Style("", "", "");
  }

  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxStringLength(Integer.MAX_VALUE)
                  .maxNameLength(Integer.MAX_VALUE)
                  .build())
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .build();

  /** Keeps its spelling, so that neither digits nor the difference of 1.0 from 1 are lost. */
  private static final class Spelled extends BigDecimal {
    private static final long serialVersionUID = 1;
    private final String text;

    Spelled(String text) {
      super(text);
      this.text = text;
    }

    @Override
    public String toString() {
      return text;
    }
  }

  private Documents() {}

  static @Nullable Object parse(Slice text) throws IOException {
    try (JsonParser parser = FACTORY.createParser(text.toString())) {
      return read(parser, parser.nextToken());
    }
  }

  private static @Nullable Object read(JsonParser parser, JsonToken token) throws IOException {
    if (token == JsonToken.START_OBJECT) {
      Map<String, @Nullable Object> members = new LinkedHashMap<>();
      while (parser.nextToken() != JsonToken.END_OBJECT) {
        members.put(parser.currentName(), read(parser, parser.nextToken()));
      }
      return members;
    }
    if (token == JsonToken.START_ARRAY) {
      List<@Nullable Object> items = new ArrayList<>();
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        items.add(read(parser, parser.currentToken()));
      }
      return items;
    }
    if (token.isNumeric()) return new Spelled(parser.getText());
    if (token.isBoolean()) return token == JsonToken.VALUE_TRUE;
    return token == JsonToken.VALUE_NULL ? null : parser.getText();
  }

  static String typeOf(@Nullable Object node) {
    if (node == null) return "null";
    if (node instanceof Map) return "object";
    if (node instanceof List) return "array";
    if (node instanceof String) return "string";
    if (node instanceof Boolean) return "boolean";
    return node.toString().matches("-?[0-9]+") ? "integer" : "number";
  }

  static Slice print(@Nullable Object node, Style style) {
    StringBuilder out = new StringBuilder();
    print(node, style, 0, out);
    return Slice.utf8(out.toString());
  }

  private static void print(@Nullable Object node, Style style, int depth, StringBuilder out) {
    if (node instanceof Map<?, ?> members) {
      out.append('{');
      String separator = "";
      for (Map.Entry<?, ?> member : members.entrySet()) {
        startLine(style, depth + 1, out.append(separator));
        print(member.getKey(), style, depth + 1, out);
        print(member.getValue(), style, depth + 1, out.append(':').append(style.space));
        separator = ",";
      }
      if (!members.isEmpty()) startLine(style, depth, out);
      out.append('}');
    } else if (node instanceof List<?> items) {
      out.append('[');
      for (int i = 0; i < items.size(); i++) {
        startLine(style, depth + 1, out.append(i == 0 ? "" : ","));
        print(items.get(i), style, depth + 1, out);
      }
      if (!items.isEmpty()) startLine(style, depth, out);
      out.append(']');
    } else if (node instanceof String text) {
      JsonStringEncoder.getInstance().quoteAsString(text, out.append('"'));
      out.append('"');
    } else {
      out.append(node);
    }
  }

  private static void startLine(Style style, int depth, StringBuilder out) {
    out.append(style.newline).append(style.indent.repeat(depth));
  }
}
