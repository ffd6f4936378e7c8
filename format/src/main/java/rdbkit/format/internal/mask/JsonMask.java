package rdbkit.format.internal.mask;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import java.io.IOException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.Slice;

/** Masks the leaves of a JSON document, and keeps its shape and their kinds. */
final class JsonMask {
  private final JsonFactory factory =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder().maxStringLength(Integer.MAX_VALUE).build())
          .build();
  private final KeyedHash hash;
  private final Predicate<Slice> isMasked;
  private long maskedCount;

  /** {@code isMasked} is asked for the name of each member, at any depth. */
  JsonMask(KeyedHash hash, Predicate<Slice> isMasked) {
    this.hash = hash;
    this.isMasked = isMasked;
  }

  /** {@code text} itself if nothing in it is masked, and null if it is not JSON. */
  @Nullable Slice apply(Slice text, boolean masksAll) throws IOException {
    if (!(masksAll || startsStructure(text)) || !Utf8.isValid(text)) return null;
    long before = maskedCount;
    ByteBuilder masked = new ByteBuilder();
    try (JsonParser in = factory.createParser(text.toString());
        JsonGenerator out = factory.createGenerator(masked)) {
      if (in.nextToken() == null) return null;
      copy(in, out, masksAll);
      if (in.nextToken() != null) return null;
    } catch (JsonProcessingException e) {
      return null;
    }
    return maskedCount == before ? text : masked.view(new Slice());
  }

  private static boolean startsStructure(Slice text) {
    for (int i = 0; i < text.length(); i++) {
      if (!Character.isWhitespace(text.byteAt(i)))
        return text.byteAt(i) == '{' || text.byteAt(i) == '[';
    }
    return false;
  }

  private void copy(JsonParser in, JsonGenerator out, boolean masks) throws IOException {
    JsonToken token = in.currentToken();
    if (token.isStructStart()) {
      out.copyCurrentEvent(in);
      while (!in.nextToken().isStructEnd()) {
        boolean isChosen = false;
        if (in.currentToken() == JsonToken.FIELD_NAME) {
          isChosen = isMasked.test(Slice.utf8(in.currentName()));
          out.copyCurrentEvent(in);
          in.nextToken();
        }
        copy(in, out, masks || isChosen);
      }
      out.copyCurrentEvent(in);
    } else if (masks) {
      maskedCount++;
      if (token == JsonToken.VALUE_STRING)
        out.writeString(hash.of(Slice.utf8(in.getText())).toString());
      else if (token.isNumeric()) out.writeNumber(hash.ofNumber(Slice.utf8(in.getText())));
      else if (token.isBoolean())
        out.writeBoolean(false); // Of two values, no hash hides which is which.
      else out.writeNull();
    } else if (token == JsonToken.VALUE_STRING) {
      // Job queues keep a document as a string within another.
      Slice text = Slice.utf8(in.getText());
      Slice inner = apply(text, false);
      out.writeString(inner == null || inner == text ? in.getText() : inner.toString());
    } else {
      out.writeRawValue(in.getText());
    }
  }
}
