package rdbkit.cli.restore;

import java.util.Arrays;

/** A list of numbers, for millions of them. */
final class Longs {
  private long[] array = new long[16];
  private int size;

  void add(long number) {
    if (size == array.length) array = Arrays.copyOf(array, size + size / 2);
    array[size++] = number;
  }

  long get(int index) {
    return array[index];
  }

  int size() {
    return size;
  }

  void sort() {
    Arrays.sort(array, 0, size);
  }
}
