package rdbkit.cli.analysis;

import java.util.Arrays;
import rdbkit.format.internal.io.Utf8;
import rdbkit.format.io.Slice;

/**
 * Cuts a key into segments and replaces what looks like an ID with a star.
 *
 * <pre>
 * user:1042:cart                              user:  *:  cart
 * order_line:2026-12-21:v2                    order_line:  *:  v*
 * sess_9f8e7d6c-1a2b-4c3d-8e9f-0a1b2c3d4e5f   sess_  *
 * </pre>
 *
 * <p>Each key chooses its own separators, so one dataset may mix conventions. A key with a colon or
 * a bar is cut at {@code : | / #}; any other key also at {@code . _ - = , ; @} and spaces.
 */
final class KeyShape {
  static final int MAX_SEGMENTS = 8;
  static final byte STAR = '*';

  /** The rest of a longer key counts as an ID. */
  private static final int MAX_BYTES = 200;

  private static final int UUID_LENGTH = 36;

  private static final int DIGIT = 1;
  private static final int HEX_LETTER = 2;
  private static final int LETTER = 4;
  private static final int WORD = DIGIT | HEX_LETTER | LETTER;
  private static final int PRIMARY = 8;
  private static final int STRONG = 16;
  private static final int WEAK = 32;
  private static final int BINARY = 64;
  private static final byte[] KINDS = new byte[256];

  static {
    Arrays.fill(KINDS, 0, ' ', (byte) BINARY);
    Arrays.fill(KINDS, 0x80, 0xf5, (byte) LETTER);
    Arrays.fill(KINDS, 0xf5, 0x100, (byte) BINARY);
    mark("0123456789", DIGIT);
    mark("abcdefABCDEF", HEX_LETTER);
    mark("ghijklmnopqrstuvwxyzGHIJKLMNOPQRSTUVWXYZ", LETTER);
    mark(":|", PRIMARY | STRONG);
    mark("/#", STRONG);
    mark("._-=,;@ ", WEAK);
  }

  private final byte[] shape = new byte[MAX_BYTES + 1];
  private final int[] shapeEnds = new int[MAX_SEGMENTS + 1];
  private final int[] keyEnds = new int[MAX_SEGMENTS + 1];
  private final Slice whole = new Slice();
  private int segments;
  private int length;

  private static void mark(String characters, int kind) {
    for (int i = 0; i < characters.length(); i++) KINDS[characters.charAt(i)] = (byte) kind;
  }

  void read(Slice key) {
    byte[] bytes = key.array();
    int index = key.offset();
    int end = index + Math.min(key.length(), MAX_BYTES);
    int separators = hasPrimary(bytes, index, end) ? STRONG : STRONG | WEAK;
    segments = 0;
    length = 0;
    keyEnds[0] = index;
    while (index < end) {
      int kind = KINDS[bytes[index] & 0xff];
      if ((kind & WORD) != 0) {
        index = readWord(bytes, index, end);
      } else if (kind == BINARY) {
        // Whatever follows may hold any byte, separators included.
        length = shapeEnds[segments];
        break;
      } else {
        shape[length++] = bytes[index++];
        if ((kind & separators) == 0 || index == key.end()) continue;
        if (index < end && (KINDS[bytes[index] & 0xff] & separators) != 0) continue;
        if (segments == MAX_SEGMENTS - 1) break;
        endSegment(index);
      }
    }
    if (index < key.end()) star();
    endSegment(key.end());
  }

  /**
   * All segments of a key as one pattern, which is UTF-8: a star takes the place of other bytes.
   */
  Slice family(Slice key) {
    read(key);
    if (Utf8.isValid(whole.set(shape, 0, length))) return whole;
    int end = 0;
    for (int next; (next = Utf8.codePointAt(shape, end, length)) >= 0; ) end += Utf8.length(next);
    if (end == 0 || shape[end - 1] != STAR) shape[end++] = STAR;
    return whole.set(shape, 0, end);
  }

  int segmentCount() {
    return segments;
  }

  /** The segment with its stars, and with its separator unless it is the last. */
  Slice pattern(int segment, Slice view) {
    return view.set(shape, shapeEnds[segment], shapeEnds[segment + 1] - shapeEnds[segment]);
  }

  /** The same segment as the key spells it. */
  Slice literal(int segment, Slice key, Slice view) {
    return view.set(key.array(), keyEnds[segment], keyEnds[segment + 1] - keyEnds[segment]);
  }

  private static boolean hasPrimary(byte[] bytes, int from, int end) {
    for (int i = from; i < end; i++) {
      if ((KINDS[bytes[i] & 0xff] & PRIMARY) != 0) return true;
    }
    return false;
  }

  private int readWord(byte[] bytes, int start, int end) {
    int kinds = 0;
    int digitRuns = 0;
    int previous = 0;
    int index = start;
    int copied = length;
    for (; index < end; index++) {
      int kind = KINDS[bytes[index] & 0xff];
      if ((kind & WORD) == 0) break;
      kinds |= kind;
      digitRuns += kind & ~previous & DIGIT;
      previous = kind;
      shape[copied++] = bytes[index];
    }
    int wordLength = index - start;
    if (wordLength == 8 && (kinds & LETTER) == 0 && isUuid(bytes, start, end)) {
      star();
      return start + UUID_LENGTH;
    }
    if (isId(kinds, wordLength, digitRuns, previous == DIGIT)) {
      star();
    } else if (previous == DIGIT) {
      while (KINDS[shape[copied - 1] & 0xff] == DIGIT) copied--;
      shape[copied] = STAR;
      length = copied + 1;
    } else {
      length = copied;
    }
    return index;
  }

  /**
   * Numbers, hashes and tokens, but not words such as {@code i18n}, {@code b2b} or {@code face}.
   */
  private static boolean isId(int kinds, int length, int digitRuns, boolean endsInDigit) {
    if (kinds == DIGIT) return true;
    if ((kinds & LETTER) == 0 && length >= (digitRuns > 0 ? 6 : 8)) return true;
    return length >= 8 && (digitRuns > 1 || (digitRuns == 1 && !endsInDigit && length >= 16));
  }

  private static boolean isUuid(byte[] bytes, int start, int end) {
    return end - start >= UUID_LENGTH
        && bytes[start + 8] == '-'
        && bytes[start + 13] == '-'
        && bytes[start + 18] == '-'
        && bytes[start + 23] == '-';
  }

  /** IDs joined by a weak separator, as in a date or an address, make one star. */
  private void star() {
    if (length >= 2 && shape[length - 2] == STAR && KINDS[shape[length - 1] & 0xff] == WEAK) {
      if (segments > 0 && shapeEnds[segments] == length) segments--;
      length--;
    } else if (length == 0 || shape[length - 1] != STAR) {
      shape[length++] = STAR;
    }
  }

  private void endSegment(int keyEnd) {
    shapeEnds[++segments] = length;
    keyEnds[segments] = keyEnd;
  }
}
