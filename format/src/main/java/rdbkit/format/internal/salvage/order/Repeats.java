package rdbkit.format.internal.salvage.order;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.salvage.aof.Cause;
import rdbkit.format.internal.salvage.aof.EntryWalk;
import rdbkit.format.internal.salvage.aof.Landmarks;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogMap.Seam;
import rdbkit.format.internal.salvage.order.Disorder.Kind;

/**
 * Finds bytes that are in a log twice.
 *
 * <pre>
 * a b c d | b c d e      a copy that stopped after d, and started again at b
 *   -----   -----        leaving out one period gives the log as it was, even in mid-command
 * </pre>
 *
 * Equal bytes alone prove nothing, since a workload may repeat itself. It takes a seam between
 * them, timestamps, or commands that no server would log a second time.
 */
final class Repeats {
  private static final int MAX_PLACES = 256;

  /** Missing bytes between like commands can pass for a repeat that is shorter than this. */
  private static final int SHORT_BYTES = 1024;

  private static final int OPENING_BYTES = 1024;
  private static final int CHANCE_BYTES = 48;

  private final FileChannel channel;
  private final LogMap map;
  private final Comparer bytes;
  private final EntryWalk walk;
  private final List<Disorder> found = new ArrayList<>();

  private Repeats(FileChannel channel, LogMap map) throws IOException {
    this.channel = channel;
    this.map = map;
    bytes = new Comparer(channel, map.to);
    walk = new EntryWalk(channel);
  }

  /** In rising order, and apart from each other. */
  static List<Disorder> in(FileChannel channel, LogMap map) throws IOException {
    Repeats repeats = new Repeats(channel, map);
    repeats.atSeams();
    repeats.atStepsBack();
    if (repeats.found.isEmpty()) repeats.ofOpening();
    repeats.found.sort(Comparator.comparingLong(Disorder::offset));
    List<Disorder> apart = new ArrayList<>();
    for (Disorder next : repeats.found) {
      if (apart.isEmpty() || next.offset() >= apart.get(apart.size() - 1).end()) apart.add(next);
    }
    return apart;
  }

  private void atSeams() throws IOException {
    List<Seam> seams =
        map.seams.stream()
            .filter(seam -> seam.cause() != Cause.ZERO_HOLE && seam.to() < map.to)
            .limit(MAX_PLACES)
            .toList();
    if (seams.isEmpty()) return;
    Set<Long> places = new HashSet<>();
    for (Seam seam : seams) places.addAll(List.of(seam.to(), before(seam)));
    Twins twins = new Twins(channel, bytes, places);
    for (Seam seam : seams) {
      List<Long> others = twins.of(seam.to());
      List<Disorder> repeats = new ArrayList<>();
      for (long other : others) {
        Disorder repeat = other < seam.to() ? repeat(other, seam.to()) : null;
        if (repeat != null) repeats.add(repeat);
      }
      if (repeats.size() == 1 && others.size() < Twins.TOO_MANY) {
        Disorder repeat = repeats.get(0);
        if (repeat.length() >= SHORT_BYTES) found.add(repeat);
        else if (repeat.length() > seam.to() - seam.from())
          found.add(new Disorder(Kind.SHORT_REPEAT, repeat.offset(), repeat.length()));
      } else {
        if (others.size() == 1) copyOf(others.get(0), seam.to());
        List<Long> ofEnd = twins.of(before(seam));
        if (ofEnd.size() == 1) copyOf(ofEnd.get(0), before(seam));
      }
    }
  }

  /** The start of the last bytes that are certain to come before a seam. */
  private long before(Seam seam) {
    return Math.max(map.from, seam.lastCommand() - Twins.SOUGHT_BYTES);
  }

  /** The later of two equal stretches side by side that hold these places, or null. */
  private @Nullable Disorder repeat(long earlier, long later) throws IOException {
    long period = later - earlier;
    long after = bytes.after(earlier, later, period);
    long before = bytes.before(earlier, later, period - after);
    // The second copy may have been cut short.
    boolean isWhole = before + after == period;
    if (!isWhole && (later + after < map.to || after < OPENING_BYTES)) return null;
    if (!isWhole) before = bytes.before(earlier, later, period);
    return new Disorder(Kind.REPEAT, later - before, before + after);
  }

