package rdbkit.format.internal.io;

import java.util.Arrays;

/** A growable array of numbers for one thread. */
public final class Longs {
  private long[] array = new long[16];
  private int size;

  public void add(long value) {
    if (size == array.length) array = Arrays.copyOf(array, 2 * size);
    array[size++] = value;
  }

  public long get(int index) {
    return array[index];
  }

  public int size() {
    return size;
  }

  public long[] sorted() {
    long[] copy = Arrays.copyOf(array, size);
    Arrays.sort(copy);
    return copy;
  }

  public void clear() {
    size = 0;
  }
}
