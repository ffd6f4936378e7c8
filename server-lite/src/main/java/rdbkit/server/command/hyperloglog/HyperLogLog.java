package rdbkit.server.command.hyperloglog;

import java.util.Arrays;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Slice;
import rdbkit.server.engine.CommandException;
import rdbkit.server.keyspace.StringValue;

/**
 * A string that holds a HyperLogLog, byte for byte as Redis keeps it: clients GET and SET these,
 * and files carry them.
 *
 * <pre>
 * 0      4          5        8              16
 * +------+----------+--------+--------------+-----------+
 * | HYLL | encoding | unused | cached count | registers |   the count's top bit marks it stale
 * +------+----------+--------+--------------+-----------+
 * </pre>
 *
 * Encoding 0 packs the 16384 registers at six bits each, low bits first. Encoding 1 is {@link
 * SparseRegisters}.
 */
final class HyperLogLog {
  static final int INDEX_BITS = 14;
  static final int REGISTER_COUNT = 1 << INDEX_BITS;
  static final int HEADER_BYTES = 16;

  private static final byte[] MAGIC = {'H', 'Y', 'L', 'L'};
  private static final int ENCODING = 4;
  private static final int CACHE = 8;
  private static final byte DENSE = 0;
  private static final byte SPARSE = 1;
  private static final int REGISTER_BITS = 6;
  private static final int REGISTER_MASK = (1 << REGISTER_BITS) - 1;
  private static final int DENSE_BYTES = HEADER_BYTES + REGISTER_COUNT * REGISTER_BITS / 8;

  private final StringValue string;
  private final long maxSparseBytes;

  /** For changing a string that has passed {@link #check}. */
  HyperLogLog(StringValue string, long maxSparseBytes) {
    this.string = string;
    this.maxSparseBytes = maxSparseBytes;
  }

  static StringValue empty() {
    byte[] bytes = Arrays.copyOf(MAGIC, HEADER_BYTES + 2);
    bytes[ENCODING] = SPARSE;
    SparseRegisters.writeRun(bytes, HEADER_BYTES, 0, REGISTER_COUNT);
    return new StringValue(bytes);
  }

  /** Checks the header. Damage to sparse registers shows when they are read. */
  static Slice check(Slice string) {
    if (string.length() >= HEADER_BYTES
        && new Slice().set(string.array(), string.offset(), MAGIC.length).contentEquals(MAGIC)
        && (isDense(string) ? string.length() == DENSE_BYTES : string.byteAt(ENCODING) == SPARSE)) {
      return string;
    }
    throw new CommandException("WRONGTYPE Key is not a valid HyperLogLog string value.");
  }

  static boolean isDense(Slice string) {
    return string.byteAt(ENCODING) == DENSE;
  }

  /** Negative when it is stale. */
  static long cachedCount(Slice string) {
    return LittleEndian.getLong(string.array(), string.offset() + CACHE);
  }

  /** A byte for each register. */
  static byte[] registers(Slice string) {
    byte[] registers = new byte[REGISTER_COUNT];
    mergeInto(registers, string);
    return registers;
  }

  /** Raises each of {@code registers} to the string's. */
  static void mergeInto(byte[] registers, Slice string) {
    if (!isDense(string)) {
      SparseRegisters.mergeInto(registers, string);
      return;
    }
    for (int i = 0; i < REGISTER_COUNT; i++) {
      registers[i] = (byte) Math.max(registers[i], dense(string.array(), string.offset(), i));
    }
  }

  /** Returns whether a register changed. */
  boolean add(Slice element) {
    long hash = Murmur.hash(element);
    int rank = Long.numberOfTrailingZeros(hash >>> INDEX_BITS | 1L << (Long.SIZE - INDEX_BITS)) + 1;
    return raise((int) hash & (REGISTER_COUNT - 1), rank);
  }

  /** Sets a register unless it is as high already; returns whether it changed. */
  boolean raise(int index, int rank) {
    if (!isDense(string.view())) {
      SparseRegisters.Outcome outcome = SparseRegisters.raise(string, index, rank, maxSparseBytes);
      if (outcome != SparseRegisters.Outcome.NEEDS_DENSE) {
        return outcome == SparseRegisters.Outcome.RAISED;
      }
      makeDense();
    }
    if (dense(string.view().array(), 0, index) >= rank) return false;
    setDense(string.edit(0), index, rank);
    return true;
  }

  /** Returns whether it was sparse. */
  boolean makeDense() {
    Slice old = string.view();
    if (isDense(old)) return false;
    byte[] registers = registers(old);
    byte[] bytes = new byte[DENSE_BYTES];
    System.arraycopy(old.array(), 0, bytes, 0, HEADER_BYTES);
    bytes[ENCODING] = DENSE;
    for (int i = 0; i < REGISTER_COUNT; i++) setDense(bytes, i, registers[i]);
    string.set(bytes);
    return true;
  }

  void cache(long count) {
    LittleEndian.putLong(string.edit(0), CACHE, count);
  }

  void markStale() {
    cache(cachedCount(string.view()) | Long.MIN_VALUE);
  }

  /** Four registers fill three bytes, so none reaches past its group. */
  private static int dense(byte[] array, int offset, int index) {
    return group(array, offset + groupAt(index)) >> shiftOf(index) & REGISTER_MASK;
  }

  private static void setDense(byte[] array, int index, int rank) {
    int others = group(array, groupAt(index)) & ~(REGISTER_MASK << shiftOf(index));
    LittleEndian.put(array, groupAt(index), others | rank << shiftOf(index), 3);
  }

  private static int group(byte[] array, int at) {
    return LittleEndian.getUnsignedShort(array, at) | (array[at + 2] & 0xff) << 16;
  }

  private static int groupAt(int index) {
    return HEADER_BYTES + 3 * (index >> 2);
  }

  private static int shiftOf(int index) {
    return REGISTER_BITS * (index & 3);
  }
}
