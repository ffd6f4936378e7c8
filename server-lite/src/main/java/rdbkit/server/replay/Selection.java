package rdbkit.server.replay;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.text.Times;

/** The times and offsets of {@link ReplayOptions}, placed in the parts of one log. */
final class Selection {
  private static final long NEVER = Long.MAX_VALUE;

  private final List<String> parts;
  private final @Nullable Long untilSeconds;
  private final int lastPart;
  private final long untilOffset;
  private final Map<Integer, TreeSet<Long>> skipsByPart = new HashMap<>();
  private TreeSet<Long> skips = new TreeSet<>();
  private final SkippedDeletes deletes;
  private final SkippedTimes times;
  private int part;
  private boolean sawTimestamp;

  /** The time of the current command, if the log tells it. */
  @Nullable Long seconds;

  /** Where the current part is taken to end. */
  long limit = NEVER;

  /** The next offset to skip in the current part. */
  long nextSkip = NEVER;

  Selection(ReplayOptions options, List<String> parts) throws NoSuchPlaceException {
    this.parts = parts;
    deletes = new SkippedDeletes(options.skippedDeletes, parts);
    times = new SkippedTimes(options.skippedTimes);
    untilSeconds = options.untilSeconds;
    LogOffset until = options.untilOffset;
    lastPart = until == null ? parts.size() - 1 : until.partIndexIn(parts);
    untilOffset = until == null ? NEVER : until.offset();
    for (LogOffset skip : options.skippedOffsets) {
      skipsByPart.computeIfAbsent(skip.partIndexIn(parts), p -> new TreeSet<>()).add(skip.offset());
    }
  }

  /** {@code firstOffset} is where the part's commands start, after any snapshot. */
  void enterPart(int index, long firstOffset) throws NoSuchPlaceException {
    part = index;
    limit = index == lastPart ? untilOffset : NEVER;
    skips = skipsByPart.getOrDefault(index, new TreeSet<>());
    advanceSkip();
    if (limit < firstOffset) {
      throw new NoSuchPlaceException(
          "byte %s of %s is inside its snapshot, which has no history; commands start at byte %s"
              .formatted(limit, parts.get(part), firstOffset));
    }
  }

  /** Checks that the first command from {@link #nextSkip} on is the one that was meant. */
  void passSkip(long offset, boolean isSkippable) throws NoSuchPlaceException {
    if (offset > nextSkip) throw noCommandAtSkip();
    if (!isSkippable) {
      throw new NoSuchPlaceException(
          "the command at byte %s of %s gives the log its structure; skip a write, or a MULTI"
              .formatted(offset, parts.get(part)));
    }
    advanceSkip();
  }

  boolean skipsDelete(LoggedCommand command) {
    return deletes.include(part, command);
  }

  boolean skipsDeletes() {
    return !deletes.isEmpty();
  }

  boolean isInSkippedTime() {
    return times.areCurrent();
  }

  /** Whether the command or the transaction that starts now lies in a skipped time. */
  boolean skipsNow() {
    return times.includeNow();
  }

  /** Whether later parts are read too, unless a time stops the replay. */
  boolean goesPast(int index) {
    return index < lastPart;
  }

  void leavePart(long size) throws NoSuchPlaceException {
    deletes.requireFound(part);
    if (nextSkip != NEVER) throw noCommandAtSkip();
    if (limit != NEVER && limit > size) {
      throw new NoSuchPlaceException(
          "%s ends at byte %s, before byte %s; give the offset as PART:N"
              .formatted(parts.get(part), size, limit));
    }
  }

  /** A snapshot cannot be taken back in time. */
  void checkSnapshotTime(long unixSeconds, boolean hasKeys) throws NoSuchPlaceException {
    if ((untilSeconds != null && unixSeconds > untilSeconds)
        || (hasKeys && times.startBefore(unixSeconds))) {
      throw new NoSuchPlaceException(
          "the log was rewritten at %s, and has nothing from before then; use an older copy"
              .formatted(Times.format(1000 * unixSeconds)));
    }
  }

  /** Whether the replay stops at an annotation with this time. */
  boolean stopsAt(long unixSeconds, boolean datesWrites) {
    sawTimestamp = true;
    if (datesWrites) {
      times.moveTo(unixSeconds);
      seconds = unixSeconds;
    }
    return untilSeconds != null && unixSeconds > untilSeconds;
  }

  /** Called at the end, or at a stop. */
  void finish(long commandCount) throws NoSuchPlaceException {
    if ((untilSeconds != null || !times.isEmpty()) && !sawTimestamp && commandCount > 0) {
      throw new NoSuchPlaceException(
          "the log has no timestamps (aof-timestamp-enabled was off); give offsets instead");
    }
    times.requireFound();
  }

  private void advanceSkip() {
    Long next = skips.pollFirst();
    nextSkip = next == null ? NEVER : next;
  }

  private NoSuchPlaceException noCommandAtSkip() {
    return new NoSuchPlaceException(
        "no command starts at byte %s of %s; rdbkit inspect --log lists the offsets"
            .formatted(nextSkip, parts.get(part)));
  }
}
