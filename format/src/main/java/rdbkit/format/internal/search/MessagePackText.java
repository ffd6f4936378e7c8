package rdbkit.format.internal.search;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.time.DateTimeException;
import org.msgpack.core.ExtensionTypeHeader;
import org.msgpack.core.MessageFormat;
import org.msgpack.core.MessagePack;
import org.msgpack.core.MessagePackException;
import org.msgpack.core.MessageUnpacker;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;

/** Writes MessagePack as JSON, token by token. Binary data comes out as {@code {"base64": ...}}. */
final class MessagePackText {
  private static final int MAX_DEPTH = 200;

  static {
    // The library's other buffers use Unsafe, at which newer Javas warn.
    System.setProperty("msgpack.universal-buffer", "true");
  }

  private final MessageUnpacker in;
  private final long size;
  private final JsonGenerator json;

  private MessagePackText(MessageUnpacker in, long size, JsonGenerator json) {
    this.in = in;
    this.size = size;
    this.json = json;
  }

  /** Whether a map or an array starts with this byte. */
  static boolean startsWith(int first) {
    return first >> 5 == 4 || (first >= 0xdc && first <= 0xdf);
  }

  /** False unless the input is exactly one sound value. */
  static boolean write(SeekableInput bytes, JsonGenerator json) throws IOException {
    try (MessageUnpacker in = MessagePack.newDefaultUnpacker(new Section(bytes, bytes.size()))) {
      new MessagePackText(in, bytes.size(), json).writeValue(0);
      return !in.hasNext();
    } catch (MessagePackException | DateTimeException | ArithmeticException e) {
      return false;
    }
  }

  private void writeValue(int depth) throws IOException {
    if (depth > MAX_DEPTH) throw new MessagePackException("nested too deeply");
    MessageFormat format = in.getNextFormat();
    switch (format.getValueType()) {
      case NIL -> {
        in.unpackNil();
        json.writeNull();
      }
      case BOOLEAN -> json.writeBoolean(in.unpackBoolean());
      case INTEGER -> json.writeNumber(in.unpackBigInteger());
      case FLOAT -> json.writeNumber(in.unpackDouble());
      case STRING -> writeBytes(payload(in.unpackRawStringHeader()));
      case BINARY -> writeBytes(payload(in.unpackBinaryHeader()));
      case ARRAY -> {
        json.writeStartArray();
        for (int left = in.unpackArrayHeader(); left > 0; left--) writeValue(depth + 1);
        json.writeEndArray();
      }
      case MAP -> {
        json.writeStartObject();
        for (int left = in.unpackMapHeader(); left > 0; left--) {
          json.writeFieldName(name());
          writeValue(depth + 1);
        }
        json.writeEndObject();
      }
      case EXTENSION -> writeExtension(in.unpackExtensionTypeHeader());
    }
  }

  private String name() throws IOException {
    return switch (in.getNextFormat().getValueType()) {
      case STRING -> nameOf(payload(in.unpackRawStringHeader()));
      case BINARY -> nameOf(payload(in.unpackBinaryHeader()));
      case NIL, BOOLEAN, INTEGER, FLOAT -> in.unpackValue().toJson();
      case ARRAY, MAP, EXTENSION -> throw new MessagePackException("JSON has no such name");
    };
  }

  private static String nameOf(byte[] bytes) {
    Slice name = Slice.of(bytes);
    return Utf8.isValid(name) ? name.toString() : Quoting.escape(name);
  }

  private void writeExtension(ExtensionTypeHeader header) throws IOException {
    if (header.isTimestampType()) {
      json.writeString(in.unpackTimestamp(header).toString());
      return;
    }
    json.writeStartObject();
    json.writeNumberField("extension", header.getType());
    json.writeBinaryField("base64", payload(header.getLength()));
    json.writeEndObject();
  }

  private void writeBytes(byte[] bytes) throws IOException {
    if (Utf8.isValid(Slice.of(bytes))) {
      json.writeUTF8String(bytes, 0, bytes.length);
      return;
    }
    json.writeStartObject();
    json.writeBinaryField("base64", bytes);
    json.writeEndObject();
  }

  /** The library would allocate whatever a length claims. */
  private byte[] payload(int length) throws IOException {
    if (length > size - in.getTotalReadBytes()) throw new MessagePackException("cut short");
    return in.readPayload(length);
  }
}
