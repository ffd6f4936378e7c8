package rdbkit.format.jsonl;

import java.io.IOException;
import java.math.BigInteger;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;

/**
 * Turns the CBOR of a RedisJSON document into JSON. An item starts with three bits of major type
 * and five of argument; 24 to 27 mean that an argument of 1, 2, 4 or 8 bytes follows.
 *
 * <p>Arrays of numbers of one kind are a tag on little-endian bytes (RFC 8746), which general CBOR
 * libraries hand back undecoded.
 */
final class Cbor {
  private static final int INDEFINITE = 31;
  private static final int BREAK = 0xff;
  private static final int BYTE_STRING = 2;
  private static final int TEXT_STRING = 3;
  private static final int BFLOAT16_ARRAY = 65_536;

  private final ByteInput in;
  private final JsonOut json;

  private Cbor(ByteInput in, JsonOut json) {
    this.in = in;
    this.json = json;
  }

  static void writeAsJson(Slice cbor, JsonOut json) throws IOException {
    Cbor reader = new Cbor(ByteInput.of(cbor.toByteArray()), json);
    reader.writeItem(0);
    if (!reader.in.atEnd()) throw notUnderstood();
  }

  private void writeItem(int depth) throws IOException {
    if (depth > JsonDocument.MAX_DEPTH) throw notUnderstood();
    int major = in.peek() >> 5;
    if (major == TEXT_STRING) {
      json.bytes(readString(TEXT_STRING));
      return;
    }
    int small = in.readUnsignedByte() & 31;
    boolean isContainer = major == 4 || major == 5;
    long argument = isContainer && small == INDEFINITE ? -1 : readArgument(small);
    switch (major) {
      case 0 -> json.value().writeAscii(Long.toUnsignedString(argument));
      case 1 ->
          json.value().writeAscii(new BigInteger(Long.toUnsignedString(argument)).not().toString());
      case 4, 5 -> writeContainer(major == 5, argument, depth);
      case 6 -> writeTypedArray(argument, readString(BYTE_STRING));
      case 7 -> writeSimple(small, argument);
      default -> throw notUnderstood();
    }
  }

  private void writeContainer(boolean isMap, long count, int depth) throws IOException {
    json.open(isMap ? '{' : '[');
    for (long i = 0; count < 0 ? in.peek() != BREAK : i < count; i++) {
      if (isMap) json.name(readString(TEXT_STRING));
      writeItem(depth + 1);
    }
    if (count < 0) in.advance(1);
    json.close(isMap ? '}' : ']');
  }

  private void writeSimple(int small, long argument) throws IOException {
    switch (small) {
      case 20 -> json.value().writeAscii("false");
      case 21 -> json.value().writeAscii("true");
      case 22 -> json.value().writeAscii("null");
      case 25, 26, 27 -> RedisJson.writeNumber(floatOfBits(argument, 1 << small - 24), json);
      default -> throw notUnderstood();
    }
  }

  /** A tag's bits are 010, float, signed, little-endian, then two that give the width. */
  private void writeTypedArray(long tag, Slice bytes) throws IOException {
    boolean brain = tag == BFLOAT16_ARRAY;
    boolean isFloat = brain || (tag >= 84 && tag <= 86);
    boolean isInteger =
        tag == 64 || tag == 72 || (tag >= 69 && tag <= 71) || (tag >= 77 && tag <= 79);
    int width = (isFloat ? 2 : 1) << (int) (tag & 3);
    if (!(isFloat || isInteger) || bytes.length() % width != 0) throw notUnderstood();
    json.open('[');
    for (int at = bytes.offset(); at < bytes.end(); at += width) {
      long signed = LittleEndian.getSigned(bytes.array(), at, width);
      long unsigned = signed & -1L >>> Long.SIZE - 8 * width;
      if (isFloat) {
        RedisJson.writeNumber(
            brain ? floatOfBits(unsigned << 16, 4) : floatOfBits(unsigned, width), json);
      } else {
        json.value()
            .writeAscii(tag >= 72 ? Long.toString(signed) : Long.toUnsignedString(unsigned));
      }
    }
    json.close(']');
  }

  private static double floatOfBits(long bits, int byteCount) {
    if (byteCount == 8) return Double.longBitsToDouble(bits);
    if (byteCount == 4) return Float.intBitsToFloat((int) bits);
    int exponent = (int) bits >> 10 & 31;
    int fraction = (int) bits & 1023;
    if (exponent == 31) return Double.NaN;
    double magnitude =
        exponent == 0
            ? Math.scalb((double) fraction, -24)
            : Math.scalb(1024.0 + fraction, exponent - 25);
    return (bits & 0x8000) == 0 ? magnitude : -magnitude;
  }

  private Slice readString(int major) throws IOException {
    int first = in.readUnsignedByte();
    if (first >> 5 != major) throw notUnderstood();
    long length = readArgument(first & 31);
    in.checkRemaining(length);
    Slice bytes = in.read(new Slice(), (int) length);
    if (major == TEXT_STRING && !Utf8.isValid(bytes)) throw notUnderstood();
    return bytes;
  }

  private long readArgument(int small) throws IOException {
    if (small < 24) return small;
    if (small > 27) throw notUnderstood();
    long argument = 0;
    for (int i = 0; i < 1 << small - 24; i++) argument = argument << 8 | in.readUnsignedByte();
    return argument;
  }

  private static Refusal notUnderstood() {
    return new Refusal("CBOR that stands for no JSON");
  }
}
