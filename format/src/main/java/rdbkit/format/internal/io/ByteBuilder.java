package rdbkit.format.internal.io;

import java.io.OutputStream;
import java.util.Arrays;
import rdbkit.format.io.Slice;

/** A growable byte array for one thread, with its contents open to direct access. */
public final class ByteBuilder extends OutputStream {
  /** The largest array that every JVM allocates. */
  public static final int MAX_LENGTH = Integer.MAX_VALUE - 8;

  private byte[] array;
  private int length;

  public ByteBuilder() {
    this(64);
  }

  public ByteBuilder(int capacity) {
    array = new byte[capacity];
  }

  /** Makes room for {@code byteCount} more bytes and returns the array to write them to. */
  public byte[] reserve(int byteCount) {
    if (byteCount > array.length - length) {
      long needed = (long) length + byteCount;
      if (needed > MAX_LENGTH) throw new OutOfMemoryError("a buffer would pass 2 GB");
      array = Arrays.copyOf(array, (int) Math.min(MAX_LENGTH, Math.max(needed, 2L * length)));
    }
    return array;
  }

  @Override
  public void write(int value) {
    reserve(1)[length++] = (byte) value;
  }

  @Override
  public void write(byte[] bytes) {
    write(bytes, 0, bytes.length);
  }

  @Override
  public void write(byte[] bytes, int offset, int byteCount) {
    System.arraycopy(bytes, offset, reserve(byteCount), length, byteCount);
    length += byteCount;
  }

  public void write(Slice bytes) {
    write(bytes.array(), bytes.offset(), bytes.length());
  }

  public byte[] array() {
    return array;
  }

  public int length() {
    return length;
  }

  /** Cuts the contents short, or takes in bytes written after {@link #reserve}. */
  public void setLength(int length) {
    this.length = length;
  }

  /** Points {@code view} at the contents and returns it. */
  public Slice view(Slice view) {
    return view.set(array, 0, length);
  }

  public byte[] toByteArray() {
    return Arrays.copyOf(array, length);
  }

  @Override
  public void close() {}
}
