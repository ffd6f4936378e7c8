package rdbkit.server.persistence;

import java.io.IOException;
import rdbkit.format.internal.encoding.Integers;
import rdbkit.format.internal.record.ForwardingLane;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ForwardingSink;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Lane;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;
import rdbkit.server.engine.Engine;
import rdbkit.server.keyspace.Keyspace;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.keyspace.Loader;
import rdbkit.server.persistence.Backup.Dating;

/** Loads a {@link Backup}, adds the databases that it uses, and stops the clock at its time. */
final class BackupSink extends ForwardingSink {
  private static final int KEYS_BETWEEN_PAUSES = 1024;

  private final Engine engine;
  private final Keyspace keyspace;
  private final Backup backup;
  private final Loader loader;
  private final Job.Work pause;
  private long savedMillis;
  private long keyCount;
  private long earliestExpiryMillis = Long.MAX_VALUE;

  /** {@code pause} runs now and then between two keys. */
  BackupSink(Engine engine, Backup backup, Loader loader, Job.Work pause) {
    super(loader);
    this.engine = engine;
    this.keyspace = engine.keyspace();
    this.backup = backup;
    this.loader = loader;
    this.pause = pause;
    engine.stopClockAt(backup.millis());
  }

  /** The clock is set before the keys come, since their idle times count from it. */
  @Override
  public void aux(Slice name, Slice value) throws IOException {
    if (name.contentEquals(Slice.utf8("ctime")) && Integers.isCanonical(value)) {
      long seconds = Integers.parse(value);
      if (seconds > 0 && seconds < Long.MAX_VALUE / 2000) savedMillis = 1000 * seconds;
      if (isSavedTime()) engine.stopClockAt(savedMillis);
    }
    super.aux(name, value);
  }

  private boolean isSavedTime() {
    return savedMillis > 0 && backup.dating() == Dating.AFTER_SNAPSHOT;
  }

  @Override
  public void key(KeyRecord key, Value value) throws IOException {
    makeRoomFor(key.db());
    loader.key(key, value);
    if (++keyCount % KEYS_BETWEEN_PAUSES == 0) pause.run();
  }

  private void makeRoomFor(int db) {
    if (db >= keyspace.databaseCount()) keyspace.addDatabasesUpTo(db);
  }

  @Override
  public Lane fork() {
    return new ForwardingLane(loader.fork()) {
      private int db;

      @Override
      public void key(KeyRecord key, Value value) throws IOException {
        db = key.db();
        next.key(key, value);
      }

      @Override
      public Run endRun() throws IOException {
        int used = db;
        db = 0;
        return endRunAfter(
            () -> {
              makeRoomFor(used);
              pause.run();
            });
      }
    };
  }

  /** Call it once all is loaded. Returns what the time is, in words. */
  String settleClock() {
    if (backup.dating() == Dating.CHOSEN) return "as --now says";
    if (backup.dating() == Dating.LOGGED) return "the last time in the log";
    if (isSavedTime()) return "when the backup was made";
    // A copied file has a later time, at which keys would be gone that the backup held.
    engine.stopClockAt(0);
    for (int db = 0; db < keyspace.databaseCount(); db++) {
      long cursor = 0;
      do {
        cursor = keyspace.database(db).scan(cursor, 1 << 16, this::noteExpiry);
      } while (cursor != 0);
    }
    long bound = Math.max(savedMillis, earliestExpiryMillis - 1000);
    engine.stopClockAt(Math.min(backup.millis(), bound));
    return bound < backup.millis()
        ? "the last moment at which all its keys were alive, since it does not tell its time"
        : "the latest that it can be from, since it does not tell its time";
  }

  private void noteExpiry(LiveKey key) {
    LiveValue fields = key.type() == ValueType.HASH ? key.as(LiveValue.class) : null;
    if (fields != null) noteExpiry(fields.nextFieldExpiryMillis());
    noteExpiry(key.expiresAtMillis());
  }

  /** What had expired before the snapshot was saved was only waiting to be deleted. */
  private void noteExpiry(long millis) {
    if (millis > savedMillis) earliestExpiryMillis = Math.min(earliestExpiryMillis, millis);
  }
}
