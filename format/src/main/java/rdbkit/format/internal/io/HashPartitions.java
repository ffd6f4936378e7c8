package rdbkit.format.internal.io;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.util.ArrayList;
import java.util.List;
import rdbkit.format.io.SeekableInput;

/**
 * Collects entries of a few words each in 256 partitions, so that each can later be searched in a
 * table that fits the cache. One large table would miss the cache on every entry. Past a budget,
 * full chunks go to a temporary file.
 */
public final class HashPartitions implements Closeable {
  public static final int COUNT = 256;

  private static final int CHUNK_ENTRIES = 2048;
  private static final int FIRST_CHUNK_ENTRIES = 8;

  /** Takes the first {@code length} words of a chunk, which is valid only during the call. */
  public interface ChunkVisitor {
    void visit(long[] chunk, int length);
  }

  private final int width;
  private final long[][] current;
  private final int[] filled = new int[COUNT];
  private final List<List<long[]>> full = new ArrayList<>();
  private long spareBytes;
  private final Spool overflow = new Spool(Spool.defaultDirectory(), 0);

  /** For each partition, where its chunks start in the overflow. */
  private final List<List<Long>> spilled = new ArrayList<>();

  /** Each entry has {@code width} words. */
  public HashPartitions(int width, long memoryBytes) {
    this.width = width;
    spareBytes = memoryBytes;
    current = new long[COUNT][FIRST_CHUNK_ENTRIES * width];
    for (int i = 0; i < COUNT; i++) {
      full.add(new ArrayList<>(0));
      spilled.add(new ArrayList<>(0));
    }
  }

  /** The words of an entry are added one after another. */
  public void add(int partition, long word) throws IOException {
    if (filled[partition] == current[partition].length) putAway(partition);
    current[partition][filled[partition]++] = word;
  }

  private void putAway(int partition) throws IOException {
    long[] chunk = current[partition];
    int byteCount = chunk.length * Long.BYTES;
    if (spareBytes <= 0 && chunk.length == CHUNK_ENTRIES * width) {
      spilled.get(partition).add(overflow.size());
      littleEndian(overflow.reserve(byteCount), overflow.cursor(), byteCount).put(chunk);
      overflow.moveTo(overflow.cursor() + byteCount);
    } else {
      spareBytes -= byteCount;
      full.get(partition).add(chunk);
      current[partition] = new long[Math.min(4 * chunk.length, CHUNK_ENTRIES * width)];
    }
    filled[partition] = 0;
  }

  private static LongBuffer littleEndian(byte[] array, int offset, int byteCount) {
    return ByteBuffer.wrap(array, offset, byteCount).order(ByteOrder.LITTLE_ENDIAN).asLongBuffer();
  }

  public long entryCount(int partition) {
    long words = filled[partition];
    for (long[] chunk : full.get(partition)) words += chunk.length;
    return words / width + (long) CHUNK_ENTRIES * spilled.get(partition).size();
  }

  /** Once all is added, several threads may call it at once. */
  public void forEachChunk(int partition, ChunkVisitor visitor) throws IOException {
    for (long[] chunk : full.get(partition)) visitor.visit(chunk, chunk.length);
    if (!spilled.get(partition).isEmpty()) {
      SeekableInput in;
      synchronized (overflow) {
        in = overflow.read();
      }
      long[] chunk = new long[CHUNK_ENTRIES * width];
      for (long start : spilled.get(partition)) {
        in.seek(start);
        in.require(chunk.length * Long.BYTES);
        littleEndian(in.buffer(), in.cursor(), chunk.length * Long.BYTES).get(chunk);
        visitor.visit(chunk, chunk.length);
      }
    }
    visitor.visit(current[partition], filled[partition]);
  }

  @Override
  public void close() throws IOException {
    overflow.close();
  }
}
