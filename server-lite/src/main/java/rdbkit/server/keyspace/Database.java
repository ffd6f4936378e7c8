package rdbkit.server.keyspace;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueType;
import rdbkit.server.config.Setting;
import rdbkit.server.config.Settings;
import rdbkit.server.table.KeyHash;

/**
 * One numbered database. Every lookup applies expiry first, and those that name a type throw {@link
 * WrongTypeException} for another. Keys and strings passed in are copied.
 */
public final class Database {
  public static final long NO_EXPIRY = KeyRecord.NO_EXPIRY;

  /** In place of an expiry time: whatever the key had before. */
  public static final long KEEP_EXPIRY = -2;

  private static final int RANDOM_KEY_TRIES_WITHOUT_DELETING = 100;

  /** Redis frees a value of no more pieces at once, whatever is configured. */
  private static final int MAX_EAGER_PIECES = 64;

  KeyTable table;
  private final Keyspace keyspace;
  private final int index;

  Database(Keyspace keyspace, int index) {
    this.keyspace = keyspace;
    this.index = index;
    this.table = new KeyTable(keyspace);
  }

  public int index() {
    return index;
  }

  /** Counts expired keys too, until they are deleted. */
  public int size() {
    return table.size();
  }

  public int expiringCount() {
    return table.expiringCount();
  }

  public int withExpiringFieldsCount() {
    return table.withExpiringFields.size();
  }

  /** The heap that finds the keys, beside the keys themselves. */
  public long indexBytes() {
    return table.index.memoryBytes() + (long) Long.BYTES * size();
  }

  /** The heap that lists the keys with an expiry time. */
  public long expiryListBytes() {
    return (long) Long.BYTES * expiringCount();
  }

  public long averageTtlMillis() {
    return table.averageTtlMillis;
  }

  /** The value of {@code key}, or a copy of it, which the caller will not change. */
  public <T extends LiveValue> @Nullable T read(Slice key, Class<T> type) {
    int position = access(key);
    return position < 0 ? null : as(type, table.valueToRead(position));
  }

  /** The value of {@code key}, which the caller may change until its command ends. */
  public <T extends LiveValue> @Nullable T write(Slice key, Class<T> type) {
    int position = access(key);
    if (position < 0) return null;
    T value = as(type, table.valueToRead(position));
    table.beforeChange(position);
    table.setValue(position, value);
    keyspace.remeasureLater(value);
    return value;
  }

  /** The bytes of a string, valid until the key next changes or the command ends. */
  public @Nullable Slice readString(Slice key) {
    int position = access(key);
    if (position < 0) return null;
    LiveValue value = table.value(position);
    if (value != null) return as(StringValue.class, value).view();
    Entry entry = table.entry(position);
    if (entry.isPacked()) throw new WrongTypeException();
    return entry.string();
  }

  /** As {@link #find}, for a string of which only the length or a part is wanted. */
  public @Nullable LiveKey findString(Slice key) {
    LiveKey found = find(key);
    if (found != null && found.type() != ValueType.STRING) throw new WrongTypeException();
    return found;
  }

  /** As {@link #write}, for a string. To make a new one, {@link #put} a {@link StringValue}. */
  public @Nullable StringValue writeString(Slice key) {
    int position = locate(key);
    if (position >= 0 && table.value(position) == null && !table.entry(position).isPacked()) {
      Entry entry = table.entry(position);
      table.setValue(position, new StringValue(entry.string().toByteArray()));
      table.rewrite(position, entry.expiresAtMillis(), Entry.NO_STRING);
    }
    return write(key, StringValue.class);
  }

  /** The key whatever its type, counted as an access. */
  public @Nullable LiveKey find(Slice key) {
    int position = access(key);
    return position < 0 ? null : keyAt(position);
  }

  /** As {@link #find}, but without making the key more recently or more often used. */
  public @Nullable LiveKey peek(Slice key) {
    int position = counted(key, locate(key));
    return position < 0 ? null : keyAt(position);
  }

  /** The key as it is stored, even if its time has passed. */
  public @Nullable LiveKey peekStored(Slice key) {
    int position = table.find(KeyHash.of(key), key);
    return position < 0 ? null : keyAt(position);
  }

  /** Counts neither as an access nor as a hit or miss. */
  public boolean exists(Slice key) {
    return locate(key) >= 0;
  }

