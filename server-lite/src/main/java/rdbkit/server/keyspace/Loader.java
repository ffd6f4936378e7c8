package rdbkit.server.keyspace;

import java.io.IOException;
import rdbkit.format.internal.encoding.Sha1;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.KeyRecord;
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

  /** A size hint is believed only as far as the heap could hold such keys with room to spare. */
  private static final long MAX_HINTED_KEYS = Runtime.getRuntime().maxMemory() / 128;

  private final Keyspace keyspace;
  private final long dropBeforeMillis;
  private final KeyDecoder decoder;
  private final int[] hashes = new int[BATCH_SIZE];
  private final long[] offsets = new long[BATCH_SIZE];
  private int db;
  private long hintedKeysLeft = Math.min(MAX_HINTED_KEYS, Integer.MAX_VALUE);
  private long loadedKeys;
  private long expiredKeys;

  Loader(Keyspace keyspace, Keyspace.Expired expired) {
    this.keyspace = keyspace;
    this.decoder = new KeyDecoder(keyspace);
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
    if (key.db() != db) select(key);
    if (key.expiresAtMillis() >= 0 && key.expiresAtMillis() < dropBeforeMillis) {
      expiredKeys++;
      return;
    }
    int index = decoder.decoded.count();
    if (!decoder.decode(key, value)) return;
    hashes[index] = KeyHash.of(key.name());
    offsets[index] = key.offset();
    if (index + 1 == BATCH_SIZE || decoder.decoded.entryBytes() > MAX_BATCH_BYTES) flush();
  }

  @Override
  public void end() throws IOException {
    flush();
  }

  private void select(KeyRecord key) throws IOException {
    flush();
    if (key.db() >= keyspace.databaseCount()) {
      throw new UnsupportedFormatException(
          "too-many-databases",
          key.offset(),
          "the data uses database %d, but only %d are configured; raise the databases directive"
              .formatted(key.db(), keyspace.databaseCount()));
    }
    db = key.db();
  }

  private void flush() throws DamageException {
    KeyBatch<LiveValue> batch = decoder.decoded;
    int added = keyspace.database(db).table.addAll(batch, hashes);
    if (added < batch.count()) {
      throw new DamageException("duplicate-key", offsets[added], "a new key", "one seen before")
          .inKey(db, batch.entry(added).key().toBytes());
    }
    loadedKeys += batch.count();
    batch.clear();
  }
}
