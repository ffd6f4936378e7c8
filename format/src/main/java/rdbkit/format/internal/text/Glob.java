package rdbkit.format.internal.text;

import rdbkit.format.io.Slice;

/**
 * The patterns of KEYS and SCAN, over bytes: {@code *}, {@code ?}, {@code [a-z]}, {@code [^a]} and
 * a backslash to escape. Time is at most the product of the two lengths, whatever the pattern.
 */
public final class Glob {
  private Glob() {}

  public static boolean matches(Slice pattern, Slice text) {
    return matches(pattern, text, false);
  }

  public static boolean matches(Slice pattern, Slice text, boolean ignoreCase) {
    int p = 0;
    int t = 0;
    // Only the latest star ever needs to take more: what earlier ones took can stay.
    int afterStar = -1;
    int starTookUpTo = 0;
    while (t < text.length()) {
      if (p < pattern.length() && pattern.byteAt(p) == '*') {
        afterStar = ++p;
        if (p == pattern.length()) return true;
        starTookUpTo = t;
        continue;
      }
      int next =
          p < pattern.length()
              ? matchOne(pattern, p, fold(text.byteAt(t), ignoreCase), ignoreCase)
              : -1;
      if (next >= 0) {
        p = next;
        t++;
      } else if (afterStar >= 0) {
        p = afterStar;
        t = ++starTookUpTo;
      } else {
        return false;
      }
    }
    while (p < pattern.length() && pattern.byteAt(p) == '*') p++;
    return p == pattern.length();
  }

  /** The index after the one-byte item at {@code index} if it matches, otherwise -1. */
  private static int matchOne(Slice pattern, int index, int value, boolean ignoreCase) {
    byte item = pattern.byteAt(index);
    if (item == '?') return index + 1;
    if (item == '[') return matchClass(pattern, index + 1, value, ignoreCase);
    int literal = item == '\\' && index + 1 < pattern.length() ? index + 1 : index;
    return fold(pattern.byteAt(literal), ignoreCase) == value ? literal + 1 : -1;
  }

  private static int matchClass(Slice pattern, int start, int value, boolean ignoreCase) {
    int end = pattern.length();
    boolean negated = start < end && pattern.byteAt(start) == '^';
    boolean found = false;
    int index = negated ? start + 1 : start;
    while (index < end && pattern.byteAt(index) != ']') {
      boolean escaped = pattern.byteAt(index) == '\\' && index + 1 < end;
      if (escaped) index++;
      int first = fold(pattern.byteAt(index), ignoreCase);
      if (!escaped && index + 2 < end && pattern.byteAt(index + 1) == '-') index += 2;
      int last = fold(pattern.byteAt(index++), ignoreCase);
      found |= value >= Math.min(first, last) && value <= Math.max(first, last);
    }
    return found == negated ? -1 : Math.min(index + 1, end);
  }

  private static int fold(byte value, boolean ignoreCase) {
    return ignoreCase && value >= 'A' && value <= 'Z' ? value + 32 : value & 0xff;
  }
}
