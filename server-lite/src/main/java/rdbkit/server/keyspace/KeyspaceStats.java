package rdbkit.server.keyspace;

/** The keyspace's counters in INFO. */
public final class KeyspaceStats {
  long hits;
  long misses;
  long expiredKeys;
  long expiredFields;
  long evictedKeys;
  long lazilyFreed;
  long expiryTimeCapsReached;
  long expiryNanos;
  double staleFraction;

  KeyspaceStats() {}

  public long hits() {
    return hits;
  }

  public long misses() {
    return misses;
  }

  public long expiredKeys() {
    return expiredKeys;
  }

  public long expiredFields() {
    return expiredFields;
  }

  public long evictedKeys() {
    return evictedKeys;
  }

  /** The values that Redis would have left to a background thread, as all are here. */
  public long lazilyFreed() {
    return lazilyFreed;
  }

  public void countLazilyFreed(long count) {
    lazilyFreed += count;
  }

  /** How often active expiry used up its time with stale keys left. */
  public long expiryTimeCapsReached() {
    return expiryTimeCapsReached;
  }

  public long expiryCpuMillis() {
    return expiryNanos / 1_000_000;
  }

  /** An estimate of how many of the keys with an expiry time are past it. */
  public double stalePercent() {
    return staleFraction * 100;
  }

  public void reset() {
    hits = 0;
    misses = 0;
    expiredKeys = 0;
    expiredFields = 0;
    evictedKeys = 0;
    lazilyFreed = 0;
    expiryTimeCapsReached = 0;
    expiryNanos = 0;
    staleFraction = 0;
  }
}