  /** Stores a value that no other key holds, in place of any old one, with no expiry. */
  public void put(Slice key, LiveValue value) {
    put(key, value, NO_EXPIRY);
  }

  /** The caller may go on changing {@code value} until its command ends. */
  public void put(Slice key, LiveValue value, long expiresAtMillis) {
    store(key, expiresAtMillis, Entry.NO_STRING, value);
    keyspace.remeasureLater(value);
  }

  /** Stores a string in place of any old value. */
  public void setString(Slice key, Slice value, long expiresAtMillis) {
    if (value.length() <= Entry.MAX_STRING_BYTES) store(key, expiresAtMillis, value, null);
    else put(key, new StringValue(value.toByteArray()), expiresAtMillis);
  }

  /** Until it is next set, OBJECT ENCODING will not call this existing string an integer. */
  public void markAsText(Slice key) {
    table.entry(existing(key)).markAsText();
  }

  /** Returns whether the key existed. */
  public boolean remove(Slice key) {
    return remove(key, isOn(Settings.LAZYFREE_LAZY_SERVER_DEL));
  }

  /** As {@link #remove(Slice)}; {@code lazily} only decides how a large value is counted. */
  public boolean remove(Slice key, boolean lazily) {
    int position = locate(key);
    if (position < 0) return false;
    if (lazily) countLazilyFreed(position);
    table.delete(position);
    return true;
  }

  /** Sets the expiry time of an existing key, or clears it with {@link #NO_EXPIRY}. */
  public void setExpiresAt(Slice key, long millis) {
    int position = existing(key);
    Entry entry = table.entry(position);
    int marks = entry.marks();
    table.rewrite(position, millis, entry.string());
    table.entry(position).addMarks(marks);
  }

  /** Moves an existing key's value, expiry and history to another key, which it replaces. */
  public void move(Slice key, Database target, Slice targetKey) {
    target.remove(targetKey);
    int position = existing(key);
    LiveValue value = table.value(position);
    Entry entry = table.delete(position);
    target.adopt(targetKey, entry, entry.access(), value);
  }

  /** Copies an existing key's value and expiry to another key, which it replaces. */
  public void copy(Slice key, Database target, Slice targetKey) {
    int position = existing(key);
    Entry entry = table.entry(position);
    LiveValue value = table.value(position);
    LiveValue copy = value == null ? null : value.copyWithMarks();
    target.remove(targetKey);
    target.adopt(targetKey, entry, keyspace.newKeyAccess(), copy);
  }

  /**
   * Visits the live keys among {@code count} and returns the next cursor. A scan starts and ends at
   * cursor 0, and meets every key that exists throughout. The visitor must not change the database.
   */
  public long scan(long cursor, long count, Consumer<LiveKey> visitor) {
    int top = cursor <= 0 || cursor > size() ? size() : (int) cursor;
    int bottom = (int) Math.max(0, top - count);
    // From the top down, since a key only ever moves down.
    for (int position = top - 1; position >= bottom; position--) {
      if (!isHidden(table.entry(position))) visitor.accept(keyAt(position));
    }
    return bottom;
  }

  public @Nullable LiveKey randomKey() {
    for (int tries = 1; table.size() > 0; tries++) {
      int position = keyspace.random().nextInt(table.size());
      if (!isHidden(table.entry(position))) return keyAt(position);
      if (keyspace.expiryMode() == ExpiryMode.DELETE) expire(position);
      else if (tries == RANDOM_KEY_TRIES_WITHOUT_DELETING) return keyAt(position);
    }
    return null;
  }

  /** Removes every key in constant time. */
  public void clear() {
    table.discard();
    table = new KeyTable(keyspace);
  }

  public void swapWith(Database other) {
    KeyTable mine = table;
    table = other.table;
    other.table = mine;
  }

  /** Adds a key that does not exist, with the expiry time and the string of {@code model}. */
  LiveKey adopt(Slice key, Entry model, int access, @Nullable LiveValue value) {
    int hash = KeyHash.of(key);
    deleteIfHidden(hash, key);
    LiveKey added = keyAt(table.add(hash, key, model, access, value));
    keyspace.listener().added(index, key);
    return added;
  }

