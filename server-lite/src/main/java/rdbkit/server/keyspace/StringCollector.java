package rdbkit.server.keyspace;

import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;

/** Gathers the parts of a string into an array of just its length. */
final class StringCollector implements ValueSink {
  private static final byte[] EMPTY = {};

  private byte[] array = EMPTY;
  private int length;
  private long claimedLength;

  byte[] readWhole(Value value) throws IOException {
    value.read(this);
    return take();
  }

  byte[] take() {
    byte[] whole = length == array.length ? array : Arrays.copyOf(array, length);
    array = EMPTY;
    length = 0;
    return whole;
  }

  @Override
  public void begin(long size) {
    claimedLength = size;
  }

  @Override
  public void part(Slice bytes) throws IOException {
    long needed = (long) length + bytes.length();
    if (needed > ByteBuilder.MAX_LENGTH) {
      throw new IOException(
          "a string is longer than 2 GB, which is the most that the server holds");
    }
    if (needed > array.length) {
      // The claimed length may be damage, so it only ever caps the growth.
      long grown = Math.min(4L * length, claimedLength < 0 ? Long.MAX_VALUE : claimedLength);
      array = Arrays.copyOf(array, (int) Math.min(ByteBuilder.MAX_LENGTH, Math.max(needed, grown)));
    }
    System.arraycopy(bytes.array(), bytes.offset(), array, length, bytes.length());
    length += bytes.length();
  }
}
