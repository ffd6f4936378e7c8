package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.Lzf;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.internal.io.WideCopy;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Encoding;

/**
 * The lengths and strings that everything in an RDB is made of.
 *
 * <pre>
 * length   00xxxxxx | 01xxxxxx + 1 | 80 + 4 | 81 + 8      big-endian
 * string   length, bytes
 *          c0 + 1 | c1 + 2 | c2 + 4                       a signed little-endian integer
 *          c3, packed length, length, LZF bytes
 * </pre>
 *
 * A string is read in two steps: {@link #openString}, then one way of taking or passing its bytes.
 */
final class RdbInput {
  /** Up to this size a claimed length is trusted with an allocation. */
  static final int SMALL_BYTES = 1 << 20;

  /** Keys, elements and packed encodings are held whole. Servers keep them under this size too. */
  static final int MAX_WHOLE_BYTES = 1 << 30;

  /** A place for one string: a view of the input where it lies there plainly, else its own copy. */
  static final class Holder {
    final Slice view = new Slice();
    private final ByteBuilder copy = new ByteBuilder(Integers.MAX_LENGTH);

    /** Makes the view outlive further reading. */
    Slice keep() {
      if (view.array() == copy.array()) return view;
      copy.setLength(0);
      copy.write(view);
      return copy.view(view);
    }
  }

  final ByteInput in;
  private final Lzf lzf = new Lzf();
  private final Holder scratch = new Holder();

  // The open string. Its first byte tells the forms apart.
  private int form;
  private long length;
  private long packedLength;
  private long integer;

  /** The longest string that is held whole. */
  int wholeBytes = MAX_WHOLE_BYTES;

  RdbInput(ByteInput in) {
    this.in = in;
  }

  boolean isGuessing() {
    return wholeBytes < MAX_WHOLE_BYTES;
  }

  /** Unsigned, so it can be negative. */
  long readLength() throws IOException {
    int first = in.readUnsignedByte();
    return first < 0x40 ? first : readLongerLength(first, "a length");
  }

  private long readLongerLength(int first, String expected) throws IOException {
    if (first < 0x80) return (first & 0x3fL) << 8 | in.readUnsignedByte();
    if (first == 0x80) return Integer.toUnsignedLong(in.readIntBe());
    if (first == 0x81) return in.readLongBe();
    throw new DamageException("bad-length", in.position() - 1, expected, hex(first));
  }

  /** The number of items to come. Each takes a byte at least, so the file bounds it. */
  long readCount() throws IOException {
    long offset = in.position();
    long count = readLength();
    if (count < 0)
      throw new DamageException("bad-length", offset, "a count", Long.toUnsignedString(count));
    if (count > in.buffered()) in.checkRemaining(count);
    return count;
  }

  long readLength(String code, String what, long min, long max) throws IOException {
    long offset = in.position();
    long value = readLength();
    if (value >= min && value <= max) return value;
    throw new DamageException(
        code, offset, what + " from " + min + " to " + max, Long.toUnsignedString(value));
  }

  void skipLengths(int count) throws IOException {
    for (int i = 0; i < count; i++) readLength();
  }

  /** How the string at the cursor is stored. */
  Encoding peekEncoding() throws IOException {
    int first = in.peek();
    if (first < 0xc0) return Encoding.RAW;
    return first == 0xc3 ? Encoding.LZF : Encoding.INT;
  }

  /** Reads a string's head and returns its length once unpacked, which is unsigned. */
  long openString() throws IOException {
    form = in.readUnsignedByte();
    if (form < 0x40) {
      length = form;
    } else if (form == 0xc3) {
      packedLength = readLength();
      length = readLength();
    } else if (form >= 0xc0 && form < 0xc3) {
      int width = 1 << form - 0xc0;
      in.require(width);
      integer = LittleEndian.getSigned(in.buffer(), in.cursor(), width);
      in.advance(width);
      length = Integers.length(integer);
    } else {
      length = readLongerLength(form, "a string");
    }
    return length;
  }

  /** Whether the open string's bytes lie in the file as they are. */
  boolean isPlain() {
    return form < 0xc0;
  }

  boolean isCompressed() {
    return form == 0xc3;
  }

  boolean isSmall() {
    return length >= 0 && length <= SMALL_BYTES;
  }

  /** The open string, valid until the next read. */
  Slice take(Holder holder) throws IOException {
    if (form < 0xc0 && length >= 0 && length <= wholeBytes)
      return in.read(holder.view, (int) length);
    return takeEncoded(holder);
  }

  private Slice takeEncoded(Holder holder) throws IOException {
    ByteBuilder copy = holder.copy;
    copy.setLength(0);
    if (form >= 0xc0 && form < 0xc3) return Integers.text(integer, copy.array(), holder.view);
    if (isSmall() && packedLength >= 0 && packedLength <= 2 * length) {
      Lzf.decode(
          in, (int) packedLength, copy.reserve((int) length + WideCopy.SPARE_BYTES), (int) length);
      copy.setLength((int) length);
    } else if (length >= 0 && length <= wholeBytes) {
      transfer(copy); // Grows with what really unpacks.
    } else {
      long offset = in.position();
      transfer(null);
      throw new UnsupportedFormatException(
          "too-large",
          offset,
          "a key or element of "
              + length
              + " bytes at offset "
              + offset
              + " is past the limit of 1 GiB");
    }
    return copy.view(holder.view);
  }

  /**
   * Passes the open string in bounded memory, checking it, and unpacks it to {@code out} if given.
   */
  void transfer(@Nullable OutputStream out) throws IOException {
    if (form == 0xc3) {
      lzf.transfer(in, packedLength, length, out);
    } else if (out == null) {
      if (form < 0xc0) in.skip(length);
    } else if (form < 0xc0) {
      in.transferTo(out, length);
    } else {
      Slice text = take(scratch);
      out.write(text.array(), text.offset(), text.length());
    }
  }

  Slice readString(Holder holder) throws IOException {
    openString();
    return take(holder);
  }

  Bytes readBytes() throws IOException {
    return readString(scratch).toBytes();
  }

  void skipString() throws IOException {
    openString();
    transfer(null);
  }

  static String hex(int value) {
    return "0x" + HexFormat.of().toHexDigits((byte) value);
  }
}
