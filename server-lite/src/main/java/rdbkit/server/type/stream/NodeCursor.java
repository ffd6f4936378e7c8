package rdbkit.server.type.stream;

import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;

/** A place among the live entries of one node. */
final class NodeCursor implements StreamEntry {
  private final Slice view = new Slice();
  private byte @Nullable [] digits;
  private byte[] items = {};
  private StreamId master = StreamId.ZERO;
  private int nodeStart;
  private int nodeEnd;

  private int at;
  private int end;
  private long millis;
  private long sequence;
  private int fieldCount;
  private int nameAt;
  private int valueAt;

  NodeCursor before(StreamNode node) {
    items = node.items;
    master = node.master;
    nodeStart = node.start;
    nodeEnd = node.length;
    at = nodeStart;
    end = nodeStart;
    return this;
  }

  NodeCursor after(StreamNode node) {
    before(node);
    at = nodeEnd;
    end = nodeEnd;
    return this;
  }

  boolean next() {
    while (end < nodeEnd) {
      read(end);
      if (isLive()) return true;
    }
    return false;
  }

  boolean previous() {
    while (at > nodeStart) {
      int item = Listpack.previous(items, at);
      for (long left = Listpack.integer(items, item); left > 0; left--) {
        item = Listpack.previous(items, item);
      }
      read(item);
      if (isLive()) return true;
    }
    return false;
  }

  /** Moves to the entry that starts at {@code offset}, deleted or not. */
  void read(int offset) {
    at = offset;
    int item = Listpack.next(items, at);
    millis = master.millis() + Listpack.integer(items, item);
    item = Listpack.next(items, item);
    sequence = master.sequence() + Listpack.integer(items, item);
    item = Listpack.next(items, item);
    int counter = sharesNames() ? 0 : item;
    fieldCount = (int) Listpack.integer(items, counter);
    nameAt = Listpack.next(items, counter);
    valueAt = sharesNames() ? item : nameAt;
    end = StreamNode.skip(items, valueAt, (sharesNames() ? fieldCount : 2 * fieldCount) + 1);
  }

  int start() {
    return at;
  }

  int end() {
    return end;
  }

  boolean isLive() {
    return (items[at] & StreamNode.DELETED) == 0;
  }

  int compareTo(StreamId id) {
    if (millis != id.millis()) return Long.compareUnsigned(millis, id.millis());
    return Long.compareUnsigned(sequence, id.sequence());
  }

  @Override
  public StreamId id() {
    return new StreamId(millis, sequence);
  }

  @Override
  public int fieldCount() {
    return fieldCount;
  }

  @Override
  public Slice nextName() {
    int item = sharesNames() ? nameAt : valueAt;
    if (sharesNames()) nameAt = Listpack.next(items, item);
    else valueAt = Listpack.next(items, item);
    return text(item);
  }

  @Override
  public Slice nextValue() {
    int item = valueAt;
    valueAt = Listpack.next(items, item);
    return text(item);
  }

  private boolean sharesNames() {
    return (items[at] & StreamNode.SHARED_NAMES) != 0;
  }

  private Slice text(int item) {
    if (digits == null) digits = new byte[Integers.MAX_LENGTH];
    return Listpack.text(items, item, view, digits);
  }
}
