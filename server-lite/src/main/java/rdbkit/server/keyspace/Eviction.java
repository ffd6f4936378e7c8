package rdbkit.server.keyspace;

import rdbkit.server.config.Config;
import rdbkit.server.config.EvictionPolicy;
import rdbkit.server.config.Settings;

/**
 * Deletes keys until the dataset is within {@code maxmemory} and the heap's limit.
 *
 * <p>Exact LRU or LFU would cost two links per key and a list update per read. Instead each
 * eviction draws {@code maxmemory-samples} random keys from every database and merges them into a
 * pool of the sixteen best victims seen so far. The pool carries good candidates over from one
 * eviction to the next, which brings five samples close to the exact order.
 *
 * <p>One call works only as long as {@code maxmemory-eviction-tenacity} allows. The rest is done
 * between commands, and writes are accepted meanwhile.
 */
public final class Eviction {
  /** How a call to {@link #makeRoom} ended. */
  public enum Outcome {
    WITHIN_LIMIT,
    OUT_OF_TIME,
    NOTHING_TO_EVICT
  }

  private static final int POOL_SIZE = 16;
  private static final int MAX_SAMPLES = 64;
  private static final int EVICTIONS_PER_TIME_CHECK = 16;

  private final Keyspace keyspace;
  private final Config config;
  private final HeapLimit heapLimit = new HeapLimit();
  private long maxmemory;

  // The pool, ordered so that the best victim is last.
  private final long[] scores = new long[POOL_SIZE];
  private final int[] databases = new int[POOL_SIZE];
  private final int[] positions = new int[POOL_SIZE];
  private final int[] sampledPositions = new int[MAX_SAMPLES];
  private final long[] sampledScores = new long[MAX_SAMPLES];
  private int pooled;
  private int nextDatabase;

  Eviction(Keyspace keyspace, Config config) {
    this.keyspace = keyspace;
    this.config = config;
    config.follow(Settings.MAXMEMORY, bytes -> maxmemory = bytes == 0 ? Long.MAX_VALUE : bytes);
    config.onChange(Settings.MAXMEMORY_POLICY, policy -> pooled = 0);
  }

  public boolean isOverMaxmemory() {
    return keyspace.memoryBytes() > maxmemory;
  }

  /** How large the dataset may grow in this heap. */
  public long heapLimitBytes() {
    return heapLimit.limitBytes();
  }

  public boolean isOverHeapLimit() {
    long bytes = keyspace.memoryBytes();
    return keyspace.isLoading() ? HeapLimit.isTooLargeToLoad(bytes) : heapLimit.isExceededBy(bytes);
  }

  /** The heap's limit evicts only where the user has asked for eviction, by setting maxmemory. */
  public Outcome makeRoom() {
    if (!isOverMaxmemory() && !isOverHeapLimit()) return Outcome.WITHIN_LIMIT;
    EvictionPolicy policy = config.get(Settings.MAXMEMORY_POLICY);
    if (policy == EvictionPolicy.NOEVICTION || maxmemory == Long.MAX_VALUE) {
      return Outcome.NOTHING_TO_EVICT;
    }
    long start = System.nanoTime();
    for (int evicted = 1; isOverMaxmemory() || isOverHeapLimit(); evicted++) {
      if (!evictOne(policy)) return Outcome.NOTHING_TO_EVICT;
      if (evicted % EVICTIONS_PER_TIME_CHECK == 0 && System.nanoTime() - start > budgetNanos()) {
        return Outcome.OUT_OF_TIME;
      }
    }
    return Outcome.WITHIN_LIMIT;
  }

  /** Half a millisecond at the default of 10; linear below, 15% more a step above. */
  private double budgetNanos() {
    int tenacity = config.get(Settings.MAXMEMORY_EVICTION_TENACITY);
    if (tenacity == 100) return Double.POSITIVE_INFINITY;
    return tenacity <= 10 ? 50_000.0 * tenacity : 500_000 * Math.pow(1.15, tenacity - 10);
  }

