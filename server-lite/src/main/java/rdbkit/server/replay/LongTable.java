package rdbkit.server.replay;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.nio.channels.FileChannel;
import java.util.function.LongPredicate;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.io.InputFile;

/**
 * A map from hashes to numbers, neither of which is zero. It takes at most 48 bytes an entry, and
 * past its share of the heap lives in a mapped temporary file.
 */
final class LongTable {
  private static final int SEGMENT_BITS = 26;
  private static final long SEGMENT_MASK = (1L << SEGMENT_BITS) - 1;
  private static final int ZEROS_BYTES = 1 << 16;

  private final ReplayOptions options;

  /** Hash, value, hash, value. */
  private LongBuffer[] segments = {LongBuffer.allocate(64)};

  private long length = 64;
  private long size;

  LongTable(ReplayOptions options) {
    this.options = options;
  }

  boolean isEmpty() {
    return size == 0;
  }

  /** Zero if there is none. */
  long get(long hash) {
    return at(segments, indexOf(hash) + 1);
  }

  void put(long hash, long value) throws IOException {
    long index = indexOf(hash);
    if (at(segments, index) == 0) size++;
    set(index, hash);
    set(index + 1, value);
    if (size > length / 3) grow();
  }

  boolean anyValue(LongPredicate test) {
    for (long index = 0; index < length; index += 2) {
      if (at(segments, index) != 0 && test.test(at(segments, index + 1))) return true;
    }
    return false;
  }

  private long indexOf(long hash) {
    for (long index = Hashing.mix(hash) & length - 2; ; index = index + 2 & length - 2) {
      long found = at(segments, index);
      if (found == hash || found == 0) return index;
    }
  }

  private static long at(LongBuffer[] segments, long index) {
    return segments[(int) (index >>> SEGMENT_BITS)].get((int) (index & SEGMENT_MASK));
  }

  private void set(long index, long value) {
    segments[(int) (index >>> SEGMENT_BITS)].put((int) (index & SEGMENT_MASK), value);
  }

  private void grow() throws IOException {
    LongBuffer[] old = segments;
    int segmentLength = (int) Math.min(2 * length, 1L << SEGMENT_BITS);
    boolean fits = 2 * length * Long.BYTES <= Math.max(ZEROS_BYTES, options.memoryBytes / 4);
    var larger = new LongBuffer[(int) (2 * length / segmentLength)];
    for (int i = 0; i < larger.length; i++) {
      larger[i] = fits ? LongBuffer.allocate(segmentLength) : map(segmentLength * Long.BYTES);
    }
    segments = larger;
    length *= 2;
    for (long from = 0; from < length / 2; from += 2) {
      long hash = at(old, from);
      if (hash == 0) continue;
      long to = indexOf(hash);
      set(to, hash);
      set(to + 1, at(old, from + 1));
    }
  }

  /** The mapping outlives the file's name and its channel. */
  private LongBuffer map(int byteCount) throws IOException {
    try (FileChannel file = InputFile.temporaryChannel(options.scratchDirectory)) {
      // A full disk must show here, and not as a fault on some later access.
      var zeros = ByteBuffer.allocate(ZEROS_BYTES);
      try {
        for (long written = 0; written < byteCount; ) written += file.write(zeros.clear());
      } catch (IOException e) {
        throw Spool.noRoom(options.scratchDirectory, e);
      }
      return file.map(FileChannel.MapMode.READ_WRITE, 0, byteCount)
          .order(ByteOrder.nativeOrder())
          .asLongBuffer();
    }
  }
}
