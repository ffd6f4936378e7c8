package rdbkit.format.internal.encoding;

import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;

/**
 * Walks the entries of a packed encoding, checking each step. One reader serves many values. The
 * offsets in its errors count from the start of the packed bytes.
 */
public abstract sealed class PackedReader
    permits ListpackReader, ZiplistReader, IntsetReader, ZipmapReader {
  private final String damageCode;

  byte[] array = {};
  int start;
  int end;

  /** Where the next entry starts. */
  int cursor;

  int entryStart;
  int entriesRead;

  /** Where the current entry's text starts, or -1 if the entry is an integer. */
  int textStart;

  int textLength;
  long integer;

  PackedReader(String damageCode) {
    this.damageCode = damageCode;
  }

  /** Checks the header, and stands before the first entry. */
  public final void open(Slice packed) throws DamageException {
    if (array != packed.array()) array = packed.array();
    start = packed.offset();
    end = packed.end();
    entryStart = start;
    entriesRead = 0;
    readHeader();
  }

  abstract void readHeader() throws DamageException;

  /** Moves to the next entry; after the last it checks the header's count and says false. */
  public abstract boolean next() throws DamageException;

  /** Moves to an entry that has to be there, such as a field's value. */
  public final void expect(String what) throws DamageException {
    if (!next()) throw damage(cursor, what, "no more entries");
  }

  /** Moves to an entry that has to be an integer, and returns it. */
  public final long expectInteger(String what) throws DamageException {
    expect(what);
    if (isInteger()) return integer;
    Slice text = new Slice().set(array, textStart, textLength);
    if (Integers.isCanonical(text)) return Integers.parse(text);
    throw damage(entryStart, what, "text that is not an integer");
  }

  public final boolean isInteger() {
    return textStart < 0;
  }

  public final long integer() {
    return integer;
  }

  /**
   * The entry as text; an integer is written into {@code scratch} ({@link Integers#MAX_LENGTH}).
   */
  public final Slice text(Slice view, byte[] scratch) {
    return textStart < 0
        ? Integers.text(integer, scratch, view)
        : view.set(array, textStart, textLength);
  }

  /** Where the current entry starts in the packed bytes. */
  public final int entryOffset() {
    return entryStart - start;
  }

  final DamageException damage(int index, String expected, String found) {
    return new DamageException(damageCode, index - start, expected, found);
  }

  final void requireHeader(int byteCount) throws DamageException {
    if (end - start < byteCount)
      throw damage(start, "at least " + byteCount + " bytes", Integer.toString(end - start));
  }

  /** The header's own idea of the length, and the end mark, as listpacks and ziplists have them. */
  final void checkLengthAndEndMark(long statedLength) throws DamageException {
    if (statedLength != end - start) {
      throw damage(start, "a stated length of " + (end - start), Long.toString(statedLength));
    }
    checkEndMark();
  }

  final void checkEndMark() throws DamageException {
    if (array[end - 1] != (byte) 0xff)
      throw damage(end - 1, "the end mark 0xff", hex(array[end - 1]));
  }

  /** Checks that {@code byteCount} bytes at {@code index} lie before the end mark. */
  final void requireInside(int index, long byteCount) throws DamageException {
    if (byteCount > end - 1 - index) {
      throw damage(
          entryStart,
          "an entry within the " + (end - 1 - entryStart) + " bytes left",
          "one of " + (index - entryStart + byteCount));
    }
  }

  /** At the end mark: {@code statedCount} is -1 when the header does not know it. */
  final boolean finish(int countIndex, int statedCount, int count) throws DamageException {
    if (cursor != end - 1) throw damage(cursor, "another entry", "an end mark before the end");
    if (statedCount >= 0 && statedCount != count) {
      throw damage(countIndex, "a stated count of " + count, Integer.toString(statedCount));
    }
    return false;
  }

  static String hex(int value) {
    return "0x" + Integer.toHexString(0x100 | (value & 0xff)).substring(1);
  }
}
