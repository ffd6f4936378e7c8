package rdbkit.server.type.collection;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.keyspace.Packed;

/**
 * What sets, sorted sets and hashes have in common: distinct names, at the positions 0 to size - 1.
 * A random position is a fair sample. In a large collection a name only ever moves to a lower
 * position, so a scan from the top down misses none.
 */
public abstract sealed class KeyedCollection extends LiveValue
    permits SetValue, SortedSetValue, HashValue {
  abstract Store store();

  abstract void export(Cursor item, ValueSink sink) throws IOException;

  public final int size() {
    return store().size();
  }

  public final boolean contains(Slice name) {
    return store().contains(name);
  }

  public final boolean remove(Slice name) {
    return store().remove(name);
  }

  public final Cursor cursor() {
    return store().cursor();
  }

  /** Walks the positions {@code from} up to, but not including, {@code to}. */
  public final Cursor cursor(int from, int to) {
    return store().cursor(from, to);
  }

  /** A cursor that stands on this position. */
  public final Cursor at(int position) {
    Cursor cursor = cursor(position, position + 1);
    cursor.next();
    return cursor;
  }

  /** Whether it is one small array, in which positions are not stable. */
  public final boolean isPacked() {
    return !(store() instanceof EntryTable);
  }

  @Override
  public final String encodingName() {
    return store().encoding().label();
  }

  @Override
  public final long pieceCount() {
    Encoding encoding = store().encoding();
    return encoding == Encoding.HASHTABLE || encoding == Encoding.SKIPLIST ? size() : 1;
  }

  @Override
  public final long memoryBytes() {
    return BASE_BYTES + 8 + store().heapBytes();
  }

  @Override
  public final boolean isEmpty() {
    return size() == 0;
  }

  @Override
  public final Value freeze() {
    Contents frozen = store().snapshot();
    return sink -> {
      sink.begin(frozen.size());
      if (frozen.offerTo(sink)) return;
      for (Cursor item = frozen.cursor(); item.next(); ) export(item, sink);
    };
  }

  @Override
  protected final int prefetch(int step) {
    return store() instanceof Pack pack ? pack.prefetch(step, true) : 0;
  }

  @Override
  protected final @Nullable Packed packed() {
    return store().packed();
  }

  final void trim() {
    if (store() instanceof Pack pack) pack.trim();
  }
}
