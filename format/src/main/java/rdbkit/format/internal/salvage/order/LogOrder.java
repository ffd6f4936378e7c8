package rdbkit.format.internal.salvage.order;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.salvage.aof.Cause;
import rdbkit.format.internal.salvage.aof.EntryWalk;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogMap.Seam;
import rdbkit.format.internal.salvage.aof.LogScan;
import rdbkit.format.internal.salvage.order.Arrangement.Piece;
import rdbkit.format.internal.salvage.order.Arrangement.Use;
import rdbkit.format.internal.salvage.order.Disorder.Kind;
import rdbkit.format.io.ByteInput;

/**
 * One file of a log, put in order. The surest remedy comes first, and the file is scanned again
 * after each: leave out repeats, rejoin swapped blocks, follow the timestamps. A file with no seam
 * and no step back is not read again.
 */
public final class LogOrder {
  private static final int MAX_ROUNDS = 16;

  /** Up to this size, a stretch between two borders of sectors is doubted as a block. */
  private static final int LARGEST_BLOCK_BYTES = 1 << 20;

  private static final int HALVES_BYTES = 64 * 1024;

  /** Knows more than the bytes do. It is asked only where they leave a repeat in doubt. */
  public interface Witness {
    boolean confirmsRepeat() throws IOException;
  }

  private final FileChannel file;
  private final Witness witness;
  private final boolean afterLoss;
  private final List<Disorder> found = new ArrayList<>();
  private Arrangement arrangement;
  private FileChannel channel;
  private LogMap map;

  /** {@code map} is of {@code file}, and {@code afterLoss} is what its scan was told. */
  public LogOrder(FileChannel file, LogMap map, boolean afterLoss, Witness witness)
      throws IOException {
    this.witness = witness;
    this.file = file;
    this.map = map;
    this.afterLoss = afterLoss;
    channel = file;
    arrangement = Arrangement.unchanged(map.to);
    for (int round = 0; round < MAX_ROUNDS; round++) {
      if (!leaveOutRepeats() && !swapBlocks() && !followTimestamps()) break;
    }
    doubtBlocks();
  }

  /** What is out of order among commands that a check has found well formed. */
  public static List<Disorder> ofSound(FileChannel file, LogMap map, Witness witness)
      throws IOException {
    return new LogOrder(file, map, false, witness).found;
  }

  /** By original offsets. */
  public List<Disorder> found() {
    return found;
  }

  public Arrangement arrangement() {
    return arrangement;
  }

  /** The file as arranged, which is what the offsets of {@link #map} count. */
  public FileChannel channel() {
    return channel;
  }

  public LogMap map() {
    return map;
  }

  /**
   * Where the log shows signs of disorder that mark no stretch: the halves of two commands meet
   * more than once or at the border of a block, or a whole command is followed by the end of
   * another. One such seam elsewhere is more likely missing bytes.
   *
   * @return an original offset, or {@link LogReader#NONE}
   */
  public long unexplainedSeam() throws IOException {
    List<Seam> halves = seamsOfHalves();
    if (halves.size() > 1) return arrangement.original(halves.get(0).from());
    FileBytes bytes = new FileBytes(ByteInput.of(channel));
    for (Seam seam : map.seams) {
      if (seam.to() == map.to || seam.cause() == Cause.ZERO_HOLE) continue;
      // Up to the border of a block, the bytes are still those of the right command.
      long reach = Math.min(seam.failure() + 1, seam.to());
      long border = reach - reach % SwappedBlocks.BLOCK_BYTES;
      boolean isAtBlock =
          border > seam.lastCommand() && seam.to() - seam.from() < SwappedBlocks.BLOCK_BYTES;
      boolean isLast = seam.equals(map.seams.get(map.seams.size() - 1));
      boolean isWhole = bytes.at(seam.from()) != '*' || seam.cause() == Cause.MISSING_BYTES;
      boolean followsWhole = isWhole && bytes.startsWith(seam.to() - 2, "\r\n");
      if (isAtBlock || (isLast && followsWhole)) return arrangement.original(seam.from());
    }
    // The end of a command can be as little as its line end.
    boolean hasLoneBlank = map.blanks == 1 && map.commandsBeforeBlanks.size() == 1;
    return hasLoneBlank ? arrangement.original(map.commandsBeforeBlanks.get(0)) : LogReader.NONE;
  }

