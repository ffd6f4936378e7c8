package rdbkit.format.internal.salvage.order;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.salvage.aof.Cause;
import rdbkit.format.internal.salvage.aof.EntryWalk;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogMap.Seam;
import rdbkit.format.internal.salvage.order.Arrangement.Use;
import rdbkit.format.internal.salvage.order.Disorder.Kind;

/**
 * Puts a log in the order of its timestamps, where they step back without a restart.
 *
 * <p>The log is divided into passages, in each of which the time only rises. A passage that steps
 * back is swapped if it fits into a pause of those before it, a copy if they have its very bytes,
 * and stale if it follows a seam and is neither. Otherwise it stays, and is doubted until the time
 * has caught up.
 */
final class Timeline {
  private static final int MAX_TIMESTAMPS = 1 << 21;

  /** Each step back is compared with all before it, so further ones are only doubted. */
  private static final int MAX_STEPS = 500;

  /** Less than this in common, and two passages may be alike by chance. */
  private static final int SHARED_BYTES = 32;

  /** The bytes from {@code from} to {@code to}, with the timestamps of these indexes. */
  private record Passage(long from, long to, int first, int last, Use use) {}

  final List<Disorder> found = new ArrayList<>();

  private final LogMap map;
  private final EntryWalk walk;
  private final Comparer bytes;
  private final NavigableMap<Long, Seam> seams = new TreeMap<>();
  private long[] offsets = new long[64];
  private long[] seconds = new long[64];
  private int count;
  private int stepCount;

  /** The passages so far, in the order in which to read them. */
  private final List<Passage> ordered = new ArrayList<>();

  /** The index in {@link #ordered} of the first passage since the clock was set back. */
  private int sinceRestart;

  private long latestSeconds = LogReader.NONE;

  /** The indexes of timestamps whose commands are doubted. */
  private final Set<Integer> doubtedEnds = new HashSet<>();

  Timeline(FileChannel channel, LogMap map) throws IOException {
    this.map = map;
    walk = new EntryWalk(channel);
    bytes = new Comparer(channel, map.to);
    for (Seam seam : map.seams) seams.put(seam.from(), seam);
    if (map.stepsBack.isEmpty()) return;
    Timestamps.visit(channel, map, map.to, this::add);
    for (int first = 0, last = 0; first < count; first = ++last) {
      while (last + 1 < count && continuesAt(last + 1)) last++;
      long from = first == 0 ? map.from : border(first);
      place(
          new Passage(from, last + 1 == count ? map.to : border(last + 1), first, last, Use.KEPT));
    }
  }

  /** Adds the log from its first command on. */
  void addTo(Arrangement.Builder builder) {
    for (Passage passage : ordered) {
      long doubtedFrom =
          passage.first >= 0 && doubtedEnds.contains(passage.last)
              ? offsets[passage.last]
              : passage.to;
      builder.add(passage.from, doubtedFrom, passage.use).add(doubtedFrom, passage.to, Use.DOUBTED);
    }
  }

  /** Past the limit only the ends of each rising row are kept, which finds fewer pauses. */
  private void add(long offset, long time) {
    if (count >= MAX_TIMESTAMPS
        && seconds[count - 2] < seconds[count - 1]
        && seconds[count - 1] < time) count--;
    if (count == offsets.length) {
      offsets = Arrays.copyOf(offsets, count + count / 2);
      seconds = Arrays.copyOf(seconds, offsets.length);
    }
    offsets[count] = offset;
    seconds[count++] = time;
  }

  private boolean continuesAt(int index) {
    return seconds[index] > seconds[index - 1] && seamsBefore(index).isEmpty();
  }

  private Collection<Seam> seamsBefore(int index) {
    return index == 0 ? List.of() : seams.subMap(offsets[index - 1], offsets[index]).values();
  }

  /**
   * Where the commands of one timestamp give way to those of the next, at a seam if there is one.
   */
  private long border(int index) {
    long border = offsets[index];
    for (Seam seam : seamsBefore(index)) {
      if (border == offsets[index] || seam.cause() != Cause.ZERO_HOLE) border = seam.from();
    }
    return border;
  }

  private void place(Passage passage) throws IOException {
    if (seconds[passage.first] > latestSeconds) {
      append(passage);
      return;
    }
    if (++stepCount > MAX_STEPS) {
      ordered.add(new Passage(passage.from, passage.to, -1, -1, Use.DOUBTED));
      return;
    }
    if (leaveOutCopy(passage)) return;
    if (isRestart(passage)) {
      sinceRestart = ordered.size();
      latestSeconds = LogReader.NONE;
      append(passage);
      return;
    }
    // What follows the last timestamp that is too early may be in its place again.
    int last = passage.first;
    while (last < passage.last && seconds[last + 1] <= latestSeconds) last++;
    long end = last == passage.last ? passage.to : offsets[last + 1];
    Passage early = new Passage(passage.from, end, passage.first, last, Use.KEPT);
    if (!moveIntoPause(early)) {
      boolean isStale =
          !seamsBefore(early.first).isEmpty()
              && last == passage.last
              && seconds[last] < firstSeconds();
      found.add(
          new Disorder(
              isStale ? Kind.STALE : Kind.POSSIBLY_MISPLACED, early.from, early.to - early.from));
      if (seamsBefore(early.first).size() != 1) doubtEndOf(ordered.size() - 1);
      ordered.add(new Passage(early.from, early.to, -1, -1, isStale ? Use.BLANKED : Use.DOUBTED));
    }
    if (last < passage.last) append(new Passage(end, passage.to, last + 1, passage.last, Use.KEPT));
  }

