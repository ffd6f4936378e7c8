package rdbkit.server.keyspace;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;

/**
 * Keys outside any table: on their way into one, or to a snapshot's reader. The entries lie in one
 * buffer that is used again, so that short strings pass without garbage.
 *
 * @param <V> what stands for any other value
 */
final class KeyBatch<V> {
  private final ByteBuilder entries = new ByteBuilder();
  private final List<@Nullable V> values = new ArrayList<>();
  private int[] starts = new int[8];

  int count() {
    return values.size();
  }

  int entryBytes() {
    return entries.length();
  }

  /** Returns the room for the entry, which the caller fills. */
  Entry add(int entryBytes, @Nullable V value) {
    int start = entries.length();
    if (count() == starts.length) starts = Arrays.copyOf(starts, 2 * count());
    starts[count()] = start;
    byte[] array = entries.reserve(entryBytes);
    entries.setLength(start + entryBytes);
    values.add(value);
    return new Entry(array, start);
  }

  Entry entry(int index) {
    return new Entry(entries.array(), starts[index]);
  }

  @Nullable V value(int index) {
    return values.get(index);
  }

  void clear() {
    entries.setLength(0);
    values.clear();
  }
}
