package rdbkit.server.keyspace;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.server.config.Config;
import rdbkit.server.config.Settings;

/**
 * All databases of one server. It belongs to one thread, and reads no clock: the engine tells it
 * the time before each command, so that a command sees a single instant.
 */
public final class Keyspace {
  /** Whether a load or a snapshot takes the keys whose time has passed. */
  public enum Expired {
    KEEP,
    DROP
  }

  private static final int FIELD_EXPIRY_RDB_VERSION = 12;

  private final Config config;
  private Database[] databases;
  private final Map<ValueType, ValueImporter> importers = new EnumMap<>(ValueType.class);
  private final Extras extras = new Extras();
  private final Arenas arenas = new Arenas();
  private final KeyspaceStats stats = new KeyspaceStats();
  private final SplittableRandom random = new SplittableRandom();
  private final AccessClock accessClock;
  private final ActiveExpiry activeExpiry;
  private final Eviction eviction;
  private final List<LiveValue> toRemeasure = new ArrayList<>();
  private final List<KeyTable> toCompact = new ArrayList<>();
  private final List<Snapshot> snapshots = new ArrayList<>();
  private KeyspaceListener listener = new KeyspaceListener() {};
  private Packed.@Nullable Unpacker unpacker;
  private ExpiryMode expiryMode = ExpiryMode.DELETE;
  private boolean countsLookups;
  private boolean loading;
  private boolean touching = true;
  private long nowMillis;
  private long memoryBytes;

  public Keyspace(Config config) {
    this.config = config;
    accessClock = new AccessClock(config, random);
    databases = new Database[config.get(Settings.DATABASES)];
    activeExpiry = new ActiveExpiry(this, config);
    eviction = new Eviction(this, config);
    for (int i = 0; i < databases.length; i++) databases[i] = new Database(this, i);
    addType(ValueType.MODULE, ForeignValue::read);
    addType(ValueType.OPAQUE, ForeignValue::read);
    addType(ValueType.STRING, value -> new StringCollector().readWhole(value));
  }

  /** Makes a type loadable. */
  public void addType(ValueType type, ValueImporter importer) {
    importers.put(type, importer);
  }

  /** Needed if any type's values can be {@linkplain LiveValue#packed packed}. */
  public void setUnpacker(Packed.Unpacker unpacker) {
    this.unpacker = unpacker;
  }

  public LiveValue importValue(ValueType type, Value value) throws IOException {
    return importer(type).read(value);
  }

  public Database database(int index) {
    return databases[index];
  }

  public int databaseCount() {
    return databases.length;
  }

  /** For a load that takes whatever comes. Stops at the most that can be configured. */
  public void addDatabasesUpTo(int index) {
    int known = databases.length;
    int count = (int) Math.min(1 << 20, Math.max(index + 1L, 2L * known));
    databases = Arrays.copyOf(databases, count);
    for (int i = known; i < count; i++) databases[i] = new Database(this, i);
    config.set(Settings.DATABASES, count);
  }

  public long keyCount() {
    long count = 0;
    for (Database db : databases) count += db.size();
    return count;
  }

  /** The heap taken by keys, values and tables, by our own count. */
  public long memoryBytes() {
    return memoryBytes;
  }

  public Extras extras() {
    return extras;
  }

  public KeyspaceStats stats() {
    return stats;
  }

  public ActiveExpiry activeExpiry() {
    return activeExpiry;
  }

  public Eviction eviction() {
    return eviction;
  }

  public SplittableRandom random() {
    return random;
  }

  public long nowMillis() {
    return nowMillis;
  }

  public void setNowMillis(long nowMillis) {
    this.nowMillis = nowMillis;
  }

  public ExpiryMode expiryMode() {
    return expiryMode;
  }

  /** Says how the lookups that follow treat expired keys, and whether they are hits and misses. */
  public void setLookups(ExpiryMode expiryMode, boolean counted) {
    if (this.expiryMode != expiryMode) this.expiryMode = expiryMode;
    this.countsLookups = counted;
  }

  /** Says whether the lookups that follow make keys more recently and more often used. */
  public void setTouching(boolean touching) {
    this.touching = touching;
  }

