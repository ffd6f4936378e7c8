package rdbkit.server.keyspace;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.server.table.HashIndex;
import rdbkit.server.table.KeyHash;
import rdbkit.server.table.PagedArray;

/**
 * The keys of one database, with the lists that expiry samples from and the count of their memory.
 *
 * <p>Keys lie densely at positions 0 to size - 1, and a removal moves the last one into the hole,
 * as in a {@link rdbkit.server.table.KeyedTable}. Each has an {@link Entry} in the table's {@link
 * Slabs} and, unless its value lies there, a {@link LiveValue}.
 *
 * <p>A {@link Packed} collection becomes a live value for a write, and goes back into its entry
 * once another has been written to, so a run of writes to one key copies nothing. Meanwhile the
 * bytes in its entry are stale: a live value always comes first.
 *
 * <p>FLUSHDB and SWAPDB exchange whole tables, so a snapshot that is walking one never notices
 * them. Every other change passes through here and is shown to the walks first.
 */
final class KeyTable {
  final HashIndex index = new HashIndex();
  final PagedArray<LiveValue> withExpiringFields = new PagedArray<>();
  final List<Snapshot.Walk> walks = new ArrayList<>(0);

  /** A running estimate, from the samples of active expiry. */
  long averageTtlMillis;

  private final Keyspace keyspace;
  private final Slabs slabs;
  private final PagedLongs handles = new PagedLongs();
  private final SparseValues values = new SparseValues();
  private final PagedLongs expiringPositions = new PagedLongs();
  private final TreeMap<Integer, Integer> valuesByRdbVersion = new TreeMap<>();
  private @Nullable LiveValue lastWritten;
  private long valueBytes;
  private long reportedBytes;

  @SuppressWarnings("UnusedVariable") // Stored so that the compiler keeps the prefetching reads.
  private long prefetched;

  KeyTable(Keyspace keyspace) {
    this.keyspace = keyspace;
    slabs = new Slabs(keyspace.arenas());
    account();
  }

  int size() {
    return handles.size();
  }

  /** Valid until the key next changes or the command ends. */
  Entry entry(int position) {
    return slabs.entry(handles.get(position));
  }

  long handle(int position) {
    return handles.get(position);
  }

  Slice slot(long handle) {
    return slabs.slot(handle);
  }

  @Nullable LiveValue value(int position) {
    return values.get(position);
  }

  /** As {@link #value}, but with a copy of a packed collection. Null is then a short string. */
  @Nullable LiveValue valueToRead(int position) {
    LiveValue value = values.get(position);
    if (value != null) return value;
    Entry entry = entry(position);
    return entry.isPacked() ? keyspace.unpacker().unpack(entry.packed()) : null;
  }

  int expiringCount() {
    return expiringPositions.size();
  }

  int expiringPosition(int slot) {
    return (int) expiringPositions.get(slot);
  }

  /** The position of the key, or -1. It holds until the next deletion. */
  int find(int hash, Slice key) {
    for (int skip = 0; ; skip++) {
      int position = index.find(hash, skip);
      if (position < 0 || entry(position).hasKey(key)) return position;
    }
  }

  /** Must precede any change in place of the value at {@code position}. */
  void beforeChange(int position) {
    for (int i = 0; i < walks.size(); i++) walks.get(i).handOver(position);
  }

  /** Adds a key that is not in the table, and returns its position. */
  int add(int hash, Slice key, long expiresAtMillis, Slice string, int access) {
    int position = size();
    handles.add(newEntry(position, key, expiresAtMillis, string, access));
    index.add(hash, position);
    account();
    return position;
  }

  /** As the other {@code add}, with the contents of an entry that lies elsewhere. */
  int add(int hash, Slice key, Entry model, int access, @Nullable LiveValue value) {
    Slice string = value == null ? model.string() : Entry.NO_STRING;
    int position = add(hash, key, model.expiresAtMillis(), string, access);
    if (value != null) setValue(position, value);
    else if (model.marks() != 0) entry(position).addMarks(model.marks());
    return position;
  }

  /** Adds keys from {@code first} on, until one is there already, and returns how many. */
  int addAll(KeyBatch<LiveValue> batch, int first, int[] hashes, int count) {
    prefetched += index.prefetch(hashes, count);
    int added = 0;
    for (; added < count; added++) {
      Entry model = batch.entry(first + added);
      int position = size();
      if (!index.addIfNew(hashes[added], position)) {
        if (find(hashes[added], model.key()) >= 0) break;
        index.add(hashes[added], position);
      }
      long handle = slabs.allocate(model.size());
      Entry entry = slabs.entry(handle);
      model.copyTo(entry);
      place(entry, position, model.expires());
      handles.add(handle);
      LiveValue value = batch.value(first + added);
      if (value != null) setValue(position, value);
    }
    account();
    return added;
  }

  /** Changes the expiry time and the string of an entry, in place if they fit. */
  void rewrite(int position, long expiresAtMillis, Slice string) {
    beforeChange(position);
    long handle = handles.get(position);
    Entry old = slabs.entry(handle);
    if (old.expires() == (expiresAtMillis != Database.NO_EXPIRY)
        && Slabs.suits(handle, Entry.sizeOf(old.keyLength(), expiresAtMillis, string.length()))) {
      old.overwrite(expiresAtMillis, string);
      return;
    }
    handles.set(position, newEntry(position, old.key(), expiresAtMillis, string, old.access()));
    release(handle);
    account();
  }

