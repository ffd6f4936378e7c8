package rdbkit.server.keyspace;

import java.io.IOException;
import rdbkit.format.internal.encoding.Sha1;
import rdbkit.format.internal.io.Longs;
import rdbkit.format.internal.record.PassingLane;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.Value;
import rdbkit.server.table.KeyHash;

/**
 * Fills a keyspace from the record stream.
 *
 * <p>Putting a key into a large table is one cache miss and little else, so keys are put in by the
 * batch, whose misses overlap. The last batch goes in at {@link #end}.
 */
public final class Loader implements RecordSink {
  private static final int BATCH_SIZE = 64;
  private static final int MAX_BATCH_BYTES = 1 << 20;

  /** No limit on memory sees what lanes hold. */
  private static final int MAX_LANE_BYTES = 4 << 20;

  /** A size hint is believed only as far as the heap could hold such keys with room to spare. */
  private static final long MAX_HINTED_KEYS = Runtime.getRuntime().maxMemory() / 128;

  private final Keyspace keyspace;
  private final long dropBeforeMillis;
  private final Decoded held;
  private final int[] hashes = new int[BATCH_SIZE];
  private int db;
  private long hintedKeysLeft = Math.min(MAX_HINTED_KEYS, Integer.MAX_VALUE);
  private long loadedKeys;
  private long expiredKeys;

  Loader(Keyspace keyspace, Keyspace.Expired expired) {
    this.keyspace = keyspace;
    this.held = new Decoded(new KeyDecoder(keyspace));
    this.dropBeforeMillis = expired == Keyspace.Expired.DROP ? keyspace.nowMillis() : 0;
  }

  public long loadedKeys() {
    return loadedKeys;
  }

  /** The keys that were dropped because their time had passed. */
  public long expiredKeys() {
    return expiredKeys;
  }

  @Override
  public void begin(RdbVersion version) {
    keyspace.extras().sourceVersion = version;
    keyspace.extras().fromValkey = version.dialect() == Dialect.VALKEY;
  }

  /** Up to RDB 11 the header is the same in both dialects, and only a note tells them apart. */
  @Override
  public void aux(Slice name, Slice value) {
    String field = name.toString();
    if (field.equals("lua")) keyspace.extras().scripts().put(Sha1.hex(value), value.toBytes());
    if (marksValkey(field, value)) keyspace.extras().fromValkey = true;
  }

  public static boolean marksValkey(String field, Slice value) {
    return field.equals("valkey-ver")
        || (field.equals("rdbkit-dialect") && value.toString().equals("valkey"));
  }

  @Override
  public void function(Slice code) {
    keyspace.extras().functions().add(code.toBytes());
  }

  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) throws IOException {
    Value kept = ForeignValue.read(value).freeze();
    keyspace.extras().moduleAux.add(new Extras.ModuleAux(moduleId, afterKeys, kept));
  }

  @Override
  public void slotImport(Slice jobName, int[] slotRanges) {
    keyspace.extras().slotImports.add(new Extras.SlotImport(jobName.toBytes(), slotRanges.clone()));
  }

  @Override
  public void databaseSize(int index, long keyCount, long expiringKeyCount) {
    if (index >= keyspace.databaseCount() || keyCount <= 0) return;
    long believed = Math.min(keyCount, hintedKeysLeft);
    hintedKeysLeft -= believed;
    KeyTable table = keyspace.database(index).table;
    if (table.size() == 0) table.index.reserve((int) believed);
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    if (key.db() != db) select(key.db(), key.offset());
    held.add(key, value);
    if (held.count() == BATCH_SIZE || held.decoder.decoded.entryBytes() > MAX_BATCH_BYTES) flush();
  }

  /** A lane decodes keys. Only the command thread can put them into the table. */
  @Override
  public Lane fork() {
    return new Decoded(KeyDecoder.forAnotherThread(keyspace));
  }

  @Override
  public void end() throws IOException {
    flush();
  }

  private void select(int index, long offset) throws IOException {
    flush();
    if (index >= keyspace.databaseCount()) {
      throw new UnsupportedFormatException(
          "too-many-databases",
          offset,
          "the data uses database %d, but only %d are configured; raise the databases directive"
              .formatted(index, keyspace.databaseCount()));
    }
    db = index;
  }

  private void flush() throws DamageException {
    held.putIn(0, held.count());
    expiredKeys += held.expired;
    held.clear();
  }

  /** Keys on their way into the table of {@link #db}. */
  private final class Decoded implements Lane {
    private final KeyDecoder decoder;

    /** For each key its hash and its offset. */
    private final Longs words = new Longs();

    private int expired;
    private int taken;

    // Of the first key of the run; the database is negative before that.
    private int runDb = -1;
    private long runOffset;

    Decoded(KeyDecoder decoder) {
      this.decoder = decoder;
    }

    int count() {
      return decoder.decoded.count();
    }

    void add(KeyRecord key, Value value) throws IOException {
      if (key.expiresAtMillis() >= 0 && key.expiresAtMillis() < dropBeforeMillis) {
        expired++;
      } else if (decoder.decode(key, value)) {
        words.add(KeyHash.of(key.name()));
        words.add(key.offset());
      }
    }

    @Override
    public void key(KeyRecord key, Value value) throws IOException {
      if (runDb < 0) {
        runDb = key.db();
        runOffset = key.offset();
      }
      add(key, value);
      if (decoder.valueBytes + decoder.decoded.entryBytes() > MAX_LANE_BYTES)
        throw PassingLane.givingUp();
    }

    @Override
    public Run endRun() {
      int from = taken;
      int to = count();
      int dropped = expired;
      int index = runDb;
      long offset = runOffset;
      runDb = -1;
      taken = to;
      expired = 0;
      return () -> {
        flush();
        if (index >= 0 && index != db) select(index, offset);
        expiredKeys += dropped;
        for (int at = from; at < to; at += BATCH_SIZE) putIn(at, Math.min(BATCH_SIZE, to - at));
      };
    }

    void putIn(int first, int count) throws DamageException {
      for (int i = 0; i < count; i++) hashes[i] = (int) words.get(2 * (first + i));
      int added = keyspace.database(db).table.addAll(decoder.decoded, first, hashes, count);
      if (added < count) {
        long offset = words.get(2 * (first + added) + 1);
        throw new DamageException("duplicate-key", offset, "a new key", "one seen before")
            .inKey(db, decoder.decoded.entry(first + added).key().toBytes());
      }
      loadedKeys += count;
    }

    @Override
    public void clear() {
      decoder.decoded.clear();
      decoder.valueBytes = 0;
      words.clear();
      expired = 0;
      taken = 0;
    }
  }
}
