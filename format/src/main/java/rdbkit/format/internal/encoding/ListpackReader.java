package rdbkit.format.internal.encoding;

import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.DamageException;

/** Reads a {@link Listpack} that is not trusted. */
public final class ListpackReader extends PackedReader {
  private boolean sawLongBackLength;
  private boolean sawShortBackLength;

  public ListpackReader() {
    super("bad-listpack");
  }

  /** Whether this listpack, so far, has an ambiguous entry in the form that most servers expect. */
  public boolean sawLongBackLength() {
    return sawLongBackLength;
  }

  /** The same for the form of Redis 8.8, Redis 8.10 and Valkey 9.1. */
  public boolean sawShortBackLength() {
    return sawShortBackLength;
  }

  @Override
  void readHeader() throws DamageException {
    requireHeader(Listpack.EMPTY_BYTES);
    checkLengthAndEndMark(Integer.toUnsignedLong(LittleEndian.getInt(array, start)));
    cursor = start + Listpack.HEADER_BYTES;
    sawLongBackLength = false;
    sawShortBackLength = false;
  }

  @Override
  public boolean next() throws DamageException {
    int index = cursor;
    int head = array[index] & 0xff;
    entryStart = index;
    int size = 1 + (head & 0x3f);
    if (head >> 6 == 2 && size < end - 1 - index && array[index + size] == size) {
      // Short text, which most entries are.
      textStart = index + 1;
      textLength = size - 1;
      cursor = index + size + 1;
      entriesRead++;
      return true;
    }
    return nextOfAnyKind(index, head);
  }

  private boolean nextOfAnyKind(int index, int head) throws DamageException {
    if (head == 0xff) {
      int stated = LittleEndian.getUnsignedShort(array, start + 4);
      return finish(start + 4, stated == Listpack.UNKNOWN_COUNT ? -1 : stated, entriesRead);
    }
    if (head > 0xf4) throw damage(index, "a listpack entry", hex(head));
    int size = Listpack.headBytes(head);
    requireInside(index, size + 1L);
    if (Listpack.isInteger(array, index)) {
      textStart = -1;
      integer = Listpack.integer(array, index);
    } else {
      textStart = index + size;
      textLength = Listpack.textLength(array, index);
      requireInside(textStart, Integer.toUnsignedLong(textLength) + 1);
      size += textLength;
    }
    cursor = index + size + checkBackLength(index + size, size);
    entriesRead++;
    return true;
  }

  private int checkBackLength(int index, int size) throws DamageException {
    if (size < 128 && array[index] == size) return 1;
    int width = Listpack.backLengthBytes(size);
    if (Listpack.isAmbiguousSize(size)) {
      boolean isShort = array[index] != 0;
      sawShortBackLength |= isShort;
      sawLongBackLength |= !isShort;
      if (isShort) width--;
    }
    requireInside(index, width);
    for (int i = 0; i < width; i++) {
      if (array[index + i] != Listpack.backLengthByte(size, width, i)) {
        throw damage(
            index + i, "the back-length of an entry of " + size + " bytes", hex(array[index + i]));
      }
    }
    return width;
  }
}
