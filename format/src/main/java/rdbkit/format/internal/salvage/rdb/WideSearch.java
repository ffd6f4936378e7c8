package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import rdbkit.format.internal.io.Cores;

/** Yields what {@link RecordStarts} does, and searches on every core once a stretch proves long. */
final class WideSearch {
  static final int PIECE_BYTES = 4 << 20;
  private static final int MAX_THREADS = 8;

  private final DamagedFile file;
  private final KeyShapes shapes;
  private final RecordStarts near;
  private final List<RecordStarts> searches = new ArrayList<>();
  private long nearUntil;
  private long searchedUntil;
  private long[] starts = {};

  WideSearch(DamagedFile file, KeyShapes shapes, RecordStarts near) {
    this.file = file;
    this.shapes = shapes;
    this.near = near;
  }

  /** Begins a stretch. Until the next one, offsets only rise and no shape is learnt. */
  long first(long from) throws IOException {
    nearUntil = Math.min(file.size(), from + PIECE_BYTES);
    searchedUntil = 0;
    return next(from);
  }

  /** The first likely start from {@code from} on, or -1. */
  long next(long from) throws IOException {
    long found = from < nearUntil ? near.next(from, nearUntil) : -1;
    if (found >= 0) return found;
    for (long offset = Math.max(from, nearUntil); offset < file.size(); offset = searchedUntil) {
      if (offset >= searchedUntil) searchFrom(offset);
      int index = Arrays.binarySearch(starts, offset);
      if (index < 0) index = ~index;
      if (index < starts.length) return starts[index];
    }
    return -1;
  }

  private void searchFrom(long from) throws IOException {
    int threads = Math.min(MAX_THREADS, Cores.count());
    while (searches.size() < threads) searches.add(new RecordStarts(file, shapes));
    try {
      starts =
          IntStream.range(0, threads)
              .parallel()
              .mapToObj(i -> startsIn(searches.get(i), from + (long) i * PIECE_BYTES))
              .flatMapToLong(found -> found)
              .toArray();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
    searchedUntil = from + (long) threads * PIECE_BYTES;
  }

  private LongStream startsIn(RecordStarts search, long from) {
    long limit = Math.min(file.size(), from + PIECE_BYTES);
    LongStream.Builder found = LongStream.builder();
    try {
      for (long at = search.next(from, limit); at >= 0; at = search.next(at + 1, limit))
        found.add(at);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return found.build();
  }
}