  /** Whether the dataset is being read from files, and is worth nothing unless that succeeds. */
  public boolean isLoading() {
    return loading;
  }

  public void setLoading(boolean loading) {
    this.loading = loading;
  }

  public void setListener(KeyspaceListener listener) {
    this.listener = listener;
  }

  /**
   * Ends a command: counts the memory of the values that it was allowed to change, and reuses that
   * of the keys it removed. No key or string that was looked up may be used after this.
   */
  public void settle() {
    for (int i = toRemeasure.size() - 1; i >= 0; i--) {
      LiveValue value = toRemeasure.remove(i);
      if (value.table != null) value.table.settle(value);
    }
    for (int i = toCompact.size() - 1; i >= 0; i--) toCompact.remove(i).compact();
  }

  /** Removes the keys and the extras, as before a load. */
  public void clear() {
    for (Database db : databases) db.clear();
    extras.clear();
  }

  /** A sink that adds a dataset to this one. Nothing else may use the keyspace until its end. */
  public Loader loader(Expired expired) {
    return new Loader(this, expired);
  }

  /** The oldest version from RDB 10 on that holds the dataset, in the dialect it came from. */
  public RdbVersion rdbVersion() {
    int needed = LiveValue.COMMON_RDB_VERSION;
    for (Database db : databases) needed = Math.max(needed, db.table.rdbVersion());
    return inSourceDialect(needed);
  }

  /** The version that stands for Redis's {@code rdbVersion} in the dialect that was loaded. */
  public RdbVersion inSourceDialect(int rdbVersion) {
    return extras.fromValkey && rdbVersion == FIELD_EXPIRY_RDB_VERSION
        ? ServerVersion.VALKEY_9_0.rdbVersion()
        : RdbVersion.of(rdbVersion);
  }

  /** Writes the dataset on this thread, from {@link RecordSink#begin} to the end. */
  public void export(RecordSink sink, Expired expired) throws IOException {
    var writer = new KeyWriter(this, expired);
    writer.begin(sink);
    for (Database db : databases) {
      KeyTable table = db.table;
      for (int position = 0; position < table.size(); position++) {
        LiveValue value = table.value(position);
        writer.write(sink, db.index(), table.entry(position), KeyWriter.freeze(value));
      }
    }
    writer.end(sink);
  }

  /** Starts a snapshot of this instant, between two commands. Several may run at once. */
  public Snapshot startSnapshot(Expired expired) {
    var snapshot = new Snapshot(this, expired);
    snapshots.add(snapshot);
    return snapshot;
  }

  public boolean isSnapshotting() {
    return !snapshots.isEmpty();
  }

  /** Takes each snapshot one slice further; returns whether one could go on at once. */
  public boolean advanceSnapshots() {
    boolean more = false;
    for (int i = snapshots.size() - 1; i >= 0; i--) {
      more |= snapshots.get(i).advance();
      if (snapshots.get(i).isWalked()) snapshots.remove(i);
    }
    return more;
  }

  ValueImporter importer(ValueType type) throws IOException {
    ValueImporter importer = importers.get(type);
    if (importer == null) throw new IOException("this server cannot hold a " + type.label());
    return importer;
  }

  Map<ValueType, ValueImporter> twinImporters() {
    Map<ValueType, ValueImporter> twins = new EnumMap<>(importers);
    twins.replaceAll((type, importer) -> importer.twin());
    return twins;
  }

  KeyspaceListener listener() {
    return listener;
  }

  Packed.Unpacker unpacker() {
    return Objects.requireNonNull(unpacker);
  }

  Arenas arenas() {
    return arenas;
  }

  AccessClock accessClock() {
    return accessClock;
  }

  boolean countsLookups() {
    return countsLookups;
  }

  int newKeyAccess() {
    return accessClock.initial(nowMillis, KeyRecord.UNKNOWN, KeyRecord.UNKNOWN);
  }

  void touch(Entry entry) {
    if (touching) accessClock.touch(entry, nowMillis);
  }

  void addMemory(long bytes) {
    memoryBytes += bytes;
  }

  void remeasureLater(LiveValue value) {
    toRemeasure.add(value);
  }

  void compactLater(KeyTable table) {
    toCompact.add(table);
  }

  Config config() {
    return config;
  }
}
