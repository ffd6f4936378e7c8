package rdbkit.cli.memory;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;

/** Adds up one stream: its nodes as they come, or as a server would fill them from entries. */
final class StreamSize {
  private static final int NODE_MAX_ENTRIES = 100;
  private static final int NODE_MAX_BYTES = 4096;
  private static final int STREAM_HEADER = 80;
  private static final int GROUP_HEADER = 40;
  private static final int CONSUMER_HEADER = 32;
  private static final int LIST_HEADER = 48;
  private static final int LIST_NODE = 24;
  private static final int NAME_IN_TREE = 48;
  private static final int REMEMBERED_ADDITION = 56;

  /** An entry's flags, sequence and count of parts, at two bytes each. */
  private static final int ENTRY_EXTRA = 6;

  /** A node's two counts, its number of field names and the mark after them. */
  private static final int NODE_EXTRA = Listpack.EMPTY_BYTES + 8;

  private final MemoryModel model;
  private final RadixTreeSize nodes;
  private long bytes;
  private long openNodeBytes;
  private int openNodeEntries;
  private long openNodeMillis;

  StreamSize(MemoryModel model) {
    this.model = model;
    nodes = new RadixTreeSize(model);
  }

  void clear() {
    nodes.clear();
    bytes = STREAM_HEADER;
    openNodeEntries = 0;
  }

  void node(StreamId master, int listpackBytes) {
    nodes.add(master);
    bytes += model.allocate(listpackBytes);
  }

  void entry(long millis, long sequence) {
    if (openNodeEntries == NODE_MAX_ENTRIES || openNodeBytes >= NODE_MAX_BYTES) closeNode();
    if (openNodeEntries++ == 0) {
      nodes.add(millis, sequence);
      openNodeBytes = NODE_EXTRA;
      openNodeMillis = millis;
    }
    openNodeBytes += ENTRY_EXTRA + Listpack.entryBytes(millis - openNodeMillis);
  }

  /** Entries are taken to share the field names of their node's first, which stores them once. */
  void field(Slice name, Slice value) {
    if (openNodeEntries == 1) openNodeBytes += Listpack.entryBytes(name);
    openNodeBytes += Listpack.entryBytes(value);
  }

  void state(StreamState state) {
    for (StreamState.Group group : state.groups()) bytes += group(group);
    if (model.listsGroupsOfPending()) bytes += groupsOfPending(state);
    StreamState.Idempotence idempotence = state.idempotence();
    if (idempotence == null) return;
    for (StreamState.Producer producer : idempotence.producers()) {
      bytes += NAME_IN_TREE + model.setTable(producer.additions().size());
      for (StreamState.Addition addition : producer.additions()) {
        bytes += model.allocate(REMEMBERED_ADDITION + addition.idempotentId().length());
      }
    }
  }

  long finish() {
    closeNode();
    return bytes + nodes.bytes();
  }

  /** A pending entry is in two trees: its group's and its consumer's. */
  private long group(StreamState.Group group) {
    RadixTreeSize all = new RadixTreeSize(model);
    long total = model.allocate(GROUP_HEADER) + 2 * all.bytes() + NAME_IN_TREE;
    Map<Bytes, RadixTreeSize> byConsumer = new HashMap<>();
    for (StreamState.Consumer consumer : group.consumers()) {
      byConsumer.put(consumer.name(), new RadixTreeSize(model));
      total += CONSUMER_HEADER + NAME_IN_TREE + model.string(consumer.name().length());
    }
    for (StreamState.Pending pending : group.pending()) {
      all.add(pending.id());
      RadixTreeSize own = byConsumer.get(pending.consumer());
      if (own != null) own.add(pending.id());
      total += model.pendingEntry();
    }
    for (RadixTreeSize own : byConsumer.values()) total += own.bytes();
    return total + all.bytes();
  }

  private long groupsOfPending(StreamState state) {
    List<StreamId> ids =
        state.groups().stream()
            .flatMap(group -> group.pending().stream())
            .map(StreamState.Pending::id)
            .sorted()
            .toList();
    if (ids.isEmpty()) return 0;
    RadixTreeSize tree = new RadixTreeSize(model);
    long total = ids.size() * model.allocate(LIST_NODE);
    for (int i = 0; i < ids.size(); i++) {
      if (i > 0 && ids.get(i).equals(ids.get(i - 1))) continue;
      tree.add(ids.get(i));
      total += model.allocate(LIST_HEADER);
    }
    return total + tree.bytes();
  }

  private void closeNode() {
    if (openNodeEntries > 0) bytes += model.allocate(openNodeBytes);
    openNodeEntries = 0;
    openNodeBytes = 0;
  }
}
