package rdbkit.cli.live;

import java.io.IOException;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.RefusedException;

/**
 * The memory that a shard has left. A writer spends its estimates against a small share of that and
 * then asks again, so that it stops before the server evicts even where they are too low.
 */
public final class Room {
  private static final long UNLIMITED = Long.MAX_VALUE;

  /** For the buffers of our own connection. */
  private static final long RESERVE_BYTES = 256 << 10;

  /** Others' writes may cause evictions too, which should not go unnoticed for long. */
  private static final long MOST_BYTES_UNASKED = 1 << 20;

  /** A server that packs no small values takes some ten times the estimate. */
  private static final int UNASKED_SHARE = 16;

  /** A waiver skips the estimate, and not the watch for evictions. */
  private static final long WAIVED_BYTES_UNASKED = 64 << 10;

  private static final String ADVICE = "; raise its maxmemory, or add --waive memory";

  private final Address address;
  private final boolean isWaived;
  private final long evictedAtStart;
  private long freeBytes = UNLIMITED;
  private long budgetBytes = UNLIMITED;

  Room(Address address, Node node, boolean isWaived) throws IOException {
    this.address = address;
    this.isWaived = isWaived;
    evictedAtStart = node.number("evicted_keys", 0);
    update(node);
  }

  /** Takes in what the shard says now, and refuses to go on after an eviction. */
  public void update(Node node) throws IOException {
    long evicted = node.number("evicted_keys", 0) - evictedAtStart;
    if (evicted > 0) {
      throw new RefusedException(
          address
              + " evicted "
              + Sizes.counted(evicted, "key")
              + " meanwhile; raise its maxmemory");
    }
    if (isWaived) {
      budgetBytes = node.number("maxmemory", 0) > 0 ? WAIVED_BYTES_UNASKED : UNLIMITED;
      return;
    }
    long limit = node.number("maxmemory", -1);
    if (limit < 0) limit = node.limit("maxmemory", -1);
    long used = node.number("used_memory", -1);
    if (limit < 0 || (limit > 0 && used < 0))
      throw Guard.MEMORY.cannotRun(address, "INFO", "whether a load would make it evict keys");
    long counted = used - node.number("mem_not_counted_for_evict", 0);
    freeBytes = limit == 0 ? UNLIMITED : Math.max(0, limit - counted - RESERVE_BYTES);
    budgetBytes = limit == 0 ? UNLIMITED : Math.min(freeBytes / UNASKED_SHARE, MOST_BYTES_UNASKED);
  }

  public boolean isLimited() {
    return freeBytes != UNLIMITED;
  }

  boolean holds(long byteCount) {
    return byteCount <= freeBytes;
  }

  /** {@code what} needs that much, for example {@code the keys}. */
  public void require(long byteCount, String what) throws RefusedException {
    if (holds(byteCount)) return;
    throw new RefusedException(
        address
            + " has room for "
            + Sizes.format(freeBytes)
            + " under its maxmemory, and "
            + what
            + " would take about "
            + Sizes.format(byteCount)
            + ADVICE);
  }

  /** False if it is time to {@link #update} before that much more is written. */
  public boolean spend(long byteCount) {
    if (budgetBytes != UNLIMITED) budgetBytes -= byteCount;
    return budgetBytes >= 0;
  }
}
