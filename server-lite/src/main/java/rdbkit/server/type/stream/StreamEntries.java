package rdbkit.server.type.stream;

import java.io.IOException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.ValueSink;
import rdbkit.format.resp.Command;
import rdbkit.server.table.SortedPages;

/**
 * The entries of a stream. A live entry is in the last node whose master ID is not above its own.
 */
final class StreamEntries {
  private final SortedPages<StreamId, StreamNode> nodes;
  private Object token = new Object();
  private long length;
  private long memoryBytes;

  StreamEntries() {
    this(new SortedPages<>(node -> node.master));
  }

  private StreamEntries(SortedPages<StreamId, StreamNode> nodes) {
    this.nodes = nodes;
  }

  long length() {
    return length;
  }

  int nodeCount() {
    return nodes.size();
  }

  long memoryBytes() {
    return memoryBytes;
  }

  StreamRange rising(StreamId from, StreamId to) {
    return new StreamRange(nodes, from, to, false);
  }

  StreamRange falling(StreamId from, StreamId to) {
    return new StreamRange(nodes, from, to, true);
  }

  @Nullable StreamEntry last() {
    return falling(StreamIds.MAX, StreamId.ZERO).next();
  }

  /** {@code id} must be above every live entry's. Names and values alternate from {@code from}. */
  void append(StreamId id, Command words, int from, NodeLimit limit) {
    long textBytes = StreamValue.textBytes(words, from);
    StreamNode tail = nodes.last();
    // Only deleted entries can be in the way, after XSETID has gone back.
    for (; tail != null && tail.master.compareTo(id) >= 0; tail = nodes.last()) remove(tail);
    if (tail != null && limit.admits(tail, textBytes)) {
      StreamNode node = own(tail);
      long before = node.memoryBytes();
      node.append(id, words, from, textBytes);
      memoryBytes += node.memoryBytes() - before;
      length++;
      return;
    }
    if (tail != null && tail.token == token) {
      long before = tail.memoryBytes();
      tail.seal();
      memoryBytes += tail.memoryBytes() - before;
    }
    StreamNode node = StreamNode.create(id, token, words, from);
    node.append(id, words, from, textBytes);
    add(node);
  }

  /** Takes a checked node whole, unless it is laid out as no server would. */
  boolean appendNode(StreamId master, Slice listpack) {
    StreamNode tail = nodes.last();
    if (tail != null && tail.lastId.compareTo(master) >= 0) return false;
    StreamNode node = StreamNode.load(master, token, listpack);
    if (node != null) add(node);
    return node != null;
  }

  boolean delete(StreamId id) {
    StreamNode node = nodes.floor(id);
    if (node == null) return false;
    var cursor = new NodeCursor().before(node);
    while (cursor.next() && cursor.compareTo(id) <= 0) {
      if (cursor.compareTo(id) < 0) continue;
      if (node.liveCount == 1) remove(node);
      else delete(node, cursor);
      return true;
    }
    return false;
  }

  /** {@code releases} is asked before each entry goes, unless the trim keeps references. */
  long trim(Trim trim, Predicate<StreamId> releases) {
    boolean unconditional = trim.references() == References.KEEPREF;
    long before = length;
    for (StreamNode node = nodes.first(); node != null; node = nodes.higher(node.master)) {
      if (trim.minId() == null && length <= trim.maxLength()) break;
      if (trim.limit() > 0 && before - length + node.liveCount > trim.limit()) break;
      boolean covered = trim.covers(node, length);
      if (unconditional && covered) {
        remove(node);
        continue;
      }
      if (unconditional && trim.approximate()) break;
      var cursor = new NodeCursor().before(node);
      while (cursor.next() && trim.covers(cursor, length)) {
        if (!releases.test(cursor.id())) continue;
        node = delete(node, cursor);
      }
      if (!covered) break;
      if (node.liveCount == 0) remove(node);
    }
    return before - length;
  }

  /** An independent copy, for which each side copies a node before it first changes it. */
  StreamEntries share() {
    token = new Object();
    var other = new StreamEntries(nodes.share());
    other.length = length;
    other.memoryBytes = memoryBytes;
    return other;
  }

  void writeTo(ValueSink sink) throws IOException {
    var scratch = new ByteBuilder();
    for (StreamNode node : nodes) {
      if (node.liveCount == 0) continue;
      if (node.isAmbiguous()
          || !sink.streamNode(node.master, node.toListpack(scratch), node.liveCount)) {
        writeEntries(node, sink, scratch);
      }
    }
  }

  private static void writeEntries(StreamNode node, ValueSink sink, ByteBuilder nameCopy)
      throws IOException {
    var name = new Slice();
    var cursor = new NodeCursor().before(node);
    while (cursor.next()) {
      sink.streamEntry(cursor.id().millis(), cursor.id().sequence(), cursor.fieldCount());
      for (int i = 0; i < cursor.fieldCount(); i++) {
        nameCopy.write(cursor.nextName());
        sink.streamField(nameCopy.view(name), cursor.nextValue());
        nameCopy.setLength(0);
      }
    }
  }

  /** Returns the node that now stands in the given one's place. */
  private StreamNode delete(StreamNode node, NodeCursor entry) {
    StreamNode owned = own(node);
    owned.delete(entry.start(), entry.end());
    length--;
    return owned;
  }

  private StreamNode own(StreamNode node) {
    if (node.token == token) return node;
    StreamNode copy = node.copy(token);
    nodes.put(copy);
    memoryBytes += copy.memoryBytes() - node.memoryBytes();
    return copy;
  }

  private void add(StreamNode node) {
    nodes.put(node);
    length += node.liveCount;
    memoryBytes += node.memoryBytes();
  }

  private void remove(StreamNode node) {
    nodes.remove(node.master);
    length -= node.liveCount;
    memoryBytes -= node.memoryBytes();
  }
}