  private long firstSeconds() {
    return ordered.stream()
        .skip(sinceRestart)
        .filter(passage -> passage.first >= 0)
        .mapToLong(passage -> seconds[passage.first])
        .min()
        .orElse(0);
  }

  private void append(Passage passage) {
    ordered.add(passage);
    latestSeconds = seconds[passage.last];
  }

  /** In a stale stretch, a SELECT after its first timestamp is a mere change of database. */
  private boolean isRestart(Passage passage) throws IOException {
    long step = offsets[passage.first];
    if (!Timestamps.marksRestart(walk, step, map.to)) return false;

    for (Seam seam : seamsBefore(passage.first)) {
      if (seam.cause() != Cause.ZERO_HOLE
          && seam.to() != step
          && seconds[passage.last] < firstSeconds()) return false;
    }
    return true;
  }

  /** Leaves out the start of a passage as far as an earlier one has the same bytes. */
  private boolean leaveOutCopy(Passage passage) throws IOException {
    for (Passage earlier : List.copyOf(ordered.subList(sinceRestart, ordered.size()))) {
      int twin =
          earlier.first < 0
              ? -1
              : Arrays.binarySearch(
                  seconds, earlier.first, earlier.last + 1, seconds[passage.first]);
      if (twin < 0) continue;
      long step = offsets[passage.first];
      long equal =
          bytes.after(offsets[twin], step, Math.min(passage.to - step, earlier.to - offsets[twin]));
      int next = passage.first + 1;
      while (next <= passage.last && offsets[next] < step + equal) next++;
      boolean isRestart = next == passage.first + 1 && Timestamps.marksRestart(walk, step, map.to);
      if (equal < SHARED_BYTES
          || isRestart
          || (next <= passage.last && twin + next - passage.first <= earlier.last)) return false;
      long end =
          step + equal == passage.to || offsets[twin] + equal == earlier.to
              ? step + equal
              : next > passage.last ? passage.to : offsets[next];
      found.add(new Disorder(Kind.STALE, passage.from, end - passage.from));
      if (seamsBefore(passage.first).isEmpty()) doubtEndOf(ordered.size() - 1);
      ordered.add(new Passage(passage.from, end, -1, -1, Use.BLANKED));
      if (next <= passage.last) place(new Passage(end, passage.to, next, passage.last, Use.KEPT));
      else if (end < passage.to) ordered.add(new Passage(end, passage.to, -1, -1, Use.DOUBTED));
      return true;
    }
    return false;
  }

  /** Moves a passage between the two timestamps that its own lie between. */
  private boolean moveIntoPause(Passage early) {
    Passage previous = null;
    for (int i = sinceRestart; i < ordered.size(); i++) {
      Passage host = ordered.get(i);
      if (host.first < 0) continue;
      if (seconds[host.last] < seconds[early.first]) {
        previous = host;
        continue;
      }
      int next = Arrays.binarySearch(seconds, host.first, host.last + 1, seconds[early.first]);
      if (next >= 0 || seconds[~next] <= seconds[early.last]) return false;
      next = ~next;
      if (next == host.first && previous == null) return false;
      if (!isPlausible(early, next)) return false;
      if (seamsBefore(early.first).size() != 1) doubtEndOf(ordered.size() - 1);
      int at = next == host.first ? i : split(i, next);
      ordered.add(at, early);
      if (seamsBefore(early.last + 1 < count ? early.last + 1 : 0).size() != 1) doubtEndOf(at);
      if (seamsBefore(next).size() != 1) doubtEndOf(at - 1);
      found.add(new Disorder(Kind.SWAPPED, early.from, early.to - early.from));
      return true;
    }
    return false;
  }

  /** With no seam, a single timestamp could fit a pause by chance. */
  private boolean isPlausible(Passage early, int next) {
    return early.last > early.first
        || !seamsBefore(early.first).isEmpty()
        || !seamsBefore(next).isEmpty()
        || seconds[next] - seconds[next - 1] == 2;
  }

  /** Divides a passage before one of its timestamps, and returns the index of the second half. */
  private int split(int index, int timestamp) {
    Passage whole = ordered.get(index);
    ordered.set(
        index, new Passage(whole.from, offsets[timestamp], whole.first, timestamp - 1, whole.use));
    ordered.add(
        index + 1, new Passage(offsets[timestamp], whole.to, timestamp, whole.last, whole.use));
    return index + 1;
  }

  /** Without exactly one seam, the commands of a passage's last second may belong to the next. */
  private void doubtEndOf(int index) {
    doubtedEnds.add(ordered.get(index).last);
  }
}
