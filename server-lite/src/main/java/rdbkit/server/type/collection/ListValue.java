package rdbkit.server.type.collection;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;
import rdbkit.server.config.Config;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.keyspace.Packed;

/**
 * A list: a row of listpacks of a few kilobytes each, none of them empty. An element too large for
 * one has a node to itself. A snapshot shares the nodes' bytes, so a write copies one node at most.
 * Indexes count from 0 at the head, and a range leaves out its upper end.
 */
public final class ListValue extends LiveValue {
  private final NodeDeque nodes = new NodeDeque();
  private long size;
  private long nodeBytes;

  /** Only OBJECT ENCODING depends on this: set on outgrowing one node, cleared at half of one. */
  private boolean large;

  /** An element's node, and its ordinal there. */
  private record Place(int node, int ordinal) {}

  static ListValue of(Pack onlyNode) {
    var list = new ListValue();
    list.addNode(0, onlyNode);
    return list;
  }

  public long size() {
    return size;
  }

  /** The element, valid until the list changes. */
  public Slice get(long index) {
    Place place = locate(index);
    Pack node = nodes.get(place.node);
    return node.text(node.seek(place.ordinal));
  }

  public ElementCursor cursor(long from, long to, boolean reverse) {
    return new ElementCursor(reverse ? to - 1 : from, to - from, reverse);
  }

  /** Makes the element the one at {@code index}, which may be the size. */
  public void insert(long index, Slice element, Config config) {
    NodeLimit limit = NodeLimit.of(config);
    if (index == 0 || index == size) {
      insertBetween(index == 0 ? 0 : nodes.size(), element, limit);
    } else {
      Place place = locate(index);
      Pack node = nodes.get(place.node);
      if (place.ordinal == 0) {
        insertBetween(place.node, element, limit);
      } else if (limit.hasRoom(node, element)) {
        insertInto(node, node.seek(place.ordinal), element);
      } else {
        split(place);
        insertBetween(place.node + 1, element, limit);
        joinAround(place.node, limit);
      }
    }
    large |= !fitsOneNode(limit, 1);
  }

  public void set(long index, Slice element, Config config) {
    Place place = locate(index);
    Pack node = nodes.get(place.node);
    if (NodeLimit.of(config).allows(0, (long) node.byteCount() + element.length())) {
      nodeBytes -= node.packBytes();
      node.replace(node.seek(place.ordinal), element);
      nodeBytes += node.packBytes();
    } else {
      removeRange(index, index + 1, config);
      insert(index, element, config);
    }
  }

  public void removeRange(long from, long to, Config config) {
    if (from >= to) return;
    Place place = locate(from);
    int index = place.node;
    long left = to - from;
    if (place.ordinal > 0) {
      Pack node = nodes.get(index++);
      int count = (int) Math.min(left, node.entryCount() - place.ordinal);
      deleteFrom(node, node.seek(place.ordinal), count);
      left -= count;
    }
    int firstDropped = index;
    for (; left > 0 && nodes.get(index).entryCount() <= left; index++) {
      Pack node = nodes.get(index);
      left -= node.entryCount();
      size -= node.entryCount();
      nodeBytes -= node.packBytes();
    }
    if (left > 0) deleteFrom(nodes.get(index), Pack.FIRST, (int) left);
    if (index > firstDropped) nodes.remove(firstDropped, index);
    noteShrinking(config);
  }

  /** Removes up to {@code limit} elements equal to this one, and returns how many. */
  public long removeEqual(Slice element, long limit, boolean fromTail, Config config) {
    var probe = new Probe(element);
    long removed = 0;
    int visited = 0;
    for (; visited < nodes.size() && removed < limit; visited++) {
      Pack node = nodes.get(fromTail ? nodes.size() - 1 - visited : visited);
      removed +=
          fromTail
              ? removeBackwards(node, probe, limit - removed)
              : removeForwards(node, probe, limit - removed);
    }
    if (removed == 0) return 0;
    int from = fromTail ? nodes.size() - visited : 0;
    compact(from, from + visited, NodeLimit.of(config));
    noteShrinking(config);
    return removed;
  }

