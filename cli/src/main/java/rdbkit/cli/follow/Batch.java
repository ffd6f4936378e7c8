package rdbkit.cli.follow;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;

/**
 * The source's keys behind each command that awaits its reply, so that they can be put in doubt if
 * it turns out to have failed or come too late. It allocates only when that happens.
 */
final class Batch {
  private final ByteBuilder names = new ByteBuilder();
  private final List<Entry> entries = new ArrayList<>();
  private int count;
  private long earliestDeadline = Deadlines.NEVER;

  private static final class Entry {
    String command = "";
    int db;
    int start;
    long deadline;
    boolean failed;
  }

  /** Starts the next entry. */
  void begin(String command, int db) {
    if (count == entries.size()) entries.add(new Entry());
    Entry entry = entries.get(count++);
    entry.command = command;
    entry.db = db;
    entry.start = names.length();
    entry.deadline = Deadlines.NEVER;
    entry.failed = false;
  }

  /** The command is exact only if it is applied before {@code deadline}. */
  void addKey(Slice name, long deadline) {
    LittleEndian.putInt(names.reserve(Integer.BYTES), names.length(), name.length());
    names.setLength(names.length() + Integer.BYTES);
    names.write(name);
    if (deadline == Deadlines.NEVER) return;
    Entry entry = entries.get(count - 1);
    entry.deadline = Math.min(entry.deadline, deadline);
    earliestDeadline = Math.min(earliestDeadline, deadline);
  }

  int count() {
    return count;
  }

  boolean hasDeadlines() {
    return earliestDeadline != Deadlines.NEVER;
  }

  String commandOf(int entry) {
    return entries.get(entry).command;
  }

  void fail(int from, int to) {
    for (int i = from; i < to; i++) entries.get(i).failed = true;
  }

  /**
   * Ends the batch, which was applied by {@code millis} of the destination's clock. A wrong key
   * spoils those of every later command that had it too.
   */
  void judge(long millis, Doubts doubts) {
    Set<Place> wrong = new HashSet<>();
    for (int i = 0; i < count; i++) {
      Entry entry = entries.get(i);
      boolean isWrong = entry.failed || entry.deadline <= millis;
      if (!isWrong && wrong.isEmpty()) continue;
      List<Place> keys = keysOf(entry, i + 1 < count ? entries.get(i + 1).start : names.length());
      if (!isWrong && Collections.disjoint(wrong, keys)) continue;
      wrong.addAll(keys);
      for (Place key : keys) doubts.doubt(key, entry.command);
    }
    count = 0;
    names.setLength(0);
    earliestDeadline = Deadlines.NEVER;
  }

  private List<Place> keysOf(Entry entry, int end) {
    List<Place> keys = new ArrayList<>(1);
    Slice name = new Slice();
    for (int at = entry.start; at < end; at = name.end()) {
      name.set(names.array(), at + Integer.BYTES, LittleEndian.getInt(names.array(), at));
      keys.add(Place.of(entry.db, name));
    }
    return keys;
  }
}
