package rdbkit.format.internal.encoding;

import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.DamageException;

/**
 * An intset: distinct signed integers, ascending, all stored at one width. Little-endian
 * throughout.
 *
 * <pre>
 * 0          4          8
 * +----------+----------+----------+----------+-----+
 * |  width   |  count   | member 0 | member 1 | ... |   width: 2, 4 or 8 bytes per member
 * +----------+----------+----------+----------+-----+
 *   02000000   02000000     ffff       0700             the set {-1, 7}
 * </pre>
 *
 * Lookups bisect the members, so one out of order is damage even when the sizes add up.
 */
public final class IntsetReader extends PackedReader {
  public static final int HEADER_BYTES = 8;

  private int width;

  public IntsetReader() {
    super("bad-intset");
  }

  @Override
  void readHeader() throws DamageException {
    requireHeader(HEADER_BYTES);
    width = LittleEndian.getInt(array, start);
    if (width != 2 && width != 4 && width != 8)
      throw damage(start, "width 2, 4 or 8", Integer.toUnsignedString(width));
    long memberBytes = width * Integer.toUnsignedLong(LittleEndian.getInt(array, start + 4));
    cursor = start + HEADER_BYTES;
    if (memberBytes != end - cursor)
      throw damage(start + 4, memberBytes + " bytes of members", Integer.toString(end - cursor));
    textStart = -1;
  }

  @Override
  public boolean next() throws DamageException {
    if (cursor == end) return false;
    long member = LittleEndian.getSigned(array, cursor, width);
    if (entriesRead++ > 0 && member <= integer)
      throw damage(cursor, "a member above " + integer, Long.toString(member));
    integer = member;
    entryStart = cursor;
    cursor += width;
    return true;
  }
}
