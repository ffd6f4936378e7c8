package rdbkit.server.replay;

import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.io.Slice;
import rdbkit.server.keyspace.Prefetcher;
import rdbkit.server.table.KeyHash;

/** Commands in one array, which one thread fills and another runs. */
final class CommandBatch {
  private static final int MOST_SORT_BITS = 16;

  private final LoggedCommand view = new LoggedCommand();
  private final Slice key = new Slice();
  private final int[] keyHashes = new int[Prefetcher.CAPACITY];
  private final int capacity;
  private byte[] bytes = {};
  private int size;
  private int[] starts = {};
  private int[] groups = {};
  private int count;

  /** Of {@link #starts}: the first that has not been run. */
  private int next;

  /** It grows past {@code capacity} bytes only by what the last command needs. */
  CommandBatch(int capacity) {
    this.capacity = capacity;
  }

  /** {@code mostBytes} is its {@link CommandRecords#sizeOf}, and it must not be large. */
  void add(LoggedCommand command, int group, int mostBytes) {
    if (size + mostBytes > bytes.length || count == starts.length) grow(mostBytes);
    starts[count] = size;
    groups[count++] = group;
    size = CommandRecords.write(command, group, bytes, size);
  }

  private void grow(int moreBytes) {
    if (size + moreBytes > bytes.length) {
      int roomy = Math.min(8 * size + 256, capacity + capacity / 16);
      bytes = Arrays.copyOf(bytes, Math.max(size + moreBytes, roomy));
    }
    if (count == starts.length) {
      starts = Arrays.copyOf(starts, 2 * count + 16);
      groups = Arrays.copyOf(groups, starts.length);
    }
  }

  int byteCount() {
    return size;
  }

  /** Whether all its commands have been run. */
  boolean isDone() {
    return next == count;
  }

  void clear() {
    size = 0;
    count = 0;
    next = 0;
  }

  /**
   * Brings each group's commands together, in their order. A key is then fetched from memory and
   * unpacked once for all its writes, and a SET stands just before the one that undoes it.
   */
  void sortByGroup() {
    int bits = Math.min(MOST_SORT_BITS, Integer.SIZE - Integer.numberOfLeadingZeros(count));
    int mask = (1 << bits) - 1;
    int[] places = new int[mask + 2];
    for (int i = 0; i < count; i++) places[(groups[i] & mask) + 1]++;
    for (int slot = 0; slot <= mask; slot++) places[slot + 1] += places[slot];
    int[] unsorted = Arrays.copyOf(starts, count);
    for (int i = 0; i < count; i++) starts[places[groups[i] & mask]++] = unsorted[i];
  }

  /** Runs the commands, but stops while the keyspace holds more than {@code limitBytes}. */
  void run(CommandRunner runner, long limitBytes) throws IOException {
    while (next < count) {
      for (int end = prefetch(runner.prefetcher); next < end; ) {
        if (runner.keyspace.memoryBytes() > limitBytes) return;
        int start = starts[next++];
        if (next < count && CommandRecords.isUndoneBy(bytes, start, starts[next])) continue;
        CommandRecords.read(bytes, start, view);
        runner.run(view);
      }
    }
  }

  /** Fetches the keys of some commands to come, and returns the index after the last. */
  private int prefetch(Prefetcher prefetcher) {
    if (!prefetcher.isWorthwhile()) return Math.min(count, next + 1024);
    int end = next;
    int keys = 0;
    for (int last = 0; end < count; end++) {
      int group = CommandRecords.group(bytes, starts[end]);
      if (keys > 0 && group == last) continue;
      if (keys == keyHashes.length) break;
      last = group;
      keyHashes[keys++] = KeyHash.of(CommandRecords.firstArgument(bytes, starts[end], key));
    }
    prefetcher.fetch(CommandRecords.db(bytes, starts[next]), keyHashes, 0, keys);
    return end;
  }

  /** Hands over the commands that have not been run. */
  void moveRestTo(Lanes lanes) throws IOException {
    for (; next < count; next++) {
      CommandRecords.read(bytes, starts[next], view);
      lanes.command(CommandRecords.group(bytes, starts[next]), view);
    }
  }
}
