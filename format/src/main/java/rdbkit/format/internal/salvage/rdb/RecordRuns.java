package rdbkit.format.internal.salvage.rdb;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.Hashing;
import rdbkit.format.internal.rdb.Opcode;
import rdbkit.format.internal.rdb.RdbType;
import rdbkit.format.internal.rdb.RecordReader;
import rdbkit.format.internal.rdb.RepeatedHashes;
import rdbkit.format.internal.rdb.StreamMiscount;
import rdbkit.format.internal.salvage.Zeros;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.SeekableInput;
import rdbkit.format.io.Slice;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.RecordSink;
import rdbkit.format.record.StoredValue;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueType;

/**
 * Reads records one after another until something breaks, and adds them to the survey's spans.
 * Damage is often noticed a few records late, so the latest ones are held back for a second look.
 */
final class RecordRuns implements RecordSink {
  /**
   * Why a run ended at the record at {@code offset}.
   *
   * @param failure null at an end mark
   */
  record Stop(long offset, @Nullable DamageException failure) {}

  /** The code of the damage that a false record covers true ones. */
  static final String SWALLOWED = "wrong-length";

  private static final int HELD_RECORDS = 8;
  private static final int KEYS_COMPARED = 16;

  /** Longer than any digest, so that a binary name of this length is odd in any file. */
  private static final int LONGEST_BINARY_NAME = 128;

  /** A record that has been read and not yet believed. */
  private static final class Held {
    long start;
    long end;
    int kind;
    int db;
    int version;
    long nameHash;
    long declaredKeys;
    boolean isOdd;

    /** Whether its value has lengths that nothing else confirms. */
    boolean hasBareLengths;

    boolean hasZeroSector;
    boolean isReplicationField;
    @Nullable StreamMiscount miscount;
  }

  private final Survey survey;
  private final boolean trusting;
  private final KeyShapes shapes;
  private final ResumeSearch search;
  private final SeekableInput in;
  private final RecordReader reader;
  private final int[] versionByType = new int[256];
  private final long seed = Hashing.randomSeed();
  private final RepeatedHashes names;
  private final Held[] held = new Held[HELD_RECORDS + 1];
  private int oldest;
  private int heldCount;
  private Held current;
  private Span span = new Span(0, 0, false);
  private KeyRecord latestKey = new KeyRecord();
  private long unprovenEnd;
  private int keysCompared;
  private int familiarKeys;
  private long accessPrefixes;

  /** Whether to look for swallowed records in every value, which is slow. */
  boolean searchesValues;

  /** With {@code trusting}, a checksum vouches for the bytes, so no record is second-guessed. */
  RecordRuns(
      Survey survey, boolean trusting, KeyShapes shapes, ResumeSearch search, RepeatedHashes names)
      throws IOException {
    this.survey = survey;
    this.trusting = trusting;
    this.shapes = shapes;
    this.search = search;
    this.names = names;
    in = survey.file.open();
    reader = survey.file.reader(in);
    for (int i = 0; i < held.length; i++) held[i] = new Held();
    current = held[0];
    @Nullable RdbType[] types = RdbType.byTypeByte(survey.file.version());
    for (int i = 0; i < types.length; i++) {
      RdbType type = types[i];
      if (type != null) versionByType[i] = type.since();
    }
  }

  /** Starts {@code first} and reads on. The caller then decides on the {@link #heldStarts}. */
  Stop read(Span first) throws IOException {
    span = first;
    survey.spans.add(first);
    unprovenEnd = first.unproven.end();
    in.seek(first.start);
    reader.setDb(first.db);
    boolean comparing = shapes.knowsEnough();
    keysCompared = 0;
    familiarKeys = 0;
    Stop stop = readRecords();
    first.looksForeign =
        comparing && familiarKeys == 0 && (keysCompared > 0 || first.unproven.keys() > 0);
    return stop;
  }

  private Stop readRecords() throws IOException {
    while (true) {
      Held record = held[(oldest + heldCount) % held.length];
      current = record;
      record.start = in.position();
      record.isOdd = false;
      record.hasBareLengths = false;
      record.isReplicationField = false;
      record.version = 0;
      long emptyKeys = reader.traits().emptyKeys();
      reader.traits().miscount = null;
      try {
        record.kind = reader.read(this);
      } catch (DamageException e) {
        return new Stop(record.start, e);
      } catch (UnsupportedFormatException e) {
        return broken(record.start, "bad-length", "a record", "one that cannot be read");
      }
      record.end = in.position();
      record.db = reader.db();
      record.miscount = reader.traits().miscount;
      if (record.kind == Opcode.EOF)
        return record.end == record.start + 1
            ? new Stop(record.start, null)
            : broken(record.start, RecordReader.UNKNOWN_TYPE, "a key", "an end mark");
      // A type byte changed into an opcode would hand its key's expiry to the next key.
      if (!trusting && reader.hasPrefixWaited())
        return broken(
            record.start, RecordReader.UNKNOWN_TYPE, "a key after its prefix", "another record");
      if (record.isOdd
          && record.kind == RecordReader.KEY
          && reader.traits().emptyKeys() > emptyKeys)
        return broken(record.start, SWALLOWED, "a key", "an empty collection with an odd name");
      if (record.isOdd && record.kind == Opcode.FUNCTION)
        return broken(record.start, "bad-function", "a library's text", "other bytes");
      if (coversNeighbours(record))
        return broken(record.start, SWALLOWED, "a record", "one that covers its neighbours");
      record.hasZeroSector =
          !trusting && record.end - record.start > Zeros.SECTOR_BYTES && hasZeroSector(record);
      if (record.kind == RecordReader.KEY && record.start >= unprovenEnd) learn(latestKey);
      if (++heldCount > HELD_RECORDS) keepOldest();
    }
  }

