package rdbkit.format.jsonl;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;

/**
 * Names and values that become a JSON object, or an array of pairs if any name is not UTF-8. Only
 * the last name settles that, so the text waits as {@code name:value,name:value}.
 */
final class PendingObject implements Closeable {
  private final Spool text;
  private boolean namesAreText = true;

  PendingObject(Path spoolDirectory) {
    text = new Spool(spoolDirectory);
  }

  boolean isEmpty() {
    return text.size() == 0;
  }

  /** Returns where the name's value is to be written. */
  ByteOutput add(Slice name) throws IOException {
    if (!isEmpty()) text.write(',');
    namesAreText &= JsonText.writeBytes(text, name);
    text.write(':');
    return text;
  }

  void moveTo(ByteOutput out) throws IOException {
    if (namesAreText) {
      out.write('{');
      text.copyTo(out);
      out.write('}');
    } else {
      writeAsPairs(out);
    }
    namesAreText = true;
    text.clear();
  }

  private void writeAsPairs(ByteOutput out) throws IOException {
    out.writeAscii("[[");
    boolean inString = false;
    boolean inBase64 = false;
    for (ByteInput in = text.read(); !in.atEnd(); ) {
      int next = in.readUnsignedByte();
      if (inString || inBase64 || (next != ':' && next != ',')) {
        out.write(next);
      } else {
        out.writeAscii(next == ':' ? "," : "],[");
      }
      if (next == '\\') out.write(in.readUnsignedByte());
      if (next == '"') inString = !inString;
      if (!inString && (next == '{' || next == '}')) inBase64 = next == '{';
    }
    out.writeAscii("]]");
  }

  @Override
  public void close() throws IOException {
    text.close();
  }
}
