package rdbkit.cli.diff;

import java.io.IOException;
import java.util.List;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;

/** One piece of a value, in a form that does not depend on how the value was stored. */
record Element(Part part, Bytes name, Bytes value, long expiresAtMillis) {
  private static final List<Part> PARTS = List.of(Part.values());

  /** Takes elements without an object for each. The slices are valid only during the call. */
  @FunctionalInterface
  interface Sink {
    void accept(Part part, Slice name, Slice value, long expiresAtMillis) throws IOException;
  }

  /** A sink that stores them for {@link #read}. */
  static Sink writerTo(ByteOutput out) {
    return (part, name, value, expiresAtMillis) -> {
      out.write(PARTS.indexOf(part));
      out.writeLongLe(expiresAtMillis);
      out.writeLongLe((long) value.length() << Integer.SIZE | name.length());
      out.write(name);
      out.write(value);
    };
  }

  static Element read(ByteInput in) throws IOException {
    Part part = PARTS.get(in.readUnsignedByte());
    long expiresAtMillis = in.readLongLe();
    int nameLength = in.readIntLe();
    int valueLength = in.readIntLe();
    Slice view = new Slice();
    return new Element(
        part,
        in.read(view, nameLength).toBytes(),
        in.read(view, valueLength).toBytes(),
        expiresAtMillis);
  }

  void writeTo(Sink sink) throws IOException {
    sink.accept(part, name.slice(), value.slice(), expiresAtMillis);
  }
}
