package rdbkit.server.type.array;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.table.SortedPages;

/**
 * A sparse array: strings at unsigned 64-bit indexes, and a cursor for inserting. Only pages with
 * an element exist, so the cost of anything follows the elements and not the indexes.
 */
public final class ArrayValue extends LiveValue {
  /** The highest index, 2^64 - 2, so that the length still fits 64 bits. */
  public static final long MAX_INDEX = -2;

  /** How many slots a page has. */
  public static final int PAGE_SLOTS = ArrayPage.LAST_SLOT + 1;

  private static final int OWN_BYTES = 200;
  private static final int RDB_VERSION = 14;

  private SortedPages<Long, ArrayPage> pages = new SortedPages<>(page -> page.number);

  /** A page with another token is shared with a copy, and is copied before it is changed. */
  private Object token = new Object();

  private long count;
  private long pageBytes;
  private long nextIndex;

  /** Builds an array from the record stream. */
  public static ArrayValue read(Value value) throws IOException {
    var array = new ArrayValue();
    value.read(
        new TypedValueSink() {
          @Override
          public void arrayCursor(long index) {
            array.nextIndex = index + 1;
          }

          @Override
          public void arrayElement(long index, Slice element) {
            array.set(index, element.toByteArray());
          }
        });
    return array;
  }

  /** The used slots. */
  public long count() {
    return count;
  }

  /** One more than the highest used index, unsigned. */
  public long length() {
    ArrayPage last = pages.last();
    return last == null ? 0 : last.lastIndex() + 1;
  }

  public int pageCount() {
    return pages.size();
  }

  /** Where the next insertion goes: past {@link #MAX_INDEX} when there is no room left. */
  public long nextIndex() {
    return nextIndex;
  }

  public void seek(long index) {
    nextIndex = index;
  }

  /** The array itself, which must not be changed. */
  public byte @Nullable [] get(long index) {
    ArrayPage page = pages.get(index >>> ArrayPage.SLOT_BITS);
    return page == null ? null : page.get(slotOf(index));
  }

  /** From {@code from} to {@code to}, both included, until the array next changes. */
  public ArrayScan scan(long from, long to) {
    return new ArrayScan(pages, from, to);
  }

  /** Takes {@code value} over. */
  public void set(long index, byte[] value) {
    long number = index >>> ArrayPage.SLOT_BITS;
    ArrayPage old = pages.get(number);
    ArrayPage page = old == null ? new ArrayPage(number, token) : own(old);
    if (old != null) tally(page, -1);
    page.set(slotOf(index), value);
    if (old == null) pages.put(page);
    tally(page, 1);
  }

  /** Empties the slots from {@code low} up to {@code high}, both included. */
  public void clear(long low, long high) {
    for (ArrayPage page = pages.ceiling(low >>> ArrayPage.SLOT_BITS);
        page != null && page.number <= high >>> ArrayPage.SLOT_BITS;
        page = pages.higher(page.number)) {
      long slots = page.usedWithin(low, high);
      if (slots == 0) continue;
      tally(page, -1);
      if (Long.bitCount(slots) == page.count()) {
        pages.remove(page.number);
      } else {
        page = own(page);
        page.clear(slots);
        tally(page, 1);
      }
    }
  }

  /** Takes over the elements and the cursor of an array that is not used again. */
  public void become(ArrayValue other) {
    pages = other.pages;
    token = other.token;
    count = other.count;
    pageBytes = other.pageBytes;
    nextIndex = other.nextIndex;
  }

  @Override
  public ValueType type() {
    return ValueType.ARRAY;
  }

  @Override
  public String encodingName() {
    return "sliced-array";
  }

  @Override
  public long memoryBytes() {
    return BASE_BYTES + OWN_BYTES + pageBytes;
  }

  @Override
  public int rdbVersion() {
    return RDB_VERSION;
  }

  @Override
  public boolean isEmpty() {
    return count == 0;
  }

  @Override
  public ArrayValue copy() {
    var copy = new ArrayValue();
    copy.become(this);
    copy.pages = pages.share();
    copy.token = new Object();
    token = new Object();
    return copy;
  }

  @Override
  public Value freeze() {
    return copy()::writeTo;
  }

  private void writeTo(ValueSink sink) throws IOException {
    sink.begin(count);
    if (nextIndex != 0) sink.arrayCursor(nextIndex - 1);
    var view = new Slice();
    for (ArrayScan scan = scan(0, MAX_INDEX); scan.next(); ) {
      sink.arrayElement(scan.index(), view.set(scan.value()));
    }
  }

  private ArrayPage own(ArrayPage page) {
    if (page.token == token) return page;
    ArrayPage copy = page.copy(token);
    pages.put(copy);
    return copy;
  }

  private void tally(ArrayPage page, long sign) {
    count += sign * page.count();
    pageBytes += sign * page.memoryBytes();
  }

  private static int slotOf(long index) {
    return (int) index & ArrayPage.LAST_SLOT;
  }
}
