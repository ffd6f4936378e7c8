package rdbkit.format.internal.encoding;

import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.DamageException;

/**
 * A zipmap, the small hash of Redis 2.4 and older. Fields and values are read as alternate entries.
 *
 * <pre>
 * +-------+--------+-------+--------+------+-------+---------+-----+----+
 * | pairs | length | field | length | free | value | padding | ... | ff |
 * +-------+--------+-------+--------+------+-------+---------+-----+----+
 *    01       01      61       02      00    6869                    ff      {a: "hi"}
 * </pre>
 *
 * A length is one byte, or fe and four more. 254 pairs means "walk to find out"; 255 means nothing,
 * and servers that check zipmaps refuse it.
 */
public final class ZipmapReader extends PackedReader {
  private static final int BIG = 254;

  public ZipmapReader() {
    super("bad-zipmap");
  }

  @Override
  void readHeader() throws DamageException {
    requireHeader(2);
    checkEndMark();
    cursor = start + 1;
  }

  @Override
  public boolean next() throws DamageException {
    int index = cursor;
    entryStart = index;
    long length = array[index++] & 0xff;
    if (length == 0xff) {
      int stated = array[start] & 0xff;
      return finish(start, stated == BIG ? -1 : stated, (entriesRead + 1) / 2);
    }
    if (length == BIG) {
      requireInside(index, 4);
      length = Integer.toUnsignedLong(LittleEndian.getInt(array, index));
      index += 4;
    }
    boolean isValue = entriesRead++ % 2 == 1;
    int padding = isValue ? array[index++] & 0xff : 0;
    requireInside(index, length + padding);
    textStart = index;
    textLength = (int) length;
    cursor = index + textLength + padding;
    return true;
  }
}