  private boolean evictOne(EvictionPolicy policy) {
    if (policy == EvictionPolicy.ALLKEYS_RANDOM || policy == EvictionPolicy.VOLATILE_RANDOM) {
      return evictAtRandom(policy);
    }
    while (refillPool(policy)) {
      while (pooled > 0) {
        pooled--;
        Database db = keyspace.database(databases[pooled]);
        int position = positions[pooled];
        // The key may since have been used, or replaced by another. Any that is no better will do.
        if (position < db.size()
            && (policy.isAllKeys() || db.table.entry(position).expires())
            && score(db.table.entry(position), policy) >= scores[pooled]) {
          db.evict(position);
          return true;
        }
      }
    }
    return false;
  }

  private boolean evictAtRandom(EvictionPolicy policy) {
    for (int tried = 0; tried < keyspace.databaseCount(); tried++) {
      nextDatabase = (nextDatabase + 1) % keyspace.databaseCount();
      Database db = keyspace.database(nextDatabase);
      int candidates = candidates(db.table, policy);
      if (candidates > 0) {
        int index = keyspace.random().nextInt(candidates);
        db.evict(candidate(db.table, policy, index));
        return true;
      }
    }
    return false;
  }

  /** Returns false if the policy may evict no key at all. */
  private boolean refillPool(EvictionPolicy policy) {
    boolean found = false;
    for (int db = 0; db < keyspace.databaseCount(); db++) {
      KeyTable table = keyspace.database(db).table;
      if (candidates(table, policy) == 0) continue;
      found = true;
      int count = sample(table, policy);
      for (int i = 0; i < count; i++) offer(sampledScores[i], db, sampledPositions[i]);
    }
    return found;
  }

  /** Apart from the pool's unpredictable branches, so that the samples' cache misses overlap. */
  private int sample(KeyTable table, EvictionPolicy policy) {
    int candidates = candidates(table, policy);
    int count = Math.min(Math.min(config.get(Settings.MAXMEMORY_SAMPLES), MAX_SAMPLES), candidates);
    for (int i = 0; i < count; i++) {
      int index = count == candidates ? i : keyspace.random().nextInt(candidates);
      sampledPositions[i] = candidate(table, policy, index);
    }
    for (int i = 0; i < count; i++) {
      sampledScores[i] = score(table.entry(sampledPositions[i]), policy);
    }
    return count;
  }

  private static int candidates(KeyTable table, EvictionPolicy policy) {
    return policy.isAllKeys() ? table.size() : table.expiringCount();
  }

  private static int candidate(KeyTable table, EvictionPolicy policy, int index) {
    return policy.isAllKeys() ? index : table.expiringPosition(index);
  }

  private long score(Entry entry, EvictionPolicy policy) {
    if (policy == EvictionPolicy.VOLATILE_TTL) return -entry.expiresAtMillis();
    AccessClock clock = keyspace.accessClock();
    long now = keyspace.nowMillis();
    int access = entry.access();
    return policy.isLfu() ? -clock.frequency(access, now) : clock.idleSeconds(access, now);
  }

  private void offer(long score, int db, int position) {
    if (pooled == POOL_SIZE && score <= scores[0]) return;
    for (int i = 0; i < pooled; i++) {
      if (positions[i] == position && databases[i] == db) return;
    }
    int at;
    if (pooled == POOL_SIZE) {
      for (at = 0; at + 1 < POOL_SIZE && scores[at + 1] < score; at++) copy(at + 1, at);
    } else {
      for (at = pooled++; at > 0 && scores[at - 1] >= score; at--) copy(at - 1, at);
    }
    scores[at] = score;
    databases[at] = db;
    positions[at] = position;
  }

  private void copy(int from, int to) {
    scores[to] = scores[from];
    databases[to] = databases[from];
    positions[to] = positions[from];
  }
}
