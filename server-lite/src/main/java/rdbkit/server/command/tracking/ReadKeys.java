package rdbkit.server.command.tracking;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import rdbkit.format.io.Bytes;

/** Which clients have read which keys. They are held by ID, so one that leaves costs no search. */
final class ReadKeys {
  private static final long MAX_BYTES = Runtime.getRuntime().maxMemory() / 16;
  private static final int BYTES_PER_KEY = 96;
  private static final int BYTES_PER_READER = 64;

  private Map<Bytes, Set<Long>> readersByKey = new LinkedHashMap<>();
  private long readerCount;
  private long keyBytes;

  int keyCount() {
    return readersByKey.size();
  }

  /** Counts a client once for each key. */
  long readerCount() {
    return readerCount;
  }

  void add(Bytes key, long clientId) {
    Set<Long> readers = readersByKey.get(key);
    if (readers == null) {
      // Most keys have one reader, and this set is a tenth the size of one that can grow.
      readersByKey.put(key, Set.of(clientId));
      keyBytes += BYTES_PER_KEY + key.length();
    } else if (readers.contains(clientId)) {
      return;
    } else {
      Set<Long> more = readers.size() == 1 ? new HashSet<>(readers) : readers;
      more.add(clientId);
      readersByKey.put(key, more);
    }
    readerCount++;
  }

  /** Returns the key's readers. */
  Set<Long> remove(Bytes key) {
    Set<Long> readers = readersByKey.remove(key);
    if (readers == null) return Set.of();
    readerCount -= readers.size();
    keyBytes -= BYTES_PER_KEY + key.length();
    return readers;
  }

  /**
   * Whether it holds more keys than that, zero being no limit, or more than its share of the heap.
   */
  boolean exceeds(long maxKeys) {
    return (maxKeys > 0 && keyCount() > maxKeys)
        || keyBytes + BYTES_PER_READER * readerCount > MAX_BYTES;
  }

  Bytes oldest() {
    return readersByKey.keySet().iterator().next();
  }

  void clear() {
    readersByKey = new LinkedHashMap<>();
    readerCount = 0;
    keyBytes = 0;
  }
}
