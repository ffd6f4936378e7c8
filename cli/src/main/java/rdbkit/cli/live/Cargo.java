package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;

/**
 * What one shard is to be sent, in a temporary file. Nothing leaves before the whole source has
 * proved sound and fit for the server.
 */
final class Cargo implements Closeable {
  private static final List<Step> STEPS = List.of(Step.values());

  private final ScratchFile file = new ScratchFile();
  private final SortedSet<Integer> databases = new TreeSet<>();
  private long keyCount;
  private long memoryBytes;

  /** What an {@link Item} asks for. */
  enum Step {
    /** The body is the key's payload. */
    RESTORE,
    /** The body is commands that add to a value under its working name. */
    BUILD,
    /** The body is that working name, which the key's own now replaces. */
    RENAME
  }

  /**
   * The head of a record, which {@code byteCount} bytes of body follow. {@code memoryBytes} is what
   * the whole key will take on the server, or zero where that has no limit.
   */
  record Item(
      Step step,
      int db,
      Bytes key,
      long expiresAtMillis,
      long idleSeconds,
      int frequency,
      long memoryBytes,
      int commandCount,
      long byteCount) {
    static Item read(ByteInput in) throws IOException {
      return new Item(
          STEPS.get(in.readUnsignedByte()),
          (int) in.readLongLe(),
          in.read(new Slice(), (int) in.readLongLe()).toBytes(),
          in.readLongLe(),
          in.readLongLe(),
          (int) in.readLongLe(),
          in.readLongLe(),
          (int) in.readLongLe(),
          in.readLongLe());
    }

    String place() {
      return "db " + db + " " + Quoting.abbreviate(key.slice());
    }

    boolean endsKey() {
      return step != Step.BUILD;
    }
  }

  Cargo() throws IOException {}

  /** Returns the stream for the body. */
  OutputStream add(Step step, KeyRecord key, long keyMemoryBytes, int commandCount, long byteCount)
      throws IOException {
    if (step != Step.BUILD) {
      keyCount++;
      memoryBytes += keyMemoryBytes;
    }
    databases.add(key.db());
    ByteOutput out = file.out();
    out.write(STEPS.indexOf(step));
    out.writeLongLe(key.db());
    out.writeLongLe(key.name().length());
    out.write(key.name());
    for (long number :
        new long[] {
          key.expiresAtMillis(),
          key.idleSeconds(),
          key.frequency(),
          keyMemoryBytes,
          commandCount,
          byteCount
        }) out.writeLongLe(number);
    return out;
  }

  ByteInput read() throws IOException {
    return file.read();
  }

  SortedSet<Integer> databases() {
    return databases;
  }

  long keyCount() {
    return keyCount;
  }

  long memoryBytes() {
    return memoryBytes;
  }

  long byteCount() {
    return file.out().size();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
