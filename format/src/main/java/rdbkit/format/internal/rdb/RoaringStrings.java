package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import org.roaringbitmap.IntIterator;
import org.roaringbitmap.RoaringBitmap;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.ValueSink;

/**
 * Reads RDB 16's native bitmap as the string that GET would give. It is stored as its length and a
 * portable 64-bit Roaring bitmap: a count, then for each value of the high 32 bits a 32-bit bitmap.
 */
final class RoaringStrings {
  /** A few stored bytes can claim any length, and every one of those bytes would be written out. */
  private static final long MAX_BYTES = 1L << 32;

  private RoaringStrings() {}

  static void read(RdbInput input, ValueSink sink) throws IOException {
    long offset = input.in.position();
    long length = input.readLength("bad-bitmap", "a length", 0, Long.MAX_VALUE / 8);
    Map<Long, RoaringBitmap> buckets =
        parse(input.readString(new RdbInput.Holder()), length, offset);
    if (sink == ValueSink.DISCARD) return;
    if (length > MAX_BYTES) {
      throw new UnsupportedFormatException(
          "too-large",
          offset,
          "the bitmap at offset " + offset + " is past the limit of 4 GiB as a string");
    }
    sink.begin(length);
    byte[] part = new byte[(int) Math.min(length, RdbInput.SMALL_BYTES)];
    long written = 0;
    for (Map.Entry<Long, RoaringBitmap> bucket : buckets.entrySet()) {
      for (IntIterator bits = bucket.getValue().getIntIterator(); bits.hasNext(); ) {
        long bit = bucket.getKey() | Integer.toUnsignedLong(bits.next());
        for (; bit / 8 >= written + part.length; written += part.length)
          flush(part, part.length, sink);
        part[(int) (bit / 8 - written)] |= (byte) (0x80 >> (bit & 7));
      }
    }
    do {
      flush(part, (int) Math.min(part.length, length - written), sink);
      written += part.length;
    } while (written < length);
  }

  private static void flush(byte[] part, int length, ValueSink sink) throws IOException {
    sink.part(new Slice().set(part, 0, length));
    Arrays.fill(part, (byte) 0);
  }

  private static Map<Long, RoaringBitmap> parse(Slice stored, long length, long offset)
      throws DamageException {
    ByteBuffer bytes =
        ByteBuffer.wrap(stored.array(), stored.offset(), stored.length())
            .order(ByteOrder.LITTLE_ENDIAN);
    Map<Long, RoaringBitmap> buckets = new TreeMap<>();
    boolean sound = true;
    try {
      for (long left = bytes.getLong(); sound && left != 0; left--) {
        long high = (long) bytes.getInt() << 32;
        RoaringBitmap bitmap = new RoaringBitmap();
        bitmap.deserialize(bytes.slice());
        bytes.position(bytes.position() + bitmap.serializedSizeInBytes());
        sound =
            high >= 0
                && bitmap.validate()
                && buckets.put(high, bitmap) == null
                && (bitmap.isEmpty()
                    || (high | Integer.toUnsignedLong(bitmap.last())) / 8 < length);
      }
    } catch (IOException | RuntimeException e) {
      sound = false; // The library reports bad input through several unchecked exceptions.
    }
    if (sound && !bytes.hasRemaining()) return buckets;
    throw new DamageException(
        "bad-bitmap", offset, "a Roaring bitmap within " + length + " bytes", "something else");
  }
}
