package rdbkit.server.type.collection;

import java.io.IOException;
import java.util.Arrays;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.encoding.IntsetReader;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.ValueSink;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.keyspace.Packed;

/** A set of integers as an intset, whose layout {@link IntsetReader} draws. */
final class IntegerMembers implements Members {
  private static final int HEADER_BYTES = IntsetReader.HEADER_BYTES;
  private static final int OBJECT_BYTES = 24;
  private static final byte[] EMPTY = {Short.BYTES, 0, 0, 0, 0, 0, 0, 0};

  private byte[] bytes;
  private boolean shared;

  IntegerMembers() {
    this(EMPTY, true);
  }

  /** Copies a sound intset. */
  IntegerMembers(Slice intset) {
    this(intset.toByteArray(), false);
  }

  private IntegerMembers(byte[] bytes, boolean shared) {
    this.bytes = bytes;
    this.shared = shared;
  }

  @Override
  public Encoding encoding() {
    return Encoding.INTSET;
  }

  @Override
  public int size() {
    return LittleEndian.getInt(bytes, Integer.BYTES);
  }

  @Override
  public boolean contains(Slice member) {
    return Integers.isCanonical(member) && search(Integers.parse(member)) >= 0;
  }

  @Override
  public boolean add(Slice member) {
    long value = Integers.parse(member);
    int found = search(value);
    if (found >= 0) return false;
    if (widthOf(value) > width()) widen(widthOf(value));
    int at = offset(-found - 1);
    moveTail(at, at + width(), size() + 1);
    LittleEndian.put(bytes, at, value, width());
    return true;
  }

  @Override
  public boolean remove(Slice member) {
    int position = Integers.isCanonical(member) ? search(Integers.parse(member)) : -1;
    if (position >= 0) moveTail(offset(position + 1), offset(position), size() - 1);
    return position >= 0;
  }

  /** The length of the longest member as text. */
  int longestText() {
    return size() == 0 ? 0 : Math.max(Integers.length(get(0)), Integers.length(get(size() - 1)));
  }

  @Override
  public Cursor cursor(int from, int to) {
    return new Cursor() {
      private int position = from - 1;

      @Override
      public boolean next() {
        return ++position < to;
      }

      @Override
      public Slice name() {
        return Integers.text(get(position), new byte[Integers.MAX_LENGTH], new Slice());
      }
    };
  }

  @Override
  public boolean offerTo(ValueSink sink) throws IOException {
    return sink.packed(Encoding.INTSET, new Slice().set(bytes, 0, offset(size())), size());
  }

  @Override
  public Packed packed() {
    return new Packed(Packed.Kind.INTSET, new Slice().set(bytes, 0, offset(size())));
  }

  @Override
  public long heapBytes() {
    return OBJECT_BYTES + LiveValue.arrayBytes(bytes.length);
  }

  @Override
  public IntegerMembers copy() {
    shared = true;
    return new IntegerMembers(bytes, true);
  }

  @Override
  public Contents snapshot() {
    return copy();
  }

  private int width() {
    return bytes[0];
  }

  private int offset(int position) {
    return HEADER_BYTES + position * width();
  }

  private long get(int position) {
    return LittleEndian.getSigned(bytes, offset(position), width());
  }

  /** As {@link java.util.Arrays#binarySearch(long[], long)}. */
  private int search(long value) {
    int low = 0;
    int high = size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      long found = get(middle);
      if (found == value) return middle;
      if (found < value) low = middle + 1;
      else high = middle;
    }
    return -low - 1;
  }

  private void moveTail(int from, int to, int newSize) {
    byte[] old = bytes;
    int tailBytes = offset(size()) - from;
    int total = to + tailBytes;
    if (shared || total > old.length || total < old.length / 2 - 16) {
      bytes = Arrays.copyOf(old, Pack.capacityFor(total));
      shared = false;
    }
    System.arraycopy(old, from, bytes, to, tailBytes);
    LittleEndian.putInt(bytes, Integer.BYTES, newSize);
  }

  private void widen(int width) {
    byte[] wider = new byte[HEADER_BYTES + (size() + 1) * width];
    wider[0] = (byte) width;
    LittleEndian.putInt(wider, Integer.BYTES, size());
    for (int i = 0; i < size(); i++)
      LittleEndian.put(wider, HEADER_BYTES + i * width, get(i), width);
    bytes = wider;
    shared = false;
  }

  private static int widthOf(long value) {
    if (value == (short) value) return Short.BYTES;
    return value == (int) value ? Integer.BYTES : Long.BYTES;
  }
}