  @Override
  protected int prefetch(int step) {
    return size == 0 ? 0 : nodes.get(nodes.size() - 1).prefetch(step, false);
  }

  @Override
  public ValueType type() {
    return ValueType.LIST;
  }

  @Override
  public String encodingName() {
    return (large ? Encoding.QUICKLIST : Encoding.LISTPACK).label();
  }

  @Override
  public long pieceCount() {
    return nodes.size();
  }

  @Override
  public long memoryBytes() {
    return BASE_BYTES + 24 + nodes.heapBytes() + nodeBytes;
  }

  @Override
  public boolean isEmpty() {
    return size == 0;
  }

  @Override
  public ListValue copy() {
    var copy = new ListValue();
    for (int i = 0; i < nodes.size(); i++) copy.addNode(i, new Pack(nodes.get(i)));
    copy.large = large;
    return copy;
  }

  @Override
  public Value freeze() {
    return copy()::export;
  }

  @Override
  protected @Nullable Packed packed() {
    return large || nodes.size() != 1 ? null : nodes.get(0).packedAs(Packed.Kind.LIST);
  }

  /** Appends a copy of a sound listpack as one node. */
  void appendNode(Slice listpack, int entryCount, Config config) {
    if (entryCount == 0) return;
    addNode(nodes.size(), new Pack(listpack, entryCount));
    large |= !fitsOneNode(NodeLimit.of(config), 1);
  }

  private void export(ValueSink sink) throws IOException {
    sink.begin(size);
    for (int i = 0; i < nodes.size(); i++) {
      Pack node = nodes.get(i);
      if (node.offerTo(sink, node.entryCount())) continue;
      for (int at = Pack.FIRST; at < node.end(); at = node.next(at)) sink.element(node.text(at));
    }
  }

  private Place locate(long index) {
    if (index < size / 2) {
      long rest = index;
      int node = 0;
      while (rest >= nodes.get(node).entryCount()) rest -= nodes.get(node++).entryCount();
      return new Place(node, (int) rest);
    }
    long rest = index - size;
    int node = nodes.size();
    while (rest < 0) rest += nodes.get(--node).entryCount();
    return new Place(node, (int) rest);
  }

  /** Puts the element just before the node at {@code index}, in a neighbour if one has room. */
  private void insertBetween(int index, Slice element, NodeLimit limit) {
    if (index > 0 && limit.hasRoom(nodes.get(index - 1), element)) {
      insertInto(nodes.get(index - 1), nodes.get(index - 1).end(), element);
    } else if (index < nodes.size() && limit.hasRoom(nodes.get(index), element)) {
      insertInto(nodes.get(index), Pack.FIRST, element);
    } else {
      if (index > 0) trim(nodes.get(index - 1));
      if (index < nodes.size()) trim(nodes.get(index));
      var node = new Pack();
      node.insert(Pack.FIRST, element);
      addNode(index, node);
    }
  }

  private void split(Place place) {
    Pack node = nodes.get(place.node);
    int at = node.seek(place.ordinal);
    int count = node.entryCount() - place.ordinal;
    var tail = new Pack();
    tail.appendFrom(node, at, count);
    addNode(place.node + 1, tail);
    deleteFrom(node, at, count);
  }

  /** Keeps the splits of many insertions from leaving a trail of small nodes. */
  private void joinAround(int index, NodeLimit limit) {
    compact(Math.max(0, index - 1), Math.min(nodes.size(), index + 4), limit);
  }

  /** Drops the empty nodes of a range, and joins the neighbours that fit into one. */
  private void compact(int from, int to, NodeLimit limit) {
    int kept = from;
    for (int i = from; i < to; i++) {
      Pack node = nodes.get(i);
      if (node.entryCount() == 0 || (kept > 0 && join(nodes.get(kept - 1), node, limit))) {
        nodeBytes -= node.packBytes();
      } else {
        nodes.set(kept++, node);
      }
    }
    if (kept < to) nodes.remove(kept, to);
  }

