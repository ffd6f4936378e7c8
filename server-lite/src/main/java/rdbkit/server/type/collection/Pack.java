package rdbkit.server.type.collection;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.Listpack;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.ValueSink;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.keyspace.Packed;

/**
 * A {@link Listpack} that is changed in place, in an array with some room to grow. Entries are
 * addressed by byte index, and a change shifts the indexes of those that follow it. The room may
 * also lie before the listpack, so that a queue's head changes as cheaply as its tail.
 *
 * <p>Two packs may share an array, as a value and its snapshot do; each copies it before writing.
 */
class Pack {
  static final int FIRST = Listpack.HEADER_BYTES;

  private static final int OBJECT_BYTES = 32;
  private static final int CACHE_LINE_BYTES = 64;
  private static final int MAX_PREFETCH_BYTES = 1024;
  private static final byte[] NO_SCRATCH = {};
  private static final byte[] EMPTY = {Listpack.EMPTY_BYTES, 0, 0, 0, 0, 0, Listpack.END};

  /** No smaller listpack can hold an entry that {@link Listpack#isAmbiguous}. */
  private static final int MIN_AMBIGUOUS_BYTES = 1 << 14;

  private byte[] bytes;
  private int start;
  private int entryCount;
  private boolean shared;

  /** What {@link #find} found last, since an update asks twice; zero after any change. */
  private int lastFound;

  Pack() {
    bytes = EMPTY;
    shared = true;
  }

  /** Copies a sound listpack. A small one has come from its entry, perhaps to be added to. */
  Pack(Slice listpack, int entryCount) {
    int length = listpack.length();
    bytes = new byte[length <= Packed.MAX_BYTES ? capacityFor(length) : length];
    System.arraycopy(listpack.array(), listpack.offset(), bytes, 0, length);
    this.entryCount = entryCount;
  }

  /** An independent pack with the same entries. */
  Pack(Pack original) {
    bytes = original.bytes;
    start = original.start;
    entryCount = original.entryCount;
    shared = true;
    original.shared = true;
  }

  static Slice text(byte[] listpack, int at) {
    byte[] scratch = Listpack.isInteger(listpack, at) ? new byte[Integers.MAX_LENGTH] : NO_SCRATCH;
    return Listpack.text(listpack, at, new Slice(), scratch);
  }

  static int statedCount(Slice listpack) {
    return LittleEndian.getUnsignedShort(listpack.array(), listpack.offset() + Integer.BYTES);
  }

  /** Null if the listpack's header leaves the count open, as any writer may. */
  static @Nullable Packed packed(Packed.Kind kind, Slice listpack, int entryCount) {
    return statedCount(listpack) == entryCount ? new Packed(kind, listpack) : null;
  }

  final @Nullable Packed packedAs(Packed.Kind kind) {
    return packed(kind, listpack(), entryCount);
  }

  final Slice text(int at) {
    return text(bytes, start + at);
  }

  /** As {@link #text(int)} without allocating; an integer is spelt out in {@code scratch}. */
  final Slice text(int at, Slice view, byte[] scratch) {
    return Listpack.text(bytes, start + at, view, scratch);
  }

  final double number(int at) {
    return Listpack.isInteger(bytes, start + at)
        ? (double) Listpack.integer(bytes, start + at)
        : Doubles.parse(text(at));
  }

  final boolean matches(int at, Probe probe) {
    return probe.matches(bytes, start + at);
  }

  /** See {@link LiveValue#prefetch}. Without {@code all}, only the two ends are fetched. */
  final int prefetch(int step, boolean all) {
    if (step == 0) return entryCount;
    if (step == 1) return bytes[start];
    int end = end();
    int read = bytes[start + end];
    int reach = all ? Math.min(end, MAX_PREFETCH_BYTES) : 0;
    for (int at = CACHE_LINE_BYTES; at < reach; at += CACHE_LINE_BYTES) read += bytes[start + at];
    return read;
  }

  final int entryCount() {
    return entryCount;
  }

  final int byteCount() {
    return LittleEndian.getInt(bytes, start);
  }

  /** The index of the end mark. */
  final int end() {
    return byteCount() - 1;
  }

  final int next(int at) {
    return Listpack.next(bytes, start + at) - start;
  }

  final int previous(int at) {
    return Listpack.previous(bytes, start + at) - start;
  }

  /** The index of the entry with this ordinal, or of the end mark for the entry count. */
  final int seek(int ordinal) {
    if (ordinal <= entryCount / 2) return skip(FIRST, ordinal);
    int at = end();
    for (int i = entryCount; i > ordinal; i--) at = previous(at);
    return at;
  }

  final int skip(int from, int count) {
    int at = from;
    for (int i = 0; i < count; i++) at = next(at);
    return at;
  }

