package rdbkit.cli.recover;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.file.Content;
import rdbkit.format.internal.io.Crc64;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.salvage.Losses;
import rdbkit.format.internal.text.Sizes;

/**
 * Joins two copies of one file that are damaged in different places.
 *
 * <p>Each run of bytes in which they differ goes to one of them: not to the one that has zeros
 * there, and not to the one in which a salvage finds damage there. In a snapshot the checksum
 * settles the rest and proves the whole. It is linear, so which runs to swap is a system of
 * equations over bits, and not a search.
 *
 * <p>Two files that merely resemble each other must not be joined: the result would be a state that
 * never existed, or an old one passed off as exact.
 */
final class TwoCopies {
  private static final int CHUNK_BYTES = 1 << 20;

  /** Random bytes equal the original now and then, so a run ends only after so many equal ones. */
  private static final int RUN_END_BYTES = 8;

  private static final int MIN_ZERO_BYTES = 4;
  private static final int MAX_RUNS = 100_000;

  /** With more unknowns, 64 equations would have a solution by chance too often. */
  private static final int MAX_SOLVED_RUNS = 32;

  /** More than changed bits can explain: the files have different histories. */
  private static final int MAX_UNSETTLED_BYTES = 64;

  /** The mark that ends a snapshot, and its checksum. */
  private static final int TRAILER_BYTES = 9;

  /** Finds the stretches of a file that cannot be read. */
  @FunctionalInterface
  interface Examiner {
    List<Losses.Gap> damagedStretches(Path file) throws IOException;
  }

  /** {@code unsettledBytes} differ although both copies are readable there. */
  record Outcome(long takenBytes, long unsettledBytes, boolean isProven) {
    String describe(Path file, Path copy) {
      return "take "
          + Sizes.counted(takenBytes, "byte")
          + " of "
          + file
          + " from its copy "
          + copy
          + (isProven ? ", which gives the whole file, as its checksum proves" : "");
    }
  }

  private static final class Run {
    final long start;
    long end;
    long differing;
    long ownZeros;
    long otherZeros;
    boolean isTaken;
    boolean isSettled;

    Run(long start) {
      this.start = start;
    }

    boolean overlaps(List<Losses.Gap> gaps) {
      return gaps.stream()
          .anyMatch(gap -> gap.offset() < end && start < gap.offset() + gap.length());
    }
  }

  private final Path own;
  private final Path other;
  private final Examiner examiner;
  private final long ownSize;
  private final long otherSize;
  private final List<Run> runs = new ArrayList<>();

  TwoCopies(Path own, Path other, Examiner examiner) throws IOException {
    this.own = own;
    this.other = other;
    this.examiner = examiner;
    ownSize = Files.size(own);
    otherSize = Files.size(other);
  }

  /**
   * Writes the joined file. Returns null if they are not copies, or the other has nothing to give.
   */
  @Nullable Outcome join(Path joined) throws IOException {
    if (!findRuns() || haveDifferentChecksums()) return null;
    for (Run run : runs) {
      boolean isLong = run.differing >= MIN_ZERO_BYTES;
      run.isTaken = isLong && run.ownZeros == run.differing;
      run.isSettled = run.isTaken || (isLong && run.otherZeros == run.differing);
    }
    boolean isProven = writeProven(joined);
    if (!isProven && unsettledBytes() > 0) {
      settleByDamage();
      isProven = writeProven(joined);
    }
    long unsettled = isProven ? 0 : unsettledBytes();
    if (unsettled > MAX_UNSETTLED_BYTES || (unsettled > 0 && otherSize > ownSize)) return null;
    long taken = Math.max(0, otherSize - ownSize);
    for (Run run : runs) taken += run.isTaken ? run.end - run.start : 0;
    return taken == 0 ? null : new Outcome(taken, unsettled, isProven);
  }

  /** False if the files have too little in common. */
  private boolean findRuns() throws IOException {
    long common = Math.min(ownSize, otherSize);
    try (InputStream first = Files.newInputStream(own);
        InputStream second = Files.newInputStream(other)) {
      for (long at = 0; at < common && runs.size() <= MAX_RUNS; at += CHUNK_BYTES) {
        int length = (int) Math.min(CHUNK_BYTES, common - at);
        byte[] a = first.readNBytes(length);
        byte[] b = second.readNBytes(length);
        for (int i = 0; i < length; i++) {
          int same = Arrays.mismatch(a, i, length, b, i, length);
          if (same < 0) break;
          i += same;
          noteDifference(at + i, a[i], b[i]);
        }
      }
    }
    long unexplained = 0;
    long differing = 0;
    for (Run run : runs) {
      differing += run.end - run.start;
      if (Math.max(run.ownZeros, run.otherZeros) < run.differing)
        unexplained += run.end - run.start;
    }
    return runs.size() <= MAX_RUNS
        && 2 * unexplained < common
        && common - differing >= MAX_UNSETTLED_BYTES;
  }

