package rdbkit.format.internal.io;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Fixed-width little-endian numbers in byte arrays. */
public final class LittleEndian {
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private LittleEndian() {}

  public static int getUnsignedShort(byte[] array, int index) {
    return (array[index] & 0xff) | (array[index + 1] & 0xff) << 8;
  }

  public static int getInt(byte[] array, int index) {
    return (int) INTS.get(array, index);
  }

  public static long getLong(byte[] array, int index) {
    return (long) LONGS.get(array, index);
  }

  /** A two's complement number of 1 to 8 bytes. */
  public static long getSigned(byte[] array, int index, int byteCount) {
    long value = array[index + byteCount - 1];
    for (int i = byteCount - 2; i >= 0; i--) value = value << 8 | (array[index + i] & 0xff);
    return value;
  }

  public static void putInt(byte[] array, int index, int value) {
    INTS.set(array, index, value);
  }

  public static void putLong(byte[] array, int index, long value) {
    LONGS.set(array, index, value);
  }

  /** The low {@code byteCount} bytes of {@code value}. */
  public static void put(byte[] array, int index, long value, int byteCount) {
    for (int i = 0; i < byteCount; i++) array[index + i] = (byte) (value >> 8 * i);
  }
}
