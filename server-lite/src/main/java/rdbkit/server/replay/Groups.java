package rdbkit.server.replay;

import java.io.IOException;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.io.Slice;

/**
 * Which key names the commands join, as a forest over the names' hashes. A name that is not in it
 * is a group by itself. Databases play no part, so MOVE and SWAPDB join nothing; and two names of
 * one hash are merely replayed together.
 *
 * <p>A hash has its low bits clear. An entry is its parent's hash, or in a root its own and the
 * group's marks.
 */
final class Groups {
  /** The filters keep one of its names, or leave one out. */
  static final int WANTED = 1;

  static final int UNWANTED = 2;

  /** It has a command that the engine lacks. */
  static final int LACKING = 4;

  /** That came to light only in a replay. */
  static final int LATE = 8;

  /** A MOVE or a COPY takes one of its keys to another database. */
  static final int CROSSES = 16;

  private static final long MARKS = 31;

  /** Fixed, so that the same log gives the same output. */
  private static final long SEED = 0x7264626b6974L;

  private final LongTable entries;

  Groups(ReplayOptions options) {
    entries = new LongTable(options);
  }

  static long hash(Slice name) {
    return Hashing.hash(name, SEED) & ~MARKS | MARKS + 1;
  }

  /** A number for the group of a root or an entry, by which its keys and commands are dealt. */
  static int id(long entry) {
    return (int) (entry >>> Integer.SIZE);
  }

  static boolean has(long entry, int marks) {
    return (entry & marks) == marks;
  }

  boolean isEmpty() {
    return entries.isEmpty();
  }

  /** The hash of the root of the name's group, with the group's marks. */
  long find(long hash) throws IOException {
    if (entries.isEmpty()) return hash;
    long node = hash;
    long entry = entries.get(node);
    while (entry != 0 && (entry & ~MARKS) != node) {
      long above = entries.get(entry);
      if ((above & ~MARKS) != entry) entries.put(node, above); // Shortens the next search.
      node = entry;
      entry = above;
    }
    return entry == 0 ? hash : entry;
  }

  /** May be called by several threads, once nothing is joined any more. */
  synchronized int idOf(Slice name) throws IOException {
    return id(find(hash(name)));
  }

  /** Makes one group of two names, which may be the same, and adds marks to it. */
  void join(long hash, long otherHash, int marks) throws IOException {
    long one = find(hash);
    long other = find(otherHash);
    long root = Math.min(one & ~MARKS, other & ~MARKS);
    entries.put(Math.max(one & ~MARKS, other & ~MARKS), root);
    entries.put(root, root | (one | other) & MARKS | marks);
  }

  boolean anyHas(int marks) {
    return entries.anyValue(entry -> has(entry, marks));
  }
}
