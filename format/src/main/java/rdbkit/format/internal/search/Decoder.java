package rdbkit.format.internal.search;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.util.DefaultIndenter;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import com.fasterxml.jackson.core.util.Separators;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.internal.rows.ElementRow;
import rdbkit.format.internal.rows.ElementRows;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;

/** Makes the compressed, MessagePack and JSON parts of a value readable. */
public final class Decoder {
  /**
   * One string or element.
   *
   * @param layers from the outside in
   * @param content indented JSON if the last layer is JSON or MessagePack, and else any bytes
   * @param doubt why it could not be unpacked to the end, if so
   */
  public record Decoded(
      Spot spot, List<String> layers, Bytes content, boolean isCut, @Nullable String doubt) {
    public boolean isText() {
      return Utf8.isValid(content.slice());
    }
  }

  private final JsonFactory factory =
      JsonFactory.builder().disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES).build();
  private final Unpacker unpacker = new Unpacker();
  private final List<Decoded> found = new ArrayList<>();
  private final int maxBytes;
  private long rowsLeft;

  private Decoder(long maxElements, int maxBytes) {
    rowsLeft = maxElements;
    this.maxBytes = maxBytes;
  }

  /** Those of the first {@code maxElements} that have a layer, each up to {@code maxBytes}. */
  public static List<Decoded> decode(KeyRecord key, Value value, long maxElements, int maxBytes)
      throws IOException {
    Decoder decoder = new Decoder(maxElements, maxBytes);
    try (ElementRows rows = new ElementRows(Spool.defaultDirectory(), decoder::decode)) {
      rows.read(key, value);
    }
    return decoder.found;
  }

  private void decode(KeyRecord key, ElementRow row) throws IOException {
    SeekableInput in = row.value;
    if (in == null || rowsLeft-- <= 0) return;
    Spot spot = Spot.ofValue(key, row);
    List<String> layers = new ArrayList<>();
    unpacker.startValue();
    try (Spool even = new Spool(Spool.defaultDirectory());
        Spool odd = new Spool(Spool.defaultDirectory())) {
      while (true) {
        Spool inner = layers.size() % 2 == 0 ? even : odd;
        String structure = writeStructure(in, inner);
        String layer = structure != null ? structure : unpack(in, inner);
        if (layer == null) break;
        if (structure == null && layers.size() == Unpacker.MAX_LAYERS) {
          unpacker.noteTooDeep();
          break;
        }
        layers.add(layer);
        in = inner.read();
        if (structure != null) break;
      }
      if (layers.isEmpty() && unpacker.doubt() == null) return;
      in.seek(0);
      int length = (int) Math.min(in.size(), maxBytes);
      // A cut must not make text invalid.
      in.request(length + 1);
      for (int back = 0;
          back < 3 && length < in.size() && (in.buffer()[in.cursor() + length] & 0xc0) == 0x80;
          back++) length--;
      Bytes start = in.read(new Slice(), length).toBytes();
      found.add(new Decoded(spot, layers, start, in.size() > maxBytes, unpacker.doubt()));
    }
  }

  private @Nullable String unpack(SeekableInput in, Spool out) throws IOException {
    in.seek(0);
    String layer = unpacker.unpackNext(in, out);
    return layer != null ? layer : unpacker.unpackBlock(in, out);
  }

  /** Only a map or an array that fills the value counts: almost any byte is some MessagePack. */
  private @Nullable String writeStructure(SeekableInput in, Spool out) throws IOException {
    in.seek(0);
    out.clear();
    try (JsonGenerator json =
        factory.createGenerator(out).disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET)) {
      json.setPrettyPrinter(
          new DefaultPrettyPrinter(
                  Separators.createDefaultInstance()
                      .withObjectFieldValueSpacing(Separators.Spacing.AFTER))
              .withObjectIndenter(new DefaultIndenter("  ", "\n")));
      if (MessagePackText.startsWith(in.peek()))
        return MessagePackText.write(in, json) ? "MessagePack" : null;
      return copyJson(in, json) ? "JSON" : null;
    } catch (JsonProcessingException | CharacterCodingException e) {
      return null;
    }
  }

  private boolean copyJson(SeekableInput in, JsonGenerator json) throws IOException {
    var text =
        new InputStreamReader(new Section(in, in.size()), StandardCharsets.UTF_8.newDecoder());
    try (JsonParser parser = factory.createParser(text)) {
      JsonToken first = parser.nextToken();
      if (first == null || !first.isStructStart()) return false;
      do {
        if (parser.currentToken().isNumeric()) json.writeNumber(parser.getText());
        else json.copyCurrentEvent(parser);
      } while (!parser.getParsingContext().inRoot() && parser.nextToken() != null);
      return parser.nextToken() == null;
    }
  }
}
