package rdbkit.server.replay;

import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.io.Slice;
import rdbkit.server.keyspace.Prefetcher;
import rdbkit.server.table.KeyHash;

/** Commands in one array, which one thread fills and another runs. */
final class CommandBatch {
  private static final int MOST_SORT_BITS = 16;

  /** Arrays that a runner lends to each batch in turn, and leaves to one that it stops in. */
  static final class Order {
    private int[] starts = {};
    private int[] places = {};
  }

  private final LoggedCommand view = new LoggedCommand();
  private final Slice key = new Slice();
  private final int[] keyHashes = new int[Prefetcher.CAPACITY];
  private final int capacity;
  private byte[] bytes = {};
  private int size;
  private int[] starts = {};
  private int count;

  /** Of {@link #starts}: the first that has not been run. */
  private int next;

  /** It grows past {@code capacity} bytes only by what the last command needs. */
  CommandBatch(int capacity) {
    this.capacity = capacity;
  }

  /** {@code mostBytes} is its {@link CommandRecords#sizeOf}, and it must not be large. */
  void add(LoggedCommand command, int group, int mostBytes) {
    if (size + mostBytes > bytes.length) {
      int roomy = size > capacity / 16 ? capacity + capacity / 16 : 4 * size + 256;
      bytes = Arrays.copyOf(bytes, Math.max(size + mostBytes, roomy));
    }
    size = CommandRecords.write(command, group, bytes, size);
    count++;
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
   * Sorting brings each group's commands together, in their order. A key is then fetched from
   * memory and unpacked once for all its writes, and a SET stands just before the one that undoes
   * it.
   */
  private void order(Order order, boolean sorts) {
    int bits =
        sorts ? Math.min(MOST_SORT_BITS, Integer.SIZE - Integer.numberOfLeadingZeros(count)) : 0;
    int mask = (1 << bits) - 1;
    if (order.starts.length < count) order.starts = new int[count + count / 2];
    if (order.places.length < mask + 2) order.places = new int[mask + 2];
    starts = order.starts;
    int[] places = order.places;
    Arrays.fill(places, 0, mask + 2, 0);
    for (int at = 0; at < size; at = CommandRecords.end(bytes, at)) {
      places[(CommandRecords.group(bytes, at) & mask) + 1]++;
    }
    for (int slot = 0; slot <= mask; slot++) places[slot + 1] += places[slot];
    for (int at = 0; at < size; at = CommandRecords.end(bytes, at)) {
      starts[places[CommandRecords.group(bytes, at) & mask]++] = at;
    }
  }

  /** Runs the commands, but stops while the keyspace holds more than {@code limitBytes}. */
  void run(CommandRunner runner, boolean sorts, long limitBytes) throws IOException {
    order(runner.order, sorts);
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
    if (next == 0) order(new Order(), false);
    for (; next < count; next++) {
      CommandRecords.read(bytes, starts[next], view);
      lanes.command(CommandRecords.group(bytes, starts[next]), view);
    }
  }
}
