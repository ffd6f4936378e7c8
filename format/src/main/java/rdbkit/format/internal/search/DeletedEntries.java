package rdbkit.format.internal.search;

import java.io.IOException;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;

/**
 * The entries that a checked stream node only flags as deleted, and that no reader passes on.
 *
 * <pre>
 * node  = live count, deleted count, name count, names..., 0, entry...
 * entry = flags, ms offset, sequence offset, values..., item count            with SHARED_NAMES
 *       | flags, ms offset, sequence offset, pair count, pairs..., item count
 * </pre>
 */
final class DeletedEntries {
  /** Takes a name or a value, which lasts only during the call. */
  interface Texts {
    void text(StreamId entry, Slice text) throws IOException;
  }

  private static final int DELETED = 1;
  private static final int SHARED_NAMES = 2;

  private final byte[] items;
  private final byte[] digits = new byte[Integers.MAX_LENGTH];
  private final Slice view = new Slice();
  private int at;

  private DeletedEntries(Slice node) {
    items = node.array();
    at = node.offset() + Listpack.HEADER_BYTES;
  }

  static void read(StreamId master, Slice node, Texts texts) throws IOException {
    new DeletedEntries(node).read(master, texts);
  }

  private void read(StreamId master, Texts texts) throws IOException {
    next();
    long deletedCount = number();
    long nameCount = number();
    int names = at;
    for (long i = 0; i <= nameCount; i++) next();
    while (deletedCount > 0) {
      long flags = number();
      StreamId id = new StreamId(master.millis() + number(), master.sequence() + number());
      boolean sharesNames = (flags & SHARED_NAMES) != 0;
      boolean isDeleted = (flags & DELETED) != 0;
      for (long left = sharesNames ? nameCount : 2 * number(); left > 0; left--) {
        Slice text = next();
        if (isDeleted) texts.text(id, text);
      }
      next();
      if (!isDeleted) continue;
      deletedCount--;
      for (int i = 0, name = names; sharesNames && i < nameCount; i++) {
        texts.text(id, Listpack.text(items, name, view, digits));
        name = Listpack.next(items, name);
      }
    }
  }

  private Slice next() {
    Slice text = Listpack.text(items, at, view, digits);
    at = Listpack.next(items, at);
    return text;
  }

  /** A server also takes one that is stored as text. */
  private long number() {
    return Long.parseLong(next().toString());
  }
}