  /** Whole sectors that were also written here, over what belongs here. */
  private void copyOf(long twin, long place) throws IOException {
    long distance = Math.abs(place - twin);
    if (distance % FileBytes.SECTOR_BYTES != 0) return;
    long start = place - bytes.before(twin, place, distance);
    long end = place + bytes.after(twin, place, distance);
    // The copy is the one that seams border on.
    boolean isCopy =
        seamsAt(start, end) > 0 && seamsAt(start + twin - place, end + twin - place) == 0;
    boolean isSectors =
        end - start >= FileBytes.SECTOR_BYTES && isNearBorder(start) && isNearBorder(end);
    if (isCopy && isSectors && start >= map.from)
      found.add(new Disorder(Kind.STALE, start, end - start));
  }

  /** Bytes beside a copy may be equal by chance. */
  private static boolean isNearBorder(long offset) {
    return (offset + CHANCE_BYTES) % FileBytes.SECTOR_BYTES <= 2 * CHANCE_BYTES;
  }

  private long seamsAt(long start, long end) {
    return map.seams.stream()
        .filter(seam -> seam.isNear(start, CHANCE_BYTES) || seam.isNear(end, CHANCE_BYTES))
        .count();
  }

  private void atStepsBack() throws IOException {
    if (map.stepsBack.isEmpty()) return;
    Map<Long, Long> latestOffsets = new HashMap<>();
    for (long step : map.stepsBack) {
      if (walk.over(step, map.to).next()) latestOffsets.put(walk.seconds, LogReader.NONE);
    }
    Set<Long> steps = new HashSet<>(map.stepsBack);
    long last = map.stepsBack.get(map.stepsBack.size() - 1);
    Timestamps.visit(
        channel,
        map,
        last,
        (offset, seconds) -> {
          Long earlier = latestOffsets.replace(seconds, offset);
          if (earlier != null && earlier != LogReader.NONE && steps.contains(offset))
            atStepBack(earlier, offset);
        });
  }

  private void atStepBack(long earlier, long step) throws IOException {
    if (found.stream().anyMatch(other -> other.offset() <= step && step < other.end())) return;
    Disorder repeat = repeat(earlier, step);
    if (repeat == null) repeat = cutShort(earlier, step);
    if (repeat == null) return;
    // A server that starts again within the second may be sent the same writes.
    if (Timestamps.marksRestart(walk, step, map.to) && timestampsIn(earlier, step) < 2) {
      judgeByCommands(earlier, repeat);
    } else {
      found.add(repeat);
    }
  }

  /** With its timestamps, even a little at the end of the file is known for a copy. */
  private @Nullable Disorder cutShort(long earlier, long step) throws IOException {
    long rest = map.to - step;
    boolean isCopy = bytes.after(earlier, step, rest) == rest && timestampsIn(step, map.to) > 1;
    return isCopy ? new Disorder(Kind.REPEAT, step, rest) : null;
  }

  /** Counts up to two. */
  private int timestampsIn(long from, long to) throws IOException {
    int count = 0;
    for (walk.over(from, to); count < 2 && walk.next(); ) {
      if (walk.seconds != LogReader.NONE) count++;
    }
    return count;
  }

  /** Without timestamps, a log that is appended to itself shows only by starting over. */
  private void ofOpening() throws IOException {
    SortedSet<Long> places = new TreeSet<>(map.reopenings);
    places.remove(map.from);
    if (places.size() >= Landmarks.FEW_REOPENINGS) return;
    if ((map.to - map.from) % 2 == 0) places.add((map.from + map.to) / 2);
    for (long place : places) {
      long period = place - map.from;
      if (period > 0 && bytes.after(map.from, place, period) == period) {
        judgeByCommands(map.from, new Disorder(Kind.REPEAT, place, period));
        return;
      }
    }
  }

  private void judgeByCommands(long first, Disorder repeat) throws IOException {
    long period = repeat.offset() - first;
    switch (Recurrence.of(walk, bytes, first, first + Math.max(period, 0))) {
      case IMPOSSIBLE -> found.add(repeat);
      case AFTER_RESTART ->
          found.add(new Disorder(Kind.POSSIBLE_REPEAT, repeat.offset(), repeat.length()));
      case ORDINARY -> {}
    }
  }
}
