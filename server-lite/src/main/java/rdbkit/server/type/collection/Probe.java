package rdbkit.server.type.collection;

import java.util.Arrays;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.io.Slice;

/** Text to look for in listpacks, parsed once so that integer entries need not be printed. */
final class Probe {
  private final Slice text;
  private final boolean isInteger;
  private final long integer;

  Probe(Slice text) {
    this.text = text;
    isInteger = Integers.isCanonical(text);
    integer = isInteger ? Integers.parse(text) : 0;
  }

  boolean matches(byte[] listpack, int at) {
    int head = listpack[at] & 0xff;
    if (head >> 6 == 2) {
      // Short text. Names tend to share their start, so the last byte tells most of them apart.
      int length = head & 0x3f;
      return length == text.length()
          && (length == 0 || listpack[at + length] == text.byteAt(length - 1))
          && Arrays.equals(
              listpack, at + 1, at + 1 + length, text.array(), text.offset(), text.end());
    }
    if (Listpack.isInteger(listpack, at)) {
      return isInteger && Listpack.integer(listpack, at) == integer;
    }
    return Pack.text(listpack, at).contentEquals(text);
  }
}