  private boolean join(Pack left, Pack right, NodeLimit limit) {
    long byteCount = (long) left.byteCount() + right.byteCount() - Listpack.EMPTY_BYTES;
    if (!limit.allows((long) left.entryCount() + right.entryCount(), byteCount)) return false;
    nodeBytes -= left.packBytes();
    left.appendFrom(right, Pack.FIRST, right.entryCount());
    nodeBytes += left.packBytes();
    return true;
  }

  private int removeForwards(Pack node, Probe probe, long limit) {
    int removed = 0;
    for (int at = Pack.FIRST; at < node.end() && removed < limit; ) {
      if (node.matches(at, probe)) {
        deleteFrom(node, at, 1);
        removed++;
      } else {
        at = node.next(at);
      }
    }
    return removed;
  }

  private int removeBackwards(Pack node, Probe probe, long limit) {
    int removed = 0;
    for (int at = node.end(); at > Pack.FIRST && removed < limit; ) {
      at = node.previous(at);
      if (node.matches(at, probe)) {
        deleteFrom(node, at, 1);
        removed++;
      }
    }
    return removed;
  }

  private void addNode(int index, Pack node) {
    nodes.add(index, node);
    size += node.entryCount();
    nodeBytes += node.packBytes();
  }

  private void insertInto(Pack node, int at, Slice element) {
    long before = node.packBytes();
    node.insert(at, element);
    nodeBytes += node.packBytes() - before;
    size++;
  }

  private void deleteFrom(Pack node, int at, int count) {
    long before = node.packBytes();
    node.delete(at, count);
    nodeBytes += node.packBytes() - before;
    size -= count;
  }

  private void trim(Pack node) {
    long before = node.packBytes();
    node.trim();
    nodeBytes += node.packBytes() - before;
  }

  private void noteShrinking(Config config) {
    if (large && nodes.size() == 1 && fitsOneNode(NodeLimit.of(config), 2)) large = false;
  }

  /** Whether the whole list would fit one node that many times over. */
  private boolean fitsOneNode(NodeLimit limit, long times) {
    return nodes.size() == 1 && limit.allows(times * size, times * nodes.get(0).byteCount());
  }

  /** Walks elements in either direction. */
  public final class ElementCursor implements Cursor {
    private final Slice element = new Slice();
    private final byte[] digits = new byte[Integers.MAX_LENGTH];
    private final long firstIndex;
    private final boolean reverse;
    private long left;
    private int nodeIndex;
    private Pack node = new Pack();

    /** The element's byte index in its node; 0 before the first. */
    private int at;

    private ElementCursor(long firstIndex, long count, boolean reverse) {
      this.firstIndex = firstIndex;
      this.left = count;
      this.reverse = reverse;
    }

    @Override
    public boolean next() {
      if (left <= 0) return false;
      left--;
      if (at == 0) start();
      else if (reverse) stepBack();
      else stepOn();
      return true;
    }

    /**
     * Moves to the next element that equals this one; returns the steps taken, or -1 at the end.
     */
    public long nextEqual(Slice wanted) {
      var probe = new Probe(wanted);
      for (long steps = 1; next(); steps++) {
        if (node.matches(at, probe)) return steps;
      }
      return -1;
    }

    @Override
    public Slice name() {
      return node.text(at, element, digits);
    }

    private void start() {
      Place place = locate(firstIndex);
      nodeIndex = place.node;
      node = nodes.get(nodeIndex);
      at = node.seek(place.ordinal);
    }

    private void stepOn() {
      at = node.next(at);
      if (at < node.end()) return;
      node = nodes.get(++nodeIndex);
      at = Pack.FIRST;
    }

    private void stepBack() {
      if (at == Pack.FIRST) {
        node = nodes.get(--nodeIndex);
        at = node.end();
      }
      at = node.previous(at);
    }
  }
}
