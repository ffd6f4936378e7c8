package rdbkit.server.replay;

import java.util.BitSet;
import java.util.List;

/** The ranges of a log in which deletes are left out, while the writes among them are kept. */
final class SkippedDeletes {
  private final List<ReplayOptions.Range> ranges;
  private final List<String> parts;
  private final int[] partOfRange;
  private final BitSet found = new BitSet();

  SkippedDeletes(List<ReplayOptions.Range> ranges, List<String> parts) throws NoSuchPlaceException {
    this.ranges = ranges;
    this.parts = parts;
    partOfRange = new int[ranges.size()];
    for (int i = 0; i < partOfRange.length; i++)
      partOfRange[i] = ranges.get(i).first().partIndexIn(parts);
  }

  boolean isEmpty() {
    return ranges.isEmpty();
  }

  boolean include(int part, LoggedCommand command) {
    if (command.spec != Specs.DEL && command.spec != Specs.UNLINK) return false;
    long offset = LoggedCommand.offsetOf(command.position);
    boolean included = false;
    for (int i = 0; i < partOfRange.length; i++) {
      ReplayOptions.Range range = ranges.get(i);
      boolean inside =
          partOfRange[i] == part
              && offset >= range.first().offset()
              && offset <= range.lastOffset();
      if (inside) {
        found.set(i);
        included = true;
      }
    }
    return included;
  }

  /** A mistyped range must not pass for a recovery. */
  void requireFound(int part) throws NoSuchPlaceException {
    for (int i = 0; i < partOfRange.length; i++) {
      if (partOfRange[i] != part || found.get(i)) continue;
      throw new NoSuchPlaceException(
          "no DEL or UNLINK starts from byte %s to %s of %s; rdbkit inspect --log lists the offsets"
              .formatted(
                  ranges.get(i).first().offset(), ranges.get(i).lastOffset(), parts.get(part)));
    }
  }
}