  /** Null leaves the key with the string in its entry. */
  void setValue(int position, @Nullable LiveValue value) {
    if (values.get(position) == value) return;
    beforeChange(position);
    dropValue(position);
    if (value != null) {
      values.put(position, value);
      value.table = this;
      value.countedBytes = 0;
      remeasure(value);
    }
    account();
  }

  /** Returns the entry, which can be read until the command ends. */
  Entry delete(int position) {
    int last = size() - 1;
    beforeChange(position);
    // The last key is about to move, perhaps to a position that a walk has passed.
    beforeChange(last);
    Entry deleted = entry(position);
    index.remove(KeyHash.of(deleted.key()), position);
    release(handles.get(position));
    dropValue(position);
    long lastHandle = handles.removeLast();
    if (position < last) {
      Entry moved = slabs.entry(lastHandle);
      index.move(KeyHash.of(moved.key()), last, position);
      handles.set(position, lastHandle);
      moved.setPosition(position);
      if (moved.expires()) expiringPositions.set(moved.expirySlot(), position);
      LiveValue value = values.remove(last);
      if (value != null) values.put(position, value);
    }
    account();
    return deleted;
  }

  /** Follows a command that was allowed to change one of this table's values. */
  void settle(LiveValue value) {
    remeasure(value);
    if (value == lastWritten) return;
    try {
      if (lastWritten != null) putAway(lastWritten);
    } catch (OutOfMemoryError e) {
      // The value is as good where it is, and the command that has just ended has not failed.
    }
    lastWritten = value;
  }

  /** Takes note of what has been done to one of this table's values. */
  void remeasure(LiveValue value) {
    long grown = value.memoryBytes() - value.countedBytes;
    value.countedBytes += grown;
    valueBytes += grown;
    listIfFieldsExpire(value, value.nextFieldExpiryMillis() != Database.NO_EXPIRY);
    countRdbVersion(value, value.rdbVersionWithMarks());
    if (grown != 0) account();
  }

  /** Ends the life of every {@link Entry} and slice of this table. */
  void compact() {
    slabs.compact(handles);
  }

  /** Takes the table out of the keyspace's count; the garbage collector does the rest. */
  void discard() {
    keyspace.addMemory(-reportedBytes);
  }

  int rdbVersion() {
    return valuesByRdbVersion.isEmpty()
        ? LiveValue.COMMON_RDB_VERSION
        : valuesByRdbVersion.lastKey();
  }

  private void putAway(LiveValue value) {
    int position = value.position;
    Entry entry = entry(position);
    Packed packed = value.packedIfSmall();
    if (packed != null) {
      rewrite(position, entry.expiresAtMillis(), packed.bytes());
      entry(position).markAsPacked(packed.kind());
      setValue(position, null);
    } else if (entry.isPacked()) {
      rewrite(position, entry.expiresAtMillis(), Entry.NO_STRING);
    }
  }

  private long newEntry(int position, Slice key, long expiresAtMillis, Slice string, int access) {
    long handle = slabs.allocate(Entry.sizeOf(key.length(), expiresAtMillis, string.length()));
    Entry entry = slabs.entry(handle);
    entry.write(key, expiresAtMillis, string, access);
    place(entry, position, expiresAtMillis != Database.NO_EXPIRY);
    return handle;
  }

  private void place(Entry entry, int position, boolean expires) {
    entry.setPosition(position);
    if (expires) {
      entry.setExpirySlot(expiringPositions.size());
      expiringPositions.add(position);
    }
  }

  private void release(long handle) {
    Entry entry = slabs.entry(handle);
    if (entry.expires()) {
      int slot = entry.expirySlot();
      long lastPosition = expiringPositions.removeLast();
      if (slot < expiringPositions.size()) {
        expiringPositions.set(slot, lastPosition);
        entry((int) lastPosition).setExpirySlot(slot);
      }
    }
    if (slabs.isCompact()) keyspace.compactLater(this);
    slabs.release(handle);
  }

  private void dropValue(int position) {
    LiveValue value = values.remove(position);
    if (value == null) return;
    if (value == lastWritten) lastWritten = null;
    value.table = null;
    valueBytes -= value.countedBytes;
    listIfFieldsExpire(value, false);
    countRdbVersion(value, 0);
  }

  private void listIfFieldsExpire(LiveValue value, boolean fieldsExpire) {
    int slot = value.fieldExpirySlot;
    if (fieldsExpire && slot < 0) {
      value.fieldExpirySlot = withExpiringFields.size();
      withExpiringFields.add(value);
    } else if (!fieldsExpire && slot >= 0) {
      LiveValue last = withExpiringFields.removeLast();
      if (slot < withExpiringFields.size()) {
        last.fieldExpirySlot = slot;
        withExpiringFields.set(slot, last);
      }
      value.fieldExpirySlot = -1;
    }
  }

  private void countRdbVersion(LiveValue value, int needed) {
    int version = needed > LiveValue.COMMON_RDB_VERSION ? needed : 0;
    if (version == value.countedRdbVersion) return;
    valuesByRdbVersion.computeIfPresent(value.countedRdbVersion, (v, n) -> n == 1 ? null : n - 1);
    if (version != 0) valuesByRdbVersion.merge(version, 1, Integer::sum);
    value.countedRdbVersion = version;
  }

  private void account() {
    long listBytes = Long.BYTES * ((long) size() + expiringCount());
    long total = slabs.usedBytes() + valueBytes + index.memoryBytes() + listBytes;
    keyspace.addMemory(total - reportedBytes);
    reportedBytes = total;
  }
}