  private void noteDifference(long offset, byte ownByte, byte otherByte) {
    Run run = runs.isEmpty() ? null : runs.get(runs.size() - 1);
    // Where one copy's hole ends, the other's may start.
    boolean sidesChange =
        run != null
            && run.differing >= RUN_END_BYTES
            && (run.ownZeros == run.differing
                ? ownByte != 0
                : run.otherZeros == run.differing && otherByte != 0);
    if (run == null || offset - run.end >= RUN_END_BYTES || sidesChange) {
      run = new Run(offset);
      runs.add(run);
    }
    run.end = offset + 1;
    run.differing++;
    if (ownByte == 0) run.ownZeros++;
    if (otherByte == 0) run.otherZeros++;
  }

  /** Two snapshots that both end as they should, and differently, were saved apart. */
  private boolean haveDifferentChecksums() throws IOException {
    byte[] first = read(own, Math.max(0, ownSize - TRAILER_BYTES), ownSize);
    byte[] second = read(other, Math.max(0, otherSize - TRAILER_BYTES), otherSize);
    if (first[0] != (byte) Opcode.EOF || second[0] != (byte) Opcode.EOF) return false;
    int same = 0;
    for (int i = 1; i < TRAILER_BYTES; i++) same += first[i] == second[i] ? 1 : 0;
    return same < TRAILER_BYTES / 2;
  }

  private void settleByDamage() throws IOException {
    List<Losses.Gap> ownGaps = examiner.damagedStretches(own);
    List<Losses.Gap> otherGaps = examiner.damagedStretches(other);
    for (Run run : runs) {
      if (run.isSettled) continue;
      run.isTaken = run.overlaps(ownGaps) && !run.overlaps(otherGaps);
      run.isSettled = run.isTaken || run.overlaps(otherGaps);
    }
  }

  private long unsettledBytes() {
    return runs.stream().filter(run -> !run.isSettled).mapToLong(run -> run.differing).sum();
  }

  /**
   * Writes the file, and says whether it is, or could be made, a snapshot with a right checksum.
   */
  private boolean writeProven(Path joined) throws IOException {
    long residue = write(joined);
    if (Content.of(joined) != Content.SNAPSHOT) return false;
    if (residue == 0) return true; // The sum of a file that ends with its own is zero.
    List<Run> open =
        runs.size() <= MAX_SOLVED_RUNS
            ? runs
            : runs.stream().filter(run -> !run.isSettled).toList();
    // A copy that is cut short has no checksum to tie it to the other, which would prove only
    // itself.
    if (open.size() > MAX_SOLVED_RUNS || (ownSize != otherSize && unsettledBytes() > 0))
      return false;
    long[] effects = new long[open.size()];
    for (int i = 0; i < effects.length; i++) effects[i] = effectOfSwapping(open.get(i));
    long swaps = solve(effects, residue);
    if (swaps == 0) return false;
    for (int i = 0; i < effects.length; i++) open.get(i).isTaken ^= (swaps >> i & 1) != 0;
    return write(joined) == 0;
  }

  /** Returns the CRC64 of all that it wrote. */
  private long write(Path joined) throws IOException {
    try (OutputStream file = new BufferedOutputStream(Files.newOutputStream(joined), CHUNK_BYTES)) {
      long crc = 0;
      long at = 0;
      for (Run run : runs) {
        if (!run.isTaken) continue;
        crc = append(other, run.start, run.end, file, append(own, at, run.start, file, crc));
        at = run.end;
      }
      return append(other, ownSize, otherSize, file, append(own, at, ownSize, file, crc));
    }
  }

  private static long append(Path file, long from, long to, OutputStream out, long crc)
      throws IOException {
    long sum = crc;
    for (long at = from; at < to; at += CHUNK_BYTES) {
      byte[] bytes = read(file, at, Math.min(to, at + CHUNK_BYTES));
      out.write(bytes);
      sum = Crc64.update(sum, bytes, 0, bytes.length);
    }
    return sum;
  }

  private long effectOfSwapping(Run run) throws IOException {
    OutputStream nowhere = OutputStream.nullOutputStream();
    long difference =
        append(own, run.start, run.end, nowhere, 0) ^ append(other, run.start, run.end, nowhere, 0);
    return Crc64.appendZeros(difference, Math.max(ownSize, otherSize) - run.end);
  }

  /** Which of the effects add up to {@code wanted}, as a bit for each; zero if none do. */
  static long solve(long[] effects, long wanted) {
    long[] sums = new long[Long.SIZE];
    long[] members = new long[Long.SIZE];
    for (int i = 0; i <= effects.length; i++) {
      boolean isWanted = i == effects.length;
      long sum = isWanted ? wanted : effects[i];
      long member = isWanted ? 0 : 1L << i;
      while (sum != 0 && sums[Long.numberOfLeadingZeros(sum)] != 0) {
        int row = Long.numberOfLeadingZeros(sum);
        sum ^= sums[row];
        member ^= members[row];
      }
      if (isWanted) return sum == 0 ? member : 0;
      if (sum == 0) continue;
      sums[Long.numberOfLeadingZeros(sum)] = sum;
      members[Long.numberOfLeadingZeros(sum)] = member;
    }
    return 0;
  }

  private static byte[] read(Path file, long from, long to) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      in.skipNBytes(from);
      return in.readNBytes((int) (to - from));
    }
  }
}
