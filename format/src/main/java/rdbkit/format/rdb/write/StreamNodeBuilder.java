package rdbkit.format.rdb.write;

import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.internal.encoding.ListpackBuilder;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;

/**
 * Packs stream entries into a node.
 *
 * <pre>
 * node  = live count, deleted count, name count, names..., 0, entry...
 * entry = 2, ms offset, sequence offset, values..., item count              the node's own names
 *       | 0, ms offset, sequence offset, pair count, pairs..., item count
 * </pre>
 */
final class StreamNodeBuilder {
  /** The defaults of {@code stream-node-max-entries} and {@code stream-node-max-bytes}. */
  private static final int MAX_ENTRIES = 100;

  private static final int MAX_BYTES = 4096;
  private static final int SAME_NAMES = 2;

  private final ListpackBuilder nodeNames = new ListpackBuilder();
  private final ListpackBuilder entries = new ListpackBuilder();
  private final ListpackBuilder names = new ListpackBuilder();
  private final ListpackBuilder values = new ListpackBuilder();
  private final ListpackBuilder node = new ListpackBuilder();
  private final Slice view = new Slice();
  private final Slice otherView = new Slice();
  private final Slice item = new Slice();
  private final byte[] scratch = new byte[Integers.MAX_LENGTH];
  private StreamId master = StreamId.ZERO;
  private int entryCount;
  private long entryMillis;
  private long entrySequence;
  private int fieldCount;

  void clear() {
    entries.clear();
    nodeNames.clear();
    entryCount = 0;
  }

  boolean isEmpty() {
    return entryCount == 0;
  }

  boolean isFull() {
    return entryCount >= MAX_ENTRIES || entries.byteCount() >= MAX_BYTES;
  }

  StreamId master() {
    return master;
  }

  /** The entry is complete after {@code fieldCount} calls of {@link #addField}. */
  void startEntry(long millis, long sequence, int fieldCount) {
    if (entryCount == 0) master = new StreamId(millis, sequence);
    entryMillis = millis;
    entrySequence = sequence;
    this.fieldCount = fieldCount;
    names.clear();
    values.clear();
    if (fieldCount == 0) endEntry();
  }

  void addField(Slice name, Slice value) {
    names.add(name);
    values.add(value);
    if (names.count() == fieldCount) endEntry();
  }

  private void endEntry() {
    if (entryCount++ == 0) append(names, nodeNames);
    boolean same = names.build(view).contentEquals(nodeNames.build(otherView));
    entries
        .add(same ? SAME_NAMES : 0)
        .add(entryMillis - master.millis())
        .add(entrySequence - master.sequence());
    if (same) {
      append(values, entries);
      entries.add(fieldCount + 3L);
      return;
    }
    entries.add(fieldCount);
    byte[] nameArray = view.array();
    byte[] valueArray = values.build(otherView).array();
    int name = Listpack.HEADER_BYTES;
    int value = Listpack.HEADER_BYTES;
    for (int i = 0; i < fieldCount; i++) {
      entries.add(Listpack.text(nameArray, name, item, scratch));
      entries.add(Listpack.text(valueArray, value, item, scratch));
      name = Listpack.next(nameArray, name);
      value = Listpack.next(valueArray, value);
    }
    entries.add(2L * fieldCount + 4);
  }

  /** The node, which lasts until the next change. */
  Slice build(boolean shortBackLength) {
    node.clear();
    node.add(entryCount).add(0).add(nodeNames.count());
    append(nodeNames, node);
    append(entries, node.add(0));
    node.build(view);
    if (shortBackLength) Listpack.shortenBackLengths(view);
    return view;
  }

  private void append(ListpackBuilder from, ListpackBuilder to) {
    byte[] array = from.build(item).array();
    for (int at = Listpack.HEADER_BYTES; array[at] != Listpack.END; at = Listpack.next(array, at)) {
      if (Listpack.isInteger(array, at)) {
        to.add(Listpack.integer(array, at));
      } else {
        to.add(Listpack.text(array, at, item, scratch));
      }
    }
  }
}
