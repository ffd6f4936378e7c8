package rdbkit.format.internal.salvage.rdb;

import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.Slice;

/**
 * Learns what a file's key names look like. An RDB has no marks between its records, and any zero
 * byte can start a string record, so the name is the best evidence that a record is real.
 *
 * <p>A text name's shape is its first word, its separators, and the kind of each later word, so
 * that {@code user:17:cart} and {@code user:4:mail} share one. A binary name's is its length.
 */
public final class KeyShapes {
  /** With fewer keys than this, an unseen shape says little. */
  private static final int ENOUGH_KEYS = 32;

  private static final long COMMON_SHARE = 16;
  private static final int EVERY_KEY_UP_TO = 1 << 16;
  private static final int LATER_SAMPLE_MASK = 15;
  private static final int LONGEST_SHAPE = 128;
  private static final int SLOT_BITS = 20;
  private static final int LETTER = 1;
  private static final int DIGIT = 2;
  private static final int LETTER_AFTER_DIGIT = 4;

  private final byte[] timesSeen = new byte[1 << SLOT_BITS];
  private long keys;
  private long learnt;
  private long binary;

  KeyShapes() {}

  void learn(Slice name, boolean isString) {
    if (keys++ >= EVERY_KEY_UP_TO && (keys & LATER_SAMPLE_MASK) != 0) return;
    learnt++;
    boolean text = isText(name);
    if (!text) binary++;
    int slot = text ? textSlot(name, isString) : binarySlot(name.length());
    if (timesSeen[slot] < Byte.MAX_VALUE) timesSeen[slot]++;
  }

  /** Whether the shape has been learnt at least {@code times} times. */
  boolean isFamiliar(Slice name, boolean isString, int times) {
    if (!isText(name)) return isFamiliarBinary(name.length());
    int seen = timesSeen[textSlot(name, isString)];
    // Numbers are common inside values too, so they must be common as names.
    return seen >= times
        && (hasLetter(name) || seen == Byte.MAX_VALUE || seen * COMMON_SHARE >= learnt);
  }

  /** A length says so little that binary names must be common before it counts. */
  boolean isFamiliarBinary(int length) {
    return length > 0
        && binary > 0
        && binary * COMMON_SHARE >= learnt
        && timesSeen[binarySlot(length)] >= 4;
  }

  boolean knowsEnough() {
    return learnt >= ENOUGH_KEYS;
  }

  /** Whether it is not empty, and is UTF-8 without control characters. */
  static boolean isText(Slice name) {
    byte[] array = name.array();
    int bits = 0;
    for (int i = name.offset(); i < name.end(); i++) {
      if ((array[i] & 0xff) < ' ' || array[i] == 0x7f) return false;
      bits |= array[i];
    }
    return bits > 0 || (bits < 0 && Utf8.isValid(name));
  }

  /** Not negative, and the same for names of one shape. */
  public static int shapeOf(Slice name, boolean isString) {
    return isText(name) ? textSlot(name, isString) : binarySlot(name.length());
  }

  private static boolean hasLetter(Slice name) {
    for (int i = 0; i < name.length(); i++) {
      if (isLetter(name.byteAt(i))) return true;
    }
    return false;
  }

  private static boolean isLetter(int signedByte) {
    return signedByte < 0 || ((signedByte | 0x20) >= 'a' && (signedByte | 0x20) <= 'z');
  }

  private static int binarySlot(int length) {
    return slot(~length);
  }

  private static int textSlot(Slice name, boolean isString) {
    long shape = 0;
    long firstWord = 0;
    int kind = 0;
    int length = Math.min(name.length(), LONGEST_SHAPE);
    for (int i = 0; i <= length; i++) {
      int next = i < length ? name.byteAt(i) : 0;
      if (next >= '0' && next <= '9') {
        kind |= DIGIT;
      } else if (isLetter(next)) {
        kind |= (kind & DIGIT) == 0 ? LETTER : LETTER_AFTER_DIGIT;
        firstWord = 31 * firstWord + next;
      } else {
        // A word that mixes letters into digits is an ID, wherever it stands.
        long word =
            (kind & LETTER_AFTER_DIGIT) != 0 ? -1 : shape == 0 ? 8 * firstWord + kind : kind;
        shape = Hashing.mix(shape + 256 * word + next + 1);
        kind = 0;
      }
    }
    // Packed integers read as tiny collections with numbers for names.
    return slot(firstWord == 0 && !isString ? ~shape : shape);
  }

  private static int slot(long shape) {
    return (int) (Hashing.mix(shape) >>> Long.SIZE - SLOT_BITS);
  }
}
