package rdbkit.format.internal.encoding;

import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;

/** Builds listpacks one after another in a reused buffer. */
public final class ListpackBuilder {
  private final ByteBuilder bytes = new ByteBuilder(256);
  private int count;

  public ListpackBuilder() {
    clear();
  }

  public void clear() {
    bytes.setLength(Listpack.HEADER_BYTES);
    count = 0;
  }

  public ListpackBuilder add(Slice text) {
    // Ten bytes cover any head and back-length.
    bytes.setLength(Listpack.write(bytes.reserve(text.length() + 10), bytes.length(), text));
    count++;
    return this;
  }

  public ListpackBuilder add(long value) {
    bytes.setLength(Listpack.write(bytes.reserve(10), bytes.length(), value));
    count++;
    return this;
  }

  public int count() {
    return count;
  }

  /** The size of the listpack so far, with header and end mark. */
  public int byteCount() {
    return bytes.length() + 1;
  }

  /** Points {@code view} at the listpack so far, which the next change overwrites. */
  public Slice build(Slice view) {
    Listpack.frame(bytes.reserve(1), 0, byteCount(), count);
    return view.set(bytes.array(), 0, byteCount());
  }
}
