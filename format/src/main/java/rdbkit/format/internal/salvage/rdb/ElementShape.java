package rdbkit.format.internal.salvage.rdb;

import rdbkit.format.record.Encoding;

/** What the members, the fields or the values of one collection look like. */
final class ElementShape {
  private static final int ENOUGH_FOR_TEXT = 8;
  private static final int ENOUGH_FOR_LENGTHS = 32;
  private static final int LENGTH_SLACK = 4;

  private long count;
  private long shortest = Long.MAX_VALUE;
  private long longest = -1;
  private boolean allText = true;
  private boolean hasIntegers;
  private boolean hasCompressed;

  /** An element as it is stored; {@code length} is that of its plain bytes, and else unused. */
  record Stored(Encoding encoding, long length, boolean isText) {}

  void learn(Stored element) {
    count++;
    hasIntegers |= element.encoding == Encoding.INT;
    hasCompressed |= element.encoding == Encoding.LZF;
    if (element.encoding != Encoding.RAW) return;
    shortest = Math.min(shortest, element.length);
    longest = Math.max(longest, element.length);
    allText &= element.isText;
  }

  /** False only for what those before it, if they are enough, make unlikely. */
  boolean allows(Stored element) {
    if (count >= ENOUGH_FOR_LENGTHS) return matches(element);
    return count < ENOUGH_FOR_TEXT || !allText || element.isText;
  }

  /** Whether it is like those that were learnt. */
  boolean matches(Stored element) {
    if (element.encoding != Encoding.RAW)
      return element.encoding == Encoding.INT ? hasIntegers : hasCompressed;
    long slack = slack();
    return (element.isText || !allText)
        && element.length >= Math.max(Math.min(1, shortest), shortest - slack)
        && element.length <= longest + slack;
  }

  /** Whether the byte that gives an element's length cannot be part of another element. */
  boolean hasDistinctLengths() {
    return allText && !hasIntegers && !hasCompressed && longest + slack() < ' ';
  }

  private long slack() {
    long spread = longest - shortest;
    return spread == 0 && count >= ENOUGH_FOR_LENGTHS && !allText ? 0 : spread / 2 + LENGTH_SLACK;
  }

  /** Whether a few stray bytes could pass for one of them. */
  boolean isLoose() {
    return !allText && shortest != longest;
  }
}
