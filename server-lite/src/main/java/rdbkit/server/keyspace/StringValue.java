package rdbkit.server.keyspace;

import java.util.Arrays;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/** A string that is long, or is changed in place as by APPEND, SETBIT and PFADD. */
public final class StringValue extends LiveValue {
  private static final int MIN_GROWTH_BYTES = 1 << 20;

  /** Zero from {@link #length} on. */
  private byte[] array;

  private int length;
  private boolean shared;

  /** Takes the array over. */
  public StringValue(byte[] bytes) {
    array = bytes;
    length = bytes.length;
  }

  public int length() {
    return length;
  }

  /** For reading, until the next change. */
  public Slice view() {
    return new Slice().set(array, 0, length);
  }

  /**
   * Pads the string with zeros to at least {@code minLength}, and returns the array to change it
   * in. The string is that array's first {@link #length} bytes; leave the rest alone.
   */
  public byte[] edit(int minLength) {
    if (minLength > array.length) {
      // Room to grow makes repeated appends linear; one leap far ahead gets no extra.
      long room = Math.min(length, Math.max(MIN_GROWTH_BYTES, length / 8));
      long capacity = Math.min(ByteBuilder.MAX_LENGTH, length + room);
      array = Arrays.copyOf(array, (int) Math.max(minLength, capacity));
    } else if (shared) {
      array = array.clone();
    }
    shared = false;
    length = Math.max(length, minLength);
    return array;
  }

  /** Replaces the whole string, and takes the array over. */
  public void set(byte[] bytes) {
    array = bytes;
    length = bytes.length;
    shared = false;
  }

  @Override
  public ValueType type() {
    return ValueType.STRING;
  }

  @Override
  public String encodingName() {
    return "raw";
  }

  @Override
  public long memoryBytes() {
    return BASE_BYTES + 16 + arrayBytes(array.length);
  }

  @Override
  public boolean isEmpty() {
    return false;
  }

  @Override
  public StringValue copy() {
    return new StringValue(Arrays.copyOf(array, length));
  }

  @Override
  public Value freeze() {
    shared = true;
    return asValue(view());
  }

  static Value asValue(Slice string) {
    return sink -> {
      sink.begin(string.length());
      sink.part(string);
    };
  }
}