  /**
   * The ends of the doubted timestamps that step back, by their starts. A salvage leaves them out,
   * so that the time in its output only rises.
   */
  public NavigableMap<Long, Long> strayTimestamps() throws IOException {
    NavigableMap<Long, Long> strays = new TreeMap<>();
    if (found.isEmpty() || map.stepsBack.isEmpty()) return strays;
    EntryWalk walk = new EntryWalk(channel);
    long[] latest = {LogReader.NONE};
    Timestamps.visit(
        channel,
        map,
        map.to,
        (offset, seconds) -> {
          if (seconds > latest[0]
              || arrangement.within(offset, offset + 1).get(0).use() == Use.KEPT) {
            latest[0] = seconds;
          } else if (walk.over(offset, map.to).next()) {
            strays.put(offset, walk.end);
          }
        });
    return strays;
  }

  private boolean leaveOutRepeats() throws IOException {
    List<Disorder> repeats = Repeats.in(channel, map);
    repeats.removeIf(repeat -> !repeat.kind().isProven() && isDoubted(repeat));
    if (repeats.isEmpty()) return false;
    Arrangement.Builder next = arrangement.next();
    long at = 0;
    for (Disorder seen : repeats) {
      boolean isConfirmed = seen.kind() == Kind.POSSIBLE_REPEAT && witness.confirmsRepeat();
      Disorder repeat =
          isConfirmed ? new Disorder(Kind.REPEAT, seen.offset(), seen.length()) : seen;
      note(repeat);
      next.keep(at, repeat.offset());
      at = repeat.end();
      if (repeat.kind() == Kind.STALE) next.add(repeat.offset(), at, Use.BLANKED);
      if (repeat.kind() == Kind.POSSIBLE_REPEAT) next.add(repeat.offset(), at, Use.DOUBTED);
    }
    use(next.keep(at, map.to));
    return true;
  }

  private boolean isDoubted(Disorder disorder) {
    return arrangement.within(disorder.offset(), disorder.end()).stream()
        .allMatch(piece -> piece.use() != Use.KEPT);
  }

  private boolean swapBlocks() throws IOException {
    SwappedBlocks.Swap swap = SwappedBlocks.in(channel, map);
    if (swap == null) return false;
    note(new Disorder(Kind.SWAPPED, swap.a(), swap.b() - swap.a()));
    note(new Disorder(Kind.SWAPPED, swap.c(), swap.d() - swap.c()));
    use(
        arrangement
            .next()
            .keep(0, swap.a())
            .keep(swap.c(), swap.d())
            .keep(swap.b(), swap.c())
            .keep(swap.a(), swap.b())
            .keep(swap.d(), map.to));
    return true;
  }

  private boolean followTimestamps() throws IOException {
    Timeline timeline = new Timeline(channel, map);
    timeline.found.removeIf(disorder -> !disorder.kind().isProven() && isDoubted(disorder));
    if (timeline.found.isEmpty()) return false;
    timeline.found.forEach(this::note);
    Arrangement.Builder next = arrangement.next().keep(0, map.from);
    timeline.addTo(next);
    use(next);
    return true;
  }

  /** What lies between two seams at borders of sectors may be a block of some other time. */
  private void doubtBlocks() throws IOException {
    if (!found.isEmpty()) return;
    Arrangement.Builder next = arrangement.next();
    long at = 0;
    Seam before = null;
    for (Seam seam : seamsOfHalves()) {
      if (SwappedBlocks.borders(seam).isEmpty()) continue;
      if (before != null && seam.from() - before.to() <= LARGEST_BLOCK_BYTES) {
        note(new Disorder(Kind.POSSIBLY_MISPLACED, before.to(), seam.from() - before.to()));
        next.keep(at, before.to()).add(before.to(), seam.from(), Use.DOUBTED);
        at = seam.from();
        before = null;
      } else {
        before = seam;
      }
    }
    if (at > 0) arrangement = next.keep(at, map.to).build();
  }

  /** The seams that hold nothing but text, as the halves of most commands are and noise is not. */
  private List<Seam> seamsOfHalves() throws IOException {
    List<Seam> halves = new ArrayList<>();
    FileBytes bytes = new FileBytes(ByteInput.of(channel));
    for (Seam seam : map.seams) {
      if (seam.to() == map.to
          || seam.to() - seam.from() > HALVES_BYTES
          || !bytes.startsWith(seam.to() - 2, "\r\n")) continue;
      long at = seam.from();
      while (at < seam.to() && FileBytes.isText(bytes.at(at))) at++;
      if (at == seam.to() && at > seam.from()) halves.add(seam);
    }
    return halves;
  }

  private void note(Disorder disorder) {
    for (Piece piece : arrangement.within(disorder.offset(), disorder.end())) {
      found.add(new Disorder(disorder.kind(), piece.original(), piece.length()));
    }
  }

  private void use(Arrangement.Builder next) throws IOException {
    arrangement = next.build();
    channel = new ArrangedFile(file, arrangement);
    map = new LogScan(channel).scan(map.from, afterLoss);
  }
}
