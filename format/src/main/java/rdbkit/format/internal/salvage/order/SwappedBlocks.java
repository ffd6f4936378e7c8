package rdbkit.format.internal.salvage.order;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import rdbkit.format.aof.LogReader;
import rdbkit.format.internal.aof.FileBytes;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.salvage.aof.Cause;
import rdbkit.format.internal.salvage.aof.LogMap;
import rdbkit.format.internal.salvage.aof.LogMap.Seam;
import rdbkit.format.internal.salvage.aof.UnknownNames;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;

/**
 * Finds two blocks of sectors that have changed places, which needs no timestamps. The borders of
 * the blocks cut commands in two, and only the right order makes every one of them whole again.
 *
 * <pre>
 * ... SE|key 2 ... INC|T key 1 ... SET |R n ...      as found
 * ... SE|T key 1 ... SET |key 2 ... INC|R n ...      in order
 * </pre>
 *
 * Now and then a wrong join reads as a command too, so one border may be inferred from the others.
 */
final class SwappedBlocks {
  /** The bytes from {@code a} to {@code b}, and those from {@code c} to {@code d}. */
  record Swap(long a, long b, long c, long d) {}

  /** What file systems allocate in. */
  static final int BLOCK_BYTES = 4096;

  private static final int MAX_BORDERS = 24;
  private static final int SECTORS_PER_SEAM = 4;
  private static final int REACH_BYTES = 64 * 1024;

  /** The first lines of a command, which must lie before a border for its start to be seen. */
  private static final int HEAD_BYTES = 16;

  private record Join(long before, long after) {}

  private final LogMap map;
  private final FileBytes bytes;
  private final Comparer reader;
  private final Map<Join, Boolean> fitting = new HashMap<>();
  private final Set<Swap> swaps = new LinkedHashSet<>();

  private SwappedBlocks(FileChannel channel, LogMap map) throws IOException {
    this.map = map;
    bytes = new FileBytes(ByteInput.of(channel));
    reader = new Comparer(channel, map.to);
  }

  /** The first swap that no other one rivals, or null. */
  static @Nullable Swap in(FileChannel channel, LogMap map) throws IOException {
    List<Long> borders = new ArrayList<>();
    for (Seam seam : map.seams) {
      if (seam.cause() != Cause.ZERO_HOLE) borders.addAll(borders(seam));
    }
    if (borders.size() < 2 || borders.size() > MAX_BORDERS) return null;
    SwappedBlocks blocks = new SwappedBlocks(channel, map);
    blocks.tryAll(List.copyOf(new TreeSet<>(borders)));
    for (Swap swap : blocks.swaps) {
      if (blocks.swaps.stream()
          .noneMatch(other -> !other.equals(swap) && other.a < swap.d && swap.a < other.d))
        return swap;
    }
    return null;
  }

  /**
   * The borders of sectors that may have caused a seam; in a wide one, those of blocks at its ends.
   */
  static List<Long> borders(Seam seam) {
    boolean isWide = seam.to() - seam.lastCommand() > SECTORS_PER_SEAM * FileBytes.SECTOR_BYTES;
    long step = isWide ? BLOCK_BYTES : FileBytes.SECTOR_BYTES;
    List<Long> borders = new ArrayList<>();
    for (long at = (seam.lastCommand() / step + 1) * step; at <= seam.to(); at += step) {
      if (at <= seam.from() + BLOCK_BYTES || at > seam.to() - BLOCK_BYTES) borders.add(at);
    }
    return borders;
  }

  private void tryAll(List<Long> borders) throws IOException {
    for (int i = 0; i < borders.size(); i++) {
      long x = borders.get(i);
      for (int j = i + 1; j < borders.size(); j++) {
        long y = borders.get(j);
        attempt(x, y, y, 2 * y - x);
        attempt(2 * x - y, x, x, y);
        attempt(x, (x + y) / 2, (x + y) / 2, y);
        for (long z : borders.subList(j + 1, borders.size())) {
          attempt(x, y, y, z);
          attempt(x, y, z, z + y - x);
          attempt(x, y, z - y + x, z);
          attempt(x, x + z - y, y, z);
          attempt(x - z + y, x, y, z);
        }
      }
    }
  }

  private void attempt(long a, long b, long c, long d) throws IOException {
    if (a <= map.from || b > c || d >= map.to || b % FileBytes.SECTOR_BYTES != 0) return;
    boolean middleFits = b == c ? fits(d, a) : fits(d, b) && fits(c, a);
    if (middleFits && fits(a, c) && fits(b, d) && seamsAt(a, b, c, d) > 1)
      swaps.add(new Swap(a, b, c, d));
  }

  private long seamsAt(long... borders) {
    return map.seams.stream()
        .filter(seam -> Arrays.stream(borders).anyMatch(at -> seam.isNear(at, 0)))
        .count();
  }

  /** Whether the bytes up to one border and those from another on make whole entries. */
  private boolean fits(long before, long after) throws IOException {
    Join join = new Join(before, after);
    Boolean known = fitting.get(join);
    if (known != null) return known;
    long earliest = Math.max(map.from, before - REACH_BYTES);
    long start = Math.max(earliest, before - HEAD_BYTES);
    while (start > earliest && !bytes.isBoundary(start)) start--;
    long end = LogReader.guessEntry(bytes.in, after, Math.min(map.to, after + REACH_BYTES));
    ByteBuilder joined = new ByteBuilder();
    joined.write(reader.read(start, before));
    joined.write(reader.read(after, end));
    boolean fits = areWholeEntries(joined.toByteArray());
    fitting.put(join, fits);
    return fits;
  }

  private static boolean areWholeEntries(byte[] joined) throws IOException {
    LogReader log = LogReader.abridging(ByteInput.of(joined));
    try {
      while (log.endOffset() < joined.length) {
        LogReader.Entry entry = log.nextEntry();
        if (entry == LogReader.Entry.COMMENT) return false;
        if (entry == LogReader.Entry.COMMAND
            && log.spec() == null
            && UnknownNames.looksGarbled(log.command().arg(0))) return false;
      }
      return true;
    } catch (DamageException e) {
      return false;
    }
  }
}
