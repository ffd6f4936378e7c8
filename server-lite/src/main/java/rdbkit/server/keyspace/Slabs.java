package rdbkit.server.keyspace;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.Slice;
import rdbkit.server.keyspace.Pages.Page;

/**
 * The memory that one table's entries lie in: pages of equal slots, for each class of sizes.
 *
 * <p>An object for each key would have the garbage collector copy, mark and sweep every key, and a
 * cache that turns its keys over would grow to several times its data. Here the collector sees only
 * {@link Pages}, and a write in a steady state allocates nothing.
 *
 * <p>Each class is kept dense: its last entry moves into any slot that is released, and a page goes
 * when it is empty. So there is no fragmentation to repair. The moves wait for {@link #compact},
 * between commands, so that what a command has looked up stays where it is.
 *
 * <p>A handle is {@code class << 52 | page << 12 | slot in the page}.
 */
final class Slabs {
  private static final int CLASS_SHIFT = 52;
  private static final int PAGE_SHIFT = 12;
  private static final int MIN_STEP_BITS = 3;

  /** Sixteen classes to each doubling of the size waste 3% of a slot on average. */
  private static final int STEPS_BITS = 4;

  private static final int RELEASED = -1;
  private static final Page NO_PAGE = Page.odd(new byte[0]);

  private @Nullable SizeClass[] classes = {};
  private final PagedLongs released = new PagedLongs();
  private final Pages pages;
  private long usedBytes;

  Slabs(Arenas arenas) {
    pages = new Pages(arenas);
  }

  /** What an entry of this size takes. */
  static int slotBytes(int entryBytes) {
    long step = 1L << stepBits(entryBytes);
    return (int) Math.min(ByteBuilder.MAX_LENGTH, (entryBytes + step - 1) & -step);
  }

  long usedBytes() {
    return usedBytes;
  }

  Entry entry(long handle) {
    return classOf(handle).entry(handle);
  }

  /** Where the entry lies, found without reading it. */
  Slice slot(long handle) {
    return classOf(handle).slot(handle);
  }

  /** Whether {@link #allocate} would choose the class of {@code handle} for this size. */
  static boolean suits(long handle, int entryBytes) {
    return handle >>> CLASS_SHIFT == classIndex(entryBytes);
  }

  /** The caller writes an entry there, with its position, before it does anything else. */
  long allocate(int entryBytes) {
    int index = classIndex(entryBytes);
    if (index >= classes.length) classes = Arrays.copyOf(classes, index + 1);
    SizeClass sizeClass = classes[index];
    if (sizeClass == null) {
      sizeClass = new SizeClass(index, slotBytes(entryBytes));
      classes[index] = sizeClass;
    }
    long handle = sizeClass.add();
    usedBytes += sizeClass.slotBytes;
    return handle;
  }

  /** The entry can still be read until {@link #compact}. */
  void release(long handle) {
    released.add(handle);
    entry(handle).setPosition(RELEASED);
    usedBytes -= classOf(handle).slotBytes;
  }

  boolean isCompact() {
    return released.size() == 0;
  }

  /** Fills the released slots, and notes each move in {@code handlesByPosition}. */
  void compact(PagedLongs handlesByPosition) {
    while (released.size() > 0) {
      long hole = released.removeLast();
      SizeClass sizeClass = classOf(hole);
      while (!sizeClass.isEmpty() && sizeClass.last().position() == RELEASED)
        sizeClass.removeLast();
      if (sizeClass.isEmpty() || hole > sizeClass.lastHandle()) continue;
      Entry last = sizeClass.last();
      last.copyTo(entry(hole));
      handlesByPosition.set(last.position(), hole);
      sizeClass.removeLast();
    }
  }

  private SizeClass classOf(long handle) {
    return Objects.requireNonNull(classes[(int) (handle >>> CLASS_SHIFT)]);
  }

  private static int classIndex(int entryBytes) {
    int stepBits = stepBits(entryBytes);
    return (stepBits - MIN_STEP_BITS << STEPS_BITS) + (entryBytes - 1 >> stepBits);
  }

  private static int stepBits(int entryBytes) {
    int highestBit = 31 - Integer.numberOfLeadingZeros(entryBytes - 1);
    return Math.max(MIN_STEP_BITS, highestBit - STEPS_BITS);
  }

  private final class SizeClass {
    final int slotBytes;
    private final long firstHandle;
    private final int slotsPerPage;
    private Page[] row = {NO_PAGE};
    private int lastPage = -1;
    private int lastSlot;

    SizeClass(int index, int slotBytes) {
      this.slotBytes = slotBytes;
      firstHandle = (long) index << CLASS_SHIFT;
      slotsPerPage = slotBytes > Pages.PAGE_BYTES / 4 ? 1 : Pages.PAGE_BYTES / slotBytes;
      lastSlot = slotsPerPage - 1;
    }

    Entry entry(long handle) {
      Page page = pageOf(handle);
      return new Entry(page.array, page.start + offsetInPage(handle));
    }

    Slice slot(long handle) {
      Page page = pageOf(handle);
      return new Slice().set(page.array, page.start + offsetInPage(handle), slotBytes);
    }

    boolean isEmpty() {
      return lastPage < 0;
    }

    long lastHandle() {
      return firstHandle | (long) lastPage << PAGE_SHIFT | lastSlot;
    }

    Entry last() {
      return entry(lastHandle());
    }

    long add() {
      if (lastSlot + 1 == slotsPerPage) {
        addPage();
      } else {
        if (lastPage == 0) growFirstPage();
        lastSlot++;
      }
      return lastHandle();
    }

    void removeLast() {
      if (lastSlot-- > 0) return;
      // One empty page is kept, so that a count that hovers at a page's edge does not allocate.
      int unneeded = lastPage + (slotBytes <= Pages.PAGE_BYTES ? 1 : 0);
      if (unneeded < row.length) {
        pages.free(row[unneeded]);
        row[unneeded] = NO_PAGE;
      }
      lastPage--;
      lastSlot = slotsPerPage - 1;
    }

    private Page pageOf(long handle) {
      return row[(int) (handle >>> PAGE_SHIFT)];
    }

    private int offsetInPage(long handle) {
      return ((int) handle & (1 << PAGE_SHIFT) - 1) * slotBytes;
    }

    private void addPage() {
      int page = lastPage + 1;
      if (page == row.length) {
        row = Arrays.copyOf(row, 2 * page);
        Arrays.fill(row, page, row.length, NO_PAGE);
      }
      if (row[page] == NO_PAGE) {
        row[page] =
            page == 0 || slotsPerPage == 1 ? Page.odd(new byte[slotBytes]) : pages.allocate();
      }
      lastPage = page;
      lastSlot = 0;
    }

    /** The first page starts small: most classes hold few entries. */
    private void growFirstPage() {
      byte[] array = row[0].array;
      if ((lastSlot + 1) * slotBytes < array.length) return;
      row[0].array = Arrays.copyOf(array, Math.min(2 * array.length, slotsPerPage * slotBytes));
    }
  }
}
