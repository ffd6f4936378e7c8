package rdbkit.server.salvage;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Predicate;
import rdbkit.testing.Injury;

/**
 * Seeded damage to one file.
 *
 * @param injuries what is gone of the original, by its offsets
 */
record Harm(String description, byte[] damaged, List<Injury> injuries) {
  /** What happens to the order of a log. */
  enum Disorder {
    APPENDED_TO_ITSELF,
    RESTARTED_COPY,
    SWAPPED_BLOCKS,
    COPIED_BLOCK,
    STALE_BLOCK,
    STALE_TAIL
  }

  private static final int BLOCK_BYTES = 4096;

  static Harm of(Injury injury) {
    return new Harm(injury.toString(), injury.damaged(), List.of(injury));
  }

  /** One injury in each of {@code count} equal shares of the file, if {@code shows} finds it. */
  static Harm several(byte[] original, int count, Random random, Predicate<byte[]> shows) {
    ByteArrayOutputStream damaged = new ByteArrayOutputStream();
    List<Injury> injuries = new ArrayList<>();
    Injury.Kind[] kinds = Injury.Kind.values();
    for (int i = 0; i < count; i++) {
      int from = (int) ((long) i * original.length / count) & -512;
      int to = i == count - 1 ? original.length : (int) ((i + 1L) * original.length / count) & -512;
      if (from == to) continue;
      byte[] share = Arrays.copyOfRange(original, from, to);
      Injury injury = Injury.random(kinds[1 + random.nextInt(kinds.length - 1)], share, random);
      if (shows.test(Injury.of(injury.kind(), original, from, to, injury.damaged()).damaged())) {
        injuries.add(new Injury(injury.kind(), from + injury.from(), from + injury.to(), null));
        share = injury.damaged();
      }
      damaged.writeBytes(share);
    }
    return new Harm(injuries.toString(), damaged.toByteArray(), injuries);
  }

  static Harm of(Disorder disorder, byte[] original, byte[] older, Random random) {
    int blocks = original.length / BLOCK_BYTES;
    int length = BLOCK_BYTES * (1 + random.nextInt(Math.min(16, blocks / 4)));
    int one = BLOCK_BYTES * (1 + random.nextInt(blocks - 1 - 2 * length / BLOCK_BYTES));
    int room = blocks - (one + 2 * length) / BLOCK_BYTES;
    int other = one + length + (random.nextInt(4) == 0 ? 0 : BLOCK_BYTES * random.nextInt(room));
    int stop = 1 + random.nextInt(original.length);
    int again = random.nextBoolean() ? 0 : random.nextInt(stop);
    byte[] damaged = original.clone();
    List<Injury> gone = List.of(new Injury(Injury.Kind.OVERWRITE, one, one + length, null));
    String where = " " + one + " " + other + " +" + length;
    switch (disorder) {
      case APPENDED_TO_ITSELF -> {
        return new Harm(disorder.name(), joined(original, original.length, original, 0), List.of());
      }
      case RESTARTED_COPY -> {
        return new Harm(
            disorder + " " + stop + " " + again,
            joined(original, stop, original, again),
            List.of());
      }
      case STALE_TAIL -> {
        return new Harm(
            disorder.name(),
            joined(original, original.length, older, original.length + random.nextInt(BLOCK_BYTES)),
            List.of());
      }
      case SWAPPED_BLOCKS -> {
        System.arraycopy(original, one, damaged, other, length);
        System.arraycopy(original, other, damaged, one, length);
        gone = List.of();
      }
      case COPIED_BLOCK -> System.arraycopy(original, other, damaged, one, length);
      case STALE_BLOCK -> System.arraycopy(older, one, damaged, one, length);
    }
    return new Harm(disorder + where, damaged, gone);
  }

  private static byte[] joined(byte[] head, int headEnd, byte[] tail, int tailStart) {
    byte[] joined = Arrays.copyOf(head, headEnd + tail.length - tailStart);
    System.arraycopy(tail, tailStart, joined, headEnd, tail.length - tailStart);
    return joined;
  }

  boolean spares(Records.Item item) {
    for (Injury injury : injuries) {
      if (!injury.spares(item.unitStart(), item.unitEnd())) return false;
    }
    return true;
  }
}
