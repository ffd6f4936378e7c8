package rdbkit.format.internal.salvage.order;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.zip.CRC32C;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.SeekableInput;

/**
 * Finds the other places of a file that have the same bytes as some given ones, in one pass for
 * all. A twin of a kilobyte must cover a whole sector of the file, so each sector's sum is looked
 * up among the sums of the given bytes at every shift. Shorter twins are only sought nearby.
 */
final class Twins {
  /** More twins than this are the workload's own doing. */
  static final int TOO_MANY = 16;

  static final int SOUGHT_BYTES = 2 * FileBytes.SECTOR_BYTES;

  private static final int SECTOR_BYTES = FileBytes.SECTOR_BYTES;

  private static final int NEAR_BYTES = 16 * 1024;
  private static final int SHORTEST_BYTES = 16;

  private record Window(long place, int shift) {}

  private final Comparer bytes;
  private final Map<Long, SortedSet<Long>> found = new HashMap<>();
  private final Map<Integer, List<Window>> windows = new HashMap<>();
  private final BitSet sums = new BitSet();
  private final CRC32C sum = new CRC32C();

  Twins(FileChannel channel, Comparer bytes, Collection<Long> places) throws IOException {
    this.bytes = bytes;
    for (long place : places) {
      found.put(place, new TreeSet<>());
      searchNear(place);
      if (place + SOUGHT_BYTES <= bytes.size) index(place);
    }
    if (!windows.isEmpty()) searchFar(ByteInput.of(channel));
  }

  /** In rising order, and no more than {@link #TOO_MANY}. */
  List<Long> of(long place) {
    return new ArrayList<>(found.getOrDefault(place, Collections.emptySortedSet()));
  }

  /** A short repeat is equal only up to the seam before {@code place}, which is some way off. */
  private void searchNear(long place) throws IOException {
    long from = Math.max(0, place - NEAR_BYTES);
    byte[] near = bytes.read(from, Math.min(bytes.size, place + SOUGHT_BYTES));
    int at = (int) (place - from);
    for (int other = at - SHORTEST_BYTES; other >= 0; other--) {
      int length = Math.min(near.length - at, Math.max(SHORTEST_BYTES, (at - other) / 2));
      if (near[other] == near[at]
          && Arrays.equals(near, other, other + length, near, at, at + length)) {
        add(place, from + other);
      }
    }
  }

  private void index(long place) throws IOException {
    byte[] sought = bytes.read(place, place + SOUGHT_BYTES);
    for (int shift = 0; shift < SECTOR_BYTES; shift++) {
      int key = sumOf(sought, shift);
      List<Window> same = windows.computeIfAbsent(key, unused -> new ArrayList<>(1));
      if (same.size() < TOO_MANY) same.add(new Window(place, shift));
      sums.set(key >>> 8);
    }
  }

  private void searchFar(SeekableInput in) throws IOException {
    for (long sector = 0; sector + SECTOR_BYTES <= bytes.size; sector += SECTOR_BYTES) {
      in.require(SECTOR_BYTES);
      int key = sumOf(in.buffer(), in.cursor());
      in.advance(SECTOR_BYTES);
      if (!sums.get(key >>> 8)) continue;
      for (Window window : windows.getOrDefault(key, List.of())) {
        long other = sector - window.shift;
        if (other < 0 || other == window.place || isFull(window.place)) continue;
        if (bytes.after(other, window.place, window.shift) == window.shift)
          add(window.place, other);
      }
    }
  }

  private int sumOf(byte[] array, int offset) {
    sum.reset();
    sum.update(array, offset, SECTOR_BYTES);
    return (int) sum.getValue();
  }

  private boolean isFull(long place) {
    return Objects.requireNonNull(found.get(place)).size() == TOO_MANY;
  }

  private void add(long place, long twin) {
    if (!isFull(place)) Objects.requireNonNull(found.get(place)).add(twin);
  }
}