  /** The index of the entry with this text among every {@code stride}th one, or -1. */
  final int find(Slice text, int stride) {
    var probe = new Probe(text);
    byte[] array = bytes;
    if (lastFound != 0 && stride == 2 && probe.matches(array, start + lastFound)) return lastFound;
    for (int at = start + FIRST; array[at] != Listpack.END; at = Listpack.next(array, at)) {
      if (probe.matches(array, at)) {
        lastFound = stride == 2 ? at - start : 0;
        return at - start;
      }
      if (stride == 2) at = Listpack.next(array, at);
    }
    return -1;
  }

  /** How many pairs of entries lie before {@code at}. */
  final int pairsBefore(int at) {
    int pairs = 0;
    for (int index = FIRST; index < at; index = next(next(index))) pairs++;
    return pairs;
  }

  /** Returns the index after the new entry. The text must not be a view of this pack. */
  final int insert(int at, Slice text) {
    splice(at, at, Listpack.entryBytes(text), 1);
    return Listpack.write(bytes, start + at, text) - start;
  }

  final void insert(int at, long integer) {
    splice(at, at, Listpack.entryBytes(integer), 1);
    Listpack.write(bytes, start + at, integer);
  }

  final void replace(int at, Slice text) {
    splice(at, next(at), Listpack.entryBytes(text), 0);
    Listpack.write(bytes, start + at, text);
  }

  final void delete(int at, int count) {
    splice(at, skip(at, count), 0, -count);
  }

  /** Appends the {@code count} entries that {@code source} has from {@code at} to its end. */
  final void appendFrom(Pack source, int at, int count) {
    int length = source.end() - at;
    int target = end();
    splice(target, target, length, count);
    System.arraycopy(source.bytes, source.start + at, bytes, start + target, length);
  }

  /** Gives back the room to grow. */
  final void trim() {
    if (bytes.length - byteCount() >= Long.BYTES) {
      bytes = listpack().toByteArray();
      start = 0;
      shared = false;
    }
  }

  final long packBytes() {
    return OBJECT_BYTES + LiveValue.arrayBytes(bytes.length);
  }

  /** As {@link ValueSink#packed}, unless some server would misread the listpack. */
  final boolean offerTo(ValueSink sink, int size) throws IOException {
    if (byteCount() >= MIN_AMBIGUOUS_BYTES) {
      for (int at = FIRST; at < end(); at = next(at)) {
        if (Listpack.isAmbiguous(text(at).length())) return false;
      }
    }
    return sink.packed(Encoding.LISTPACK, listpack(), size);
  }

  private Slice listpack() {
    return new Slice().set(bytes, start, byteCount());
  }

  /** Replaces the bytes {@code from} to {@code to} with a gap, for the caller to fill. */
  private void splice(int from, int to, int gap, int addedEntries) {
    lastFound = 0;
    int oldTotal = byteCount();
    int total = Math.addExact(oldTotal - (to - from), gap);
    if (!shared && total == oldTotal && addedEntries == 0) return;
    byte[] old = bytes;
    int oldStart = start;
    boolean atHead = from == FIRST && to < oldTotal - 1;
    if (shared || total > old.length || total < old.length / 2 - 16) {
      bytes = new byte[capacityFor(total)];
      shared = false;
      start = atHead ? bytes.length - total : 0;
    } else if (atHead) {
      start += oldTotal - total;
      if (start < 0) start = bytes.length - total;
    } else if (total > bytes.length - start) {
      start = 0;
    }
    move(old, oldStart + FIRST, start + FIRST, from - FIRST);
    move(old, oldStart + to, start + from + gap, oldTotal - to);
    entryCount += addedEntries;
    Listpack.frame(bytes, start, total, entryCount);
  }

  private void move(byte[] source, int from, int to, int length) {
    if (source != bytes || from != to) System.arraycopy(source, from, bytes, to, length);
  }

  /** An eighth to spare, as an allocator's size classes leave; the heap pads to 8 bytes anyway. */
  static int capacityFor(int byteCount) {
    int spare = Math.min(byteCount / 8, 1 << 16) + 15;
    return Math.max(byteCount, (byteCount + spare) & -8);
  }

  /** Walks items of {@code stride} entries each, in either direction. */
  class PackCursor implements Cursor {
    private final int stride;
    private final int step;
    private int left;

    /** The current item's number and byte index; the index is 0 before the first. */
    int position;

    int at;

    PackCursor(int stride, int from, int to, boolean reverse) {
      this.stride = stride;
      step = reverse ? -1 : 1;
      left = to - from;
      position = reverse ? to : from - 1;
    }

    @Override
    public final boolean next() {
      if (left <= 0) return false;
      left--;
      position += step;
      if (at == 0) at = seek(position * stride);
      else if (step > 0) at = skip(at, stride);
      else at = stride == 1 ? previous(at) : previous(previous(at));
      return true;
    }

    @Override
    public final Slice name() {
      return text(at);
    }
  }
}
