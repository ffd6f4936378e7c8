package rdbkit.format.internal.encoding;

import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.DamageException;

/**
 * A ziplist, the listpack's forerunner up to Redis 6.2.
 *
 * <pre>
 * 0          4            8       10
 * +----------+------------+-------+---------+-----+----+
 * |  bytes   | last entry | count | entry 0 | ... | ff |
 * +----------+------------+-------+---------+-----+----+
 *   11000000   0e000000     0200    00 02 6869  04 f8  ff      ["hi", 7]
 *
 * entry = size of the entry before (1 byte, or fe + 4), head, data
 * 00xxxxxx, 01xxxxxx + 1, 10...... + 4    text; these lengths alone are big-endian
 * fe c0 f0 d0 e0                          8, 16, 24, 32, 64-bit signed;  f1 to fd: 0 to 12
 * </pre>
 *
 * Servers never shrink a five-byte size, so that form may hold a small number.
 */
public final class ZiplistReader extends PackedReader {
  public static final int HEADER_BYTES = 10;

  public ZiplistReader() {
    super("bad-ziplist");
  }

  @Override
  void readHeader() throws DamageException {
    requireHeader(HEADER_BYTES + 1);
    checkLengthAndEndMark(Integer.toUnsignedLong(LittleEndian.getInt(array, start)));
    cursor = start + HEADER_BYTES;
    entryStart = cursor;
  }

  @Override
  public boolean next() throws DamageException {
    int index = cursor;
    int previousSize = array[index] & 0xff;
    if (previousSize == 0xff) return finishAtEndMark();
    int actualSize = index - entryStart;
    entryStart = index++;
    if (previousSize == 0xfe) {
      requireInside(index, 4);
      previousSize = LittleEndian.getInt(array, index);
      index += 4;
    }
    if (previousSize != actualSize) {
      throw damage(
          entryStart,
          "the size of the entry before, " + actualSize,
          Integer.toUnsignedString(previousSize));
    }
    requireInside(index, 1);
    int head = array[index++] & 0xff;
    cursor = head < 0xc0 ? readText(index, head) : readInteger(index, head);
    entriesRead++;
    return true;
  }

  private int readText(int index, int head) throws DamageException {
    int lengthBytes = (head >> 6) * (head >> 6);
    requireInside(index, lengthBytes);
    long length = lengthBytes == 4 ? 0 : head & 0x3f;
    for (int i = 0; i < lengthBytes; i++) length = length << 8 | (array[index + i] & 0xff);
    textStart = index + lengthBytes;
    requireInside(textStart, length);
    textLength = (int) length;
    return textStart + textLength;
  }

  private int readInteger(int index, int head) throws DamageException {
    int width =
        switch (head) {
          case 0xfe -> 1;
          case 0xc0 -> 2;
          case 0xf0 -> 3;
          case 0xd0 -> 4;
          case 0xe0 -> 8;
          default -> 0;
        };
    if (width == 0 && (head < 0xf1 || head > 0xfd))
      throw damage(index - 1, "a ziplist entry", hex(head));
    requireInside(index, width);
    textStart = -1;
    integer = width == 0 ? head - 0xf1 : LittleEndian.getSigned(array, index, width);
    return index + width;
  }

  private boolean finishAtEndMark() throws DamageException {
    int stated = LittleEndian.getUnsignedShort(array, start + 8);
    finish(start + 8, stated == 0xffff ? -1 : stated, entriesRead);
    int last = LittleEndian.getInt(array, start + 4);
    if (entriesRead > 0 && last != entryOffset()) {
      throw damage(
          start + 4, "the last entry's offset, " + entryOffset(), Integer.toUnsignedString(last));
    }
    return false;
  }
}