  private boolean coversNeighbours(Held record) throws IOException {
    if (record.isOdd) return search.inside(record.start, record.end) != ResumeSearch.NOWHERE;
    return record.hasBareLengths
        && (searchesValues || record.start < unprovenEnd)
        && search.hasRecordsIn(record.start, record.end);
  }

  private boolean hasZeroSector(Held record) throws IOException {
    boolean found = Zeros.find(in, record.start, record.end, Zeros.SECTOR_BYTES) >= 0;
    in.seek(record.end);
    return found;
  }

  private static Stop broken(long offset, String code, String expected, String found) {
    return new Stop(offset, new DamageException(code, offset, expected, found));
  }

  /** Oldest first. */
  List<Long> heldStarts() {
    List<Long> starts = new ArrayList<>();
    for (int i = 0; i < heldCount; i++) starts.add(held[(oldest + i) % held.length].start);
    return starts;
  }

  /** Keeps the held records that start before {@code offset}, and forgets the rest. */
  void keepBefore(long offset) throws IOException {
    while (heldCount > 0 && held[oldest].start < offset) keepOldest();
    heldCount = 0;
  }

  private void keepOldest() throws IOException {
    Held record = held[oldest];
    oldest = (oldest + 1) % held.length;
    heldCount--;
    if (record.version > survey.versionNeeded) survey.versionNeeded = record.version;
    if (record.kind == RecordReader.KEY) {
      span.keys++;
      names.add(record.nameHash);
      if (record.miscount != null) survey.miscounts.put(record.start, record.miscount);
      if (!trusting) scrutinize(record);
    } else if (record.kind == Opcode.SELECT_DB) {
      span = new Span(record.end, record.db, true);
      survey.spans.add(span);
    } else if (record.kind == Opcode.RESIZE_DB) {
      keepSize(record);
    } else if (record.kind == Opcode.REDIS_HASH_TEMPLATE) {
      survey.excluded.put(record.start, record.end); // Each output gets them all.
    } else if (record.isReplicationField) {
      survey.replicationFields.put(record.start, record.end);
    }
    span.end = record.end;
  }

  /** A wrong size would make a server allocate for it, so sizes are counted anew, never copied. */
  private void keepSize(Held record) {
    if (span.isSelected && span.start == record.start) span.declaredKeys = record.declaredKeys;
    survey.excluded.put(record.start, record.end);
  }

  private void scrutinize(Held record) {
    if (record.miscount != null)
      survey.suspect(record.start, "its stated length was wrong, so it may lack entries");
    if (record.isOdd) survey.suspect(record.start, "its name is not text, unlike the others");
    if (record.hasZeroSector)
      survey.suspect(record.start, "its value has a sector's worth of zeros");
  }

  @Override
  public void key(KeyRecord key, Value value) {
    Slice name = key.name();
    current.nameHash = Hashing.hash(name, seed);
    current.version = versionByType[((StoredValue) value).typeByte()];
    if (key.idleSeconds() != KeyRecord.UNKNOWN || key.frequency() != KeyRecord.UNKNOWN) {
      current.version = Math.max(current.version, 9);
      if (++accessPrefixes > HELD_RECORDS) search.expectsAccessPrefixes = true;
    }
    if (key.metadata() != null) current.version = Math.max(current.version, 13);
    current.isOdd =
        !trusting
            && !KeyShapes.isText(name)
            && (shapes.knowsEnough() || name.length() < 2 || name.length() > LONGEST_BINARY_NAME)
            && !shapes.isFamiliarBinary(name.length());
    current.hasBareLengths =
        !trusting
            && (key.encoding() == Encoding.RAW || TriedRecord.isPlainCollection(key.encoding()));
    latestKey = key;
  }

  /** Only a record that was read to its end teaches what keys look like. */
  private void learn(KeyRecord key) {
    Slice name = key.name();
    boolean isString = key.type() == ValueType.STRING;
    if (keysCompared < KEYS_COMPARED) {
      keysCompared++;
      if (shapes.isFamiliar(name, isString, keysCompared)) familiarKeys++;
    }
    shapes.learn(name, isString);
  }

  @Override
  public void aux(Slice name, Slice value) {
    current.version = 7;
    current.isReplicationField = name.length() < 16 && name.toString().startsWith("repl-");
  }

  @Override
  public void function(Slice code) {
    current.version = 10;
    // A library that does not compile stops a server's start.
    current.isOdd = !trusting && !RecordTrial.isProse(code);
  }

  @Override
  public void moduleAux(long moduleId, boolean afterKeys, Value value) {
    current.version = 9;
  }

  @Override
  public void databaseSize(int db, long keyCount, long expiringKeyCount) {
    current.version = 7;
    current.declaredKeys = keyCount;
  }

  @Override
  public void command(int db, List<Bytes> words, long offset) {}
}
