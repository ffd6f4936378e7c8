package rdbkit.server.keyspace;

import java.util.Arrays;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/**
 * A string that is long, or is changed in place as by APPEND, SETBIT and PFADD.
 *
 * <p>Growing one array needs room for the string twice, and in one piece each, since the collector
 * does not move large arrays. Whether a heap has that is luck, so a write could succeed once and
 * fail when the log repeats it. A large string therefore grows by pages, and becomes one array
 * again only when a command needs it whole.
 *
 * <pre>
 * | array ................ | page | page | page |      zero from length on
 *                                           ^ length
 * </pre>
 */
public final class StringValue extends LiveValue {
  private static final int MIN_GROWTH_BYTES = 1 << 20;
  private static final int MAX_WHOLE_PART_BYTES = 1 << 20;
  private static final int MAX_COPIED_BYTES = 4 << 20;

  /** Also the most that a writer is handed at once, as it needs memory to compress each part. */
  private static final int PAGE_BYTES = 128 << 10;

  private static final byte[][] NO_PAGES = {};

  private byte[] array;
  private byte[][] pages = NO_PAGES;
  private int pageCount;
  private int length;

  /** A snapshot may be reading this many of the first bytes. */
  private int sharedLength;

  /** Takes the array over. */
  public StringValue(byte[] bytes) {
    array = bytes;
    length = bytes.length;
  }

  public int length() {
    return length;
  }

  /** For reading, until the next change. */
  public Slice view() {
    if (length > array.length) {
      join(withRoom(length));
      if (table != null) table.remeasure(this);
    }
    return new Slice().set(array, 0, length);
  }

  /**
   * As {@link #view}, for the bytes from {@code from} up to {@code to}, at a cost of only those.
   */
  public Slice view(int from, int to) {
    if (to <= array.length) return new Slice().set(array, from, to - from);
    byte[] copy = new byte[to - from];
    copyTo(copy, from, to);
    return Slice.of(copy);
  }

  /** Overwrites or extends the string, with zeros in any gap. A full heap leaves it as it was. */
  public void write(int offset, Slice bytes) {
    int end = offset + bytes.length();
    if (offset < sharedLength) unshare();
    if (end > capacity()) reserve(withRoom(end), end);
    if (end <= array.length) {
      System.arraycopy(bytes.array(), bytes.offset(), array, offset, bytes.length());
    } else {
      var piece = new Slice();
      for (int at = offset; at < end; at += piece.length()) {
        pieceAt(at, end, piece);
        System.arraycopy(
            bytes.array(),
            bytes.offset() + at - offset,
            piece.array(),
            piece.offset(),
            piece.length());
      }
    }
    length = Math.max(length, end);
  }

  /**
   * Pads the string with zeros to at least {@code minLength}, and returns the array to change it
   * in. The string is that array's first {@link #length} bytes; leave the rest alone.
   */
  public byte[] edit(int minLength) {
    int newLength = Math.max(length, minLength);
    if (newLength > array.length) join(withRoom(newLength));
    else if (sharedLength > 0) join(array.length);
    length = newLength;
    return array;
  }

  /** Replaces the whole string, and takes the array over. */
  public void set(byte[] bytes) {
    length = bytes.length;
    adopt(bytes);
  }

  /** Makes room for at least {@code needed} bytes: {@code wanted} if one array can hold them. */
  void reserve(int wanted, int needed) {
    if (length <= MAX_COPIED_BYTES) {
      try {
        join(wanted);
        return;
      } catch (OutOfMemoryError e) {
        // Pages fit where one array does not.
      }
    }
    addPages(needed);
  }

  /** Gives up the room to grow, where that is cheap. */
  void trim() {
    if (length < array.length && length <= MAX_COPIED_BYTES) join(length);
  }

  long capacity() {
    return array.length + (long) pageCount * PAGE_BYTES;
  }

  /** Room to grow makes repeated appends linear; one leap far ahead gets no extra. */
  private int withRoom(int needed) {
    long room = Math.min(length, Math.max(MIN_GROWTH_BYTES, length / 8));
    return (int) Math.max(needed, Math.min(ByteBuilder.MAX_LENGTH, length + room));
  }

  private void addPages(int needed) {
    int count = (int) (((long) needed - array.length + PAGE_BYTES - 1) / PAGE_BYTES);
    // Apart until all are there, so that a failure leaves none of them in the heap.
    byte[][] added = new byte[count - pageCount][PAGE_BYTES];
    if (count > pages.length) pages = Arrays.copyOf(pages, 2 * count);
    System.arraycopy(added, 0, pages, pageCount, added.length);
    pageCount = count;
  }

  private void unshare() {
    StringValue copy = copy();
    adopt(copy.array);
    pages = copy.pages;
    pageCount = copy.pageCount;
  }

  private void join(int capacity) {
    byte[] whole = new byte[capacity];
    copyTo(whole, 0, length);
    adopt(whole);
  }

  private void adopt(byte[] whole) {
    array = whole;
    pages = NO_PAGES;
    pageCount = 0;
    sharedLength = 0;
  }

  private void copyTo(byte[] target, int from, int to) {
    var piece = new Slice();
    for (int at = from; at < to; at += piece.length()) {
      pieceAt(at, to, piece);
      System.arraycopy(piece.array(), piece.offset(), target, at - from, piece.length());
    }
  }

  /** Points {@code piece} at up to a page of the bytes from {@code at} up to {@code to}. */
  private Slice pieceAt(int at, int to, Slice piece) {
    if (at < array.length)
      return piece.set(array, at, Math.min(PAGE_BYTES, Math.min(to, array.length) - at));
    int inPage = (at - array.length) % PAGE_BYTES;
    return piece.set(
        pages[(at - array.length) / PAGE_BYTES], inPage, Math.min(to - at, PAGE_BYTES - inPage));
  }

  @Override
  public ValueType type() {
    return ValueType.STRING;
  }

  @Override
  public String encodingName() {
    return "raw";
  }

  @Override
  public long memoryBytes() {
    return BASE_BYTES + 24 + arrayBytes(capacity());
  }

  @Override
  public boolean isEmpty() {
    return false;
  }

  @Override
  public StringValue copy() {
    var copy = new StringValue(new byte[0]);
    copy.reserve(length, length);
    var piece = new Slice();
    while (copy.length < length) copy.write(copy.length, pieceAt(copy.length, length, piece));
    return copy;
  }

  @Override
  public Value freeze() {
    sharedLength = length;
    var frozen = new StringValue(array);
    frozen.pages = pages;
    frozen.length = length;
    return frozen.asValue();
  }

  /** Valid until the next change. */
  Value asValue() {
    return sink -> {
      sink.begin(length);
      if (length <= MAX_WHOLE_PART_BYTES) {
        sink.part(view(0, length));
        return;
      }
      var piece = new Slice();
      for (int at = 0; at < length; at += piece.length()) sink.part(pieceAt(at, length, piece));
    };
  }

  static Value asValue(Slice string) {
    return sink -> {
      sink.begin(string.length());
      sink.part(string);
    };
  }
}
