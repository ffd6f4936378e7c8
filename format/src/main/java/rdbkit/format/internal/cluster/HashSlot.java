package rdbkit.format.internal.cluster;

import rdbkit.format.io.Slice;

/** The slot that a cluster keeps a key in: its CRC16 (XMODEM), cut to 14 bits. */
public final class HashSlot {
  public static final int COUNT = 16_384;

  private static final int POLYNOMIAL = 0x1021;
  private static final char[] TABLE = new char[256];

  static {
    for (int value = 0; value < TABLE.length; value++) {
      int crc = value << 8;
      for (int bit = 0; bit < 8; bit++) crc = crc << 1 ^ ((crc & 0x8000) == 0 ? 0 : POLYNOMIAL);
      TABLE[value] = (char) crc;
    }
  }

  private HashSlot() {}

  /** Only the text inside the first braces counts, if there is any: {@code {user:1}:cart}. */
  public static int of(Slice key) {
    int open = indexOf(key, '{', 0);
    int close = indexOf(key, '}', open + 1);
    boolean tagged = close < key.length() && close > open + 1;
    int crc = 0;
    for (int i = tagged ? open + 1 : 0; i < (tagged ? close : key.length()); i++) {
      crc = crc << 8 ^ TABLE[(crc >> 8 ^ key.byteAt(i)) & 0xff];
    }
    return crc & COUNT - 1;
  }

  /** At least the key's length if it is not there. */
  private static int indexOf(Slice key, char wanted, int from) {
    int index = from;
    while (index < key.length() && key.byteAt(index) != wanted) index++;
    return index;
  }
}