  void expire(int position) {
    if (isOn(Settings.LAZYFREE_LAZY_EXPIRE)) countLazilyFreed(position);
    Entry entry = table.delete(position);
    keyspace.stats().expiredKeys++;
    keyspace.listener().expired(index, entry.key());
  }

  void evict(int position) {
    if (isOn(Settings.LAZYFREE_LAZY_EVICTION)) countLazilyFreed(position);
    Entry entry = table.delete(position);
    keyspace.stats().evictedKeys++;
    keyspace.listener().evicted(index, entry.key());
  }

  /** Returns whether the key is left. */
  boolean expireFields(LiveValue value, int limit) {
    table.beforeChange(value.position);
    List<byte[]> fields = value.removeExpiredFields(keyspace.nowMillis(), limit);
    table.remeasure(value);
    if (fields.isEmpty()) return true;
    boolean emptied = value.isEmpty();
    Entry entry = emptied ? table.delete(value.position) : table.entry(value.position);
    keyspace.stats().expiredFields += fields.size();
    keyspace.listener().fieldsExpired(index, entry.key(), fields, emptied);
    return !emptied;
  }

  private void store(Slice key, long expiresAtMillis, Slice string, @Nullable LiveValue value) {
    int hash = KeyHash.of(key);
    int position = locate(key, hash);
    boolean keepsExpiry = expiresAtMillis == KEEP_EXPIRY;
    if (position < 0) {
      deleteIfHidden(hash, key);
      long expiry = keepsExpiry ? NO_EXPIRY : expiresAtMillis;
      table.setValue(table.add(hash, key, expiry, string, keyspace.newKeyAccess()), value);
      keyspace.listener().added(index, key);
    } else {
      Entry entry = table.entry(position);
      keyspace.touch(entry);
      if (isOn(Settings.LAZYFREE_LAZY_SERVER_DEL)) countLazilyFreed(position);
      table.rewrite(position, keepsExpiry ? entry.expiresAtMillis() : expiresAtMillis, string);
      table.setValue(position, value);
    }
  }

  private boolean isOn(Setting<Boolean> setting) {
    return keyspace.config().get(setting);
  }

  private void countLazilyFreed(int position) {
    LiveValue value = table.value(position);
    if (value != null && value.pieceCount() > MAX_EAGER_PIECES) keyspace.stats().lazilyFreed++;
  }

  /** A writable replica may store a key whose expired namesake it still holds. */
  private void deleteIfHidden(int hash, Slice key) {
    if (keyspace.expiryMode() != ExpiryMode.HIDE) return;
    int hidden = table.find(hash, key);
    if (hidden >= 0) table.delete(hidden);
  }

  private LiveKey keyAt(int position) {
    return new LiveKey(keyspace, table.entry(position), table.value(position));
  }

  private int existing(Slice key) {
    int position = table.find(KeyHash.of(key), key);
    if (position < 0) throw new IllegalArgumentException("no such key");
    return position;
  }

  private int access(Slice key) {
    int position = counted(key, locate(key));
    if (position >= 0) keyspace.touch(table.entry(position));
    return position;
  }

  private int counted(Slice key, int position) {
    if (!keyspace.countsLookups()) return position;
    if (position >= 0) {
      keyspace.stats().hits++;
    } else {
      keyspace.stats().misses++;
      keyspace.listener().missed(index, key);
    }
    return position;
  }

  private int locate(Slice key) {
    return locate(key, KeyHash.of(key));
  }

  private int locate(Slice key, int hash) {
    int position = table.find(hash, key);
    if (position < 0 || keyspace.expiryMode() == ExpiryMode.KEEP) return position;
    boolean deleting = keyspace.expiryMode() == ExpiryMode.DELETE;
    if (table.entry(position).isExpired(keyspace.nowMillis())) {
      if (deleting) expire(position);
      return -1;
    }
    LiveValue value = table.value(position);
    if (deleting && value != null && value.hasExpiredFields(keyspace.nowMillis())) {
      return expireFields(value, Integer.MAX_VALUE) ? position : -1;
    }
    return position;
  }

  private boolean isHidden(Entry entry) {
    return entry.isExpired(keyspace.nowMillis()) && keyspace.expiryMode() != ExpiryMode.KEEP;
  }

  private static <T> T as(Class<T> type, @Nullable LiveValue value) {
    if (value == null || !type.isInstance(value)) throw new WrongTypeException();
    return type.cast(value);
  }
}
