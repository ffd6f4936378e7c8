package rdbkit.server.keyspace;

import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/**
 * A value in the keyspace. A subclass is one type as clients see it, and changes its encoding
 * inside itself.
 *
 * <p>Change a stored value only after {@link Database#write} has returned it in the same command:
 * that is what keeps snapshots and the memory count right.
 */
public abstract class LiveValue {
  static final int PREFETCH_STEPS = 3;

  private static final int ARRAY_HEADER_BYTES = 16;

  /** What this class adds to each instance, with the object header. */
  protected static final int BASE_BYTES = 40;

  /** The RDB version of Redis 7.0, which every later Redis and Valkey loads. */
  public static final int COMMON_RDB_VERSION = 10;

  /** What a newer server attached to a key. It means nothing here, and is saved as it came. */
  record Marks(boolean noEvict, @Nullable Bytes metadata) {
    private static final int METADATA_RDB_VERSION = 13;
    private static final int NO_EVICT_RDB_VERSION = 17;

    void addTo(KeyRecord key) {
      key.setNoEvict(noEvict).setMetadata(metadata);
    }

    int rdbVersion() {
      return noEvict ? NO_EVICT_RDB_VERSION : METADATA_RDB_VERSION;
    }
  }

  @Nullable KeyTable table;
  int position;
  long countedBytes;
  int countedRdbVersion;
  int fieldExpirySlot = -1;
  @Nullable Marks marks;

  protected LiveValue() {}

  /** The heap taken by a {@code byte[]} of this length. */
  public static long arrayBytes(long length) {
    return (ARRAY_HEADER_BYTES + length + 7) & -8;
  }

  public abstract ValueType type();

  /** As TYPE answers. */
  public String typeName() {
    return type().label();
  }

  /** As OBJECT ENCODING answers. */
  public abstract String encodingName();

  /** The heap that the value takes. Called after every write, so keep a running total. */
  public abstract long memoryBytes();

  /** Into how many elements or nodes the value falls; 1 if it is one array. */
  public long pieceCount() {
    return 1;
  }

  /** Whether no key may hold this value: true of a list without elements, never of a stream. */
  public abstract boolean isEmpty();

  /** An equal value that changes independently of this one. */
  public abstract LiveValue copy();

  /**
   * The value as it is now, for another thread to read while this one goes on changing. Clients
   * wait for this call, so a large value shares its chunks and copies one when it next writes to
   * it, as {@link rdbkit.server.table.PagedArray#share} does.
   */
  public abstract Value freeze();

  /**
   * The oldest RDB version that holds this value without loss: 12 with field expiry, 14 for an
   * array. Called after every write.
   */
  public int rdbVersion() {
    return COMMON_RDB_VERSION;
  }

  /**
   * When the first field expires, or {@link Database#NO_EXPIRY}; too early an answer is harmless.
   * Once that time has passed, a primary calls {@link #removeExpiredFields} before any command sees
   * the value, and also in the background.
   */
  public long nextFieldExpiryMillis() {
    return Database.NO_EXPIRY;
  }

  /** Removes up to {@code limit} fields whose time is before now, and returns their names. */
  protected List<byte[]> removeExpiredFields(long nowMillis, int limit) {
    return List.of();
  }

  /**
   * Helps a {@link Prefetcher} to what the next command will read. Step 0 reads the object that
   * holds the elements, step 1 the start of its array, and step 2 the rest.
   *
   * @return any number that depends on what was read
   */
  protected int prefetch(int step) {
    return 0;
  }

  /** A view of the value if that one array says all there is to know of it, or else null. */
  protected @Nullable Packed packed() {
    return null;
  }

  /** As {@link #packed}, if the value belongs in its key's entry. */
  final @Nullable Packed packedIfSmall() {
    Packed packed = marks == null ? packed() : null;
    return packed != null && packed.bytes().length() <= Packed.MAX_BYTES ? packed : null;
  }

  final int rdbVersionWithMarks() {
    return marks == null ? rdbVersion() : Math.max(rdbVersion(), marks.rdbVersion());
  }

  final LiveValue copyWithMarks() {
    LiveValue copy = copy();
    copy.marks = marks;
    return copy;
  }

  final boolean hasExpiredFields(long nowMillis) {
    if (fieldExpirySlot < 0) return false;
    long next = nextFieldExpiryMillis();
    return next != Database.NO_EXPIRY && nowMillis > next;
  }
}
