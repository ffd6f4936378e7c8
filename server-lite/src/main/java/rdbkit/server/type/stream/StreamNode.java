package rdbkit.server.type.stream;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;
import rdbkit.format.resp.Command;
import rdbkit.server.keyspace.LiveValue;

/**
 * A run of entries, as the listpack items that an RDB holds, so that loading and saving copy bytes.
 * The two counters that open that listpack are fields here: no item moves when they grow wider.
 *
 * <pre>
 * items = name count, names..., 0, entry...
 * entry = flags, ms offset, sequence offset, values..., item count            with SHARED_NAMES
 *       | flags, ms offset, sequence offset, pair count, pairs..., item count
 * </pre>
 *
 * Offsets count from {@link #master}. A deleted entry is only flagged, and goes with its node.
 */
final class StreamNode {
  static final int DELETED = 1;
  static final int SHARED_NAMES = 2;

  private static final int OVERHEAD_BYTES = 128;
  private static final int MAX_ITEM_OVERHEAD_BYTES = 10;

  final StreamId master;

  /** Who may change this node; see {@link StreamEntries#share}. */
  final Object token;

  byte[] items;
  int length;

  /** Where the first entry that may be live starts, so that trimming does not rescan the rest. */
  int start;

  int liveCount;

  /** The highest ID here, deleted or not. */
  StreamId lastId;

  private int deletedCount;
  private int itemCount;
  private boolean ambiguous;

  private StreamNode(StreamId master, Object token, byte[] items) {
    this.master = master;
    this.token = token;
    this.items = items;
    lastId = master;
  }

  /** An empty node that shares the field names of {@code words}, which alternate with values. */
  static StreamNode create(StreamId master, Object token, Command words, int from) {
    var node = new StreamNode(master, token, new byte[0]);
    node.add((words.count() - from) / 2);
    for (int i = from; i < words.count(); i += 2) node.add(words.arg(i));
    node.add(0);
    node.start = node.length;
    return node;
  }

  /**
   * Copies a checked listpack. Returns null for one that no server would write and that the steps
   * here cannot take, such as one with a number stored as text.
   */
  static @Nullable StreamNode load(StreamId master, Object token, Slice listpack) {
    byte[] source = listpack.array();
    int from = skip(source, listpack.offset() + Listpack.HEADER_BYTES, 2);
    var node = new StreamNode(master, token, Arrays.copyOfRange(source, from, listpack.end() - 1));
    node.length = node.items.length;
    int stated = LittleEndian.getUnsignedShort(source, listpack.offset() + Integer.BYTES);
    node.itemCount = stated == Listpack.UNKNOWN_COUNT ? stated : stated - 2;
    return node.survey() ? node : null;
  }

  private boolean survey() {
    if (!Listpack.isInteger(items, 0)) return false;
    start = skip(items, 0, nameCount() + 2);
    var cursor = new NodeCursor().before(this);
    for (int at = start; at < length; at = cursor.end()) {
      if (items[at] < 0) return false;
      int leadingNumbers = (items[at] & SHARED_NAMES) == 0 ? 4 : 3;
      for (int i = 0, item = at; i < leadingNumbers; i++, item = Listpack.next(items, item)) {
        if (!Listpack.isInteger(items, item)) return false;
      }
      cursor.read(at);
      if (!Listpack.isInteger(items, Listpack.previous(items, cursor.end()))) return false;
      if (cursor.compareTo(master) < 0) return false;
      if (cursor.isLive()) liveCount++;
      else deletedCount++;
      if (cursor.compareTo(lastId) > 0) lastId = cursor.id();
    }
    return true;
  }

  StreamNode copy(Object newToken) {
    var copy = new StreamNode(master, newToken, Arrays.copyOf(items, length));
    copy.length = length;
    copy.start = start;
    copy.liveCount = liveCount;
    copy.lastId = lastId;
    copy.deletedCount = deletedCount;
    copy.itemCount = itemCount;
    copy.ambiguous = ambiguous;
    return copy;
  }

  int nameCount() {
    return (int) Listpack.integer(items, 0);
  }

  int entryCount() {
    return liveCount + deletedCount;
  }

  int listpackBytes() {
    return Listpack.EMPTY_BYTES
        + Listpack.entryBytes(liveCount)
        + Listpack.entryBytes(deletedCount)
        + length;
  }

  long memoryBytes() {
    return OVERHEAD_BYTES + LiveValue.arrayBytes(items.length);
  }

  /** Whether an item has a length that servers encode in two ways, so a writer must choose. */
  boolean isAmbiguous() {
    return ambiguous;
  }

  /** Makes all the room first, so that running out of memory leaves no half entry. */
  void append(StreamId id, Command words, int from, long textBytes) {
    int wordCount = words.count() - from;
    reserve(textBytes + (wordCount + 5L) * MAX_ITEM_OVERHEAD_BYTES);
    var word = new Slice();
    boolean shared = hasNames(words, from, word);
    int itemsBefore = itemCount;
    add(shared ? SHARED_NAMES : 0);
    add(id.millis() - master.millis());
    add(id.sequence() - master.sequence());
    if (!shared) add(wordCount / 2);
    int step = shared ? 2 : 1;
    for (int i = from + step - 1; i < words.count(); i += step) add(words.arg(i, word));
    add(itemCount - itemsBefore);
    liveCount++;
    if (id.compareTo(lastId) > 0) lastId = id;
  }

  /** Flags the live entry from {@code at} up to {@code end}. */
  void delete(int at, int end) {
    items[at] |= DELETED;
    liveCount--;
    deletedCount++;
    if (at == start) start = end;
  }

  /** Gives back the room for more entries. */
  void seal() {
    if (items.length > length) items = Arrays.copyOf(items, length);
  }

  Slice toListpack(ByteBuilder scratch) {
    byte[] listpack = scratch.reserve(listpackBytes());
    int at = Listpack.write(listpack, Listpack.HEADER_BYTES, liveCount);
    System.arraycopy(items, 0, listpack, Listpack.write(listpack, at, deletedCount), length);
    Listpack.frame(listpack, 0, listpackBytes(), itemCount + 2);
    return new Slice().set(listpack, 0, listpackBytes());
  }

  static int skip(byte[] items, int from, int count) {
    int at = from;
    for (int i = 0; i < count; i++) at = Listpack.next(items, at);
    return at;
  }

  private boolean hasNames(Command words, int from, Slice word) {
    if (words.count() - from != 2 * nameCount()) return false;
    var name = new Slice();
    byte[] digits = new byte[Integers.MAX_LENGTH];
    for (int i = from, at = 0; i < words.count(); i += 2) {
      at = Listpack.next(items, at);
      if (!Listpack.text(items, at, name, digits).contentEquals(words.arg(i, word))) return false;
    }
    return true;
  }

  private void add(long number) {
    reserve(MAX_ITEM_OVERHEAD_BYTES);
    length = Listpack.write(items, length, number);
    itemCount++;
  }

  private void add(Slice text) {
    reserve((long) text.length() + MAX_ITEM_OVERHEAD_BYTES);
    length = Listpack.write(items, length, text);
    itemCount++;
    ambiguous |= Listpack.isAmbiguous(text.length());
  }

  private void reserve(long byteCount) {
    long needed = length + byteCount;
    if (needed <= items.length) return;
    if (needed > ByteBuilder.MAX_LENGTH) throw new OutOfMemoryError("a node would pass 2 GB");
    items = Arrays.copyOf(items, (int) Math.min(ByteBuilder.MAX_LENGTH, needed + length));
  }
}
