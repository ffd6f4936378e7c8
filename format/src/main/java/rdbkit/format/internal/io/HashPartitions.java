package rdbkit.format.internal.io;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.SeekableInput;

/**
 * Collects entries of a few words each in 256 partitions, so that each can later be searched in a
 * table that fits the cache. One large table would miss the cache on every entry. Past a budget,
 * full chunks go to a temporary file.
 */
public final class HashPartitions implements Closeable {
  public static final int COUNT = 256;

  private static final int CHUNK_ENTRIES = 2048;

  /** Entries reach a chunk so many at a time, since one by one they would wait for the memory. */
  private static final int BATCH_ENTRIES = 32;

  /** Too large for a small young generation, so that no collector copies it. */
  private static final int LARGEST_SLAB_WORDS = 2_000_000;

  /** Takes the first {@code length} words of a chunk, which is valid only during the call. */
  public interface ChunkVisitor {
    void visit(long[] chunk, int length);
  }

  /** Where a full chunk lies: in a slab, or else in the overflow. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Stored(long @Nullable [] slab, long start) {}

  private final int width;
  private final int chunkWords;
  private final int batchWords;
  private final long[] batches;
  private final int[] batched = new int[COUNT];
  private final long[][] current = new long[COUNT][0];
  private final int[] filled = new int[COUNT];
  private final List<List<Stored>> full = new ArrayList<>();
  private final Spool overflow = new Spool(Spool.defaultDirectory(), 0);
  private long spareWords;
  private long[] slab = {};
  private int slabFilled;

  /** Each entry has {@code width} words. */
  public HashPartitions(int width, long memoryBytes) {
    this.width = width;
    chunkWords = CHUNK_ENTRIES * width;
    spareWords = memoryBytes / Long.BYTES - (long) COUNT * chunkWords;
    batchWords = BATCH_ENTRIES * width;
    batches = new long[COUNT * batchWords];
    for (int i = 0; i < COUNT; i++) full.add(new ArrayList<>(0));
  }

  /** The words of an entry are added one after another. */
  public void add(int partition, long word) throws IOException {
    int count = batched[partition];
    batches[partition * batchWords + count] = word;
    batched[partition] = count + 1;
    if (count + 1 == batchWords) endBatch(partition);
  }

  private void endBatch(int partition) throws IOException {
    if (filled[partition] == current[partition].length) makeRoom(partition);
    System.arraycopy(
        batches, partition * batchWords, current[partition], filled[partition], batchWords);
    filled[partition] += batchWords;
    batched[partition] = 0;
  }

  private void makeRoom(int partition) throws IOException {
    long[] chunk = current[partition];
    if (chunk.length < chunkWords) {
      current[partition] = Arrays.copyOf(chunk, Math.max(batchWords, 4 * chunk.length));
    } else {
      full.get(partition).add(store(chunk));
      filled[partition] = 0;
    }
  }

  private Stored store(long[] chunk) throws IOException {
    if (slabFilled == slab.length && spareWords >= chunkWords) {
      slab = new long[(int) Math.min(spareWords, LARGEST_SLAB_WORDS) / chunkWords * chunkWords];
      spareWords -= slab.length;
      slabFilled = 0;
    }
    if (slabFilled < slab.length) {
      System.arraycopy(chunk, 0, slab, slabFilled, chunkWords);
      slabFilled += chunkWords;
      return new Stored(slab, slabFilled - chunkWords);
    }
    Stored stored = new Stored(null, overflow.size());
    int byteCount = chunkWords * Long.BYTES;
    littleEndian(overflow.reserve(byteCount), overflow.cursor(), byteCount).put(chunk);
    overflow.moveTo(overflow.cursor() + byteCount);
    return stored;
  }

  private static LongBuffer littleEndian(byte[] array, int offset, int byteCount) {
    return ByteBuffer.wrap(array, offset, byteCount).order(ByteOrder.LITTLE_ENDIAN).asLongBuffer();
  }

  public long entryCount(int partition) {
    return (batched[partition] + filled[partition]) / width
        + (long) CHUNK_ENTRIES * full.get(partition).size();
  }

  /** Once all is added, several threads may call it at once. */
  public void forEachChunk(int partition, ChunkVisitor visitor) throws IOException {
    long[] chunk = new long[full.get(partition).isEmpty() ? batchWords : chunkWords];
    SeekableInput in = null;
    for (Stored stored : full.get(partition)) {
      if (stored.slab != null) {
        System.arraycopy(stored.slab, (int) stored.start, chunk, 0, chunkWords);
      } else {
        if (in == null) in = readOverflow();
        in.seek(stored.start);
        in.require(chunkWords * Long.BYTES);
        littleEndian(in.buffer(), in.cursor(), chunkWords * Long.BYTES).get(chunk);
      }
      visitor.visit(chunk, chunkWords);
    }
    visitor.visit(current[partition], filled[partition]);
    System.arraycopy(batches, partition * batchWords, chunk, 0, batchWords);
    visitor.visit(chunk, batched[partition]);
  }

  private synchronized SeekableInput readOverflow() throws IOException {
    return overflow.read();
  }

  @Override
  public void close() throws IOException {
    overflow.close();
  }
}
