package rdbkit.format.jsonl;

import java.io.IOException;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.io.Slice;

/** Writes the members of the rarer records, and keeps track of the commas between them. */
final class JsonOut {
  private final ByteOutput out;
  private boolean first = true;

  JsonOut(ByteOutput out) {
    this.out = out;
  }

  /** Opens an object or array. */
  JsonOut open(char bracket) throws IOException {
    value().write(bracket);
    first = true;
    return this;
  }

  JsonOut close(char bracket) throws IOException {
    out.write(bracket);
    first = false;
    return this;
  }

  /** Goes on after something that was written to the stream directly. */
  JsonOut resume(boolean afterValue) {
    first = !afterValue;
    return this;
  }

  JsonOut name(String name) throws IOException {
    text(name);
    out.write(':');
    first = true;
    return this;
  }

  JsonOut name(Slice name) throws IOException {
    if (!JsonText.writeBytes(value(), name)) throw new Refusal("a name is not UTF-8");
    out.write(':');
    first = true;
    return this;
  }

  /** Text that needs no escapes. */
  JsonOut text(String ascii) throws IOException {
    value().write('"');
    out.writeAscii(ascii);
    out.write('"');
    return this;
  }

  JsonOut bytes(Slice bytes) throws IOException {
    JsonText.writeBytes(value(), bytes);
    return this;
  }

  JsonOut number(long number) throws IOException {
    JsonText.writeNumber(value(), number);
    return this;
  }

  JsonOut unsigned(long number) throws IOException {
    JsonText.writeUnsigned(value(), number);
    return this;
  }

  /** Returns where the next value is to be written. */
  ByteOutput value() throws IOException {
    if (!first) out.write(',');
    first = false;
    return out;
  }
}
