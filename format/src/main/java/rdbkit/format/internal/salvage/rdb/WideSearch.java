package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Yields what {@link RecordStarts} does, and sifts on every core once a stretch proves long. */
final class WideSearch {
  static final int PIECE_BYTES = 4 << 20;
  private static final int MAX_THREADS = 8;

  private final DamagedFile file;
  private final KeyShapes shapes;
  private final RecordStarts near;
  private final List<RecordStarts> sieves = new ArrayList<>();
  private long nearUntil;
  private long siftedUntil;
  private long[] sifted = {};

  WideSearch(DamagedFile file, KeyShapes shapes, RecordStarts near) {
    this.file = file;
    this.shapes = shapes;
    this.near = near;
  }

  /** Begins a stretch. Until the next one, offsets only rise and no shape is learnt. */
  long first(long from) throws IOException {
    nearUntil = Math.min(file.size(), from + PIECE_BYTES);
    siftedUntil = 0;
    return next(from);
  }

  /** The first likely start from {@code from} on, or -1. */
  long next(long from) throws IOException {
    long found = from < nearUntil ? near.next(from, nearUntil) : -1;
    if (found >= 0) return found;
    for (long offset = Math.max(from, nearUntil); offset < file.size(); offset = siftedUntil) {
      if (offset >= siftedUntil) siftFrom(offset);
      int index = Arrays.binarySearch(sifted, offset);
      if (index < 0) index = ~index;
      if (index < sifted.length) return sifted[index];
    }
    return -1;
  }

  private void siftFrom(long from) throws IOException {
    int threads = Math.min(MAX_THREADS, Runtime.getRuntime().availableProcessors());
    while (sieves.size() < threads) sieves.add(new RecordStarts(file, shapes));
    try {
      sifted =
          IntStream.range(0, threads)
              .parallel()
              .mapToObj(i -> startsIn(sieves.get(i), from + (long) i * PIECE_BYTES))
              .flatMapToLong(starts -> starts)
              .toArray();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
    siftedUntil = from + (long) threads * PIECE_BYTES;
  }

  private LongStream startsIn(RecordStarts sieve, long from) {
    long limit = Math.min(file.size(), from + PIECE_BYTES);
    LongStream.Builder starts = LongStream.builder();
    try {
      for (long at = sieve.next(from, limit); at >= 0; at = sieve.next(at + 1, limit))
        starts.add(at);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return starts.build();
  }
}
