package rdbkit.format.internal.rdb;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Slice;
import rdbkit.format.rdb.RdbReader;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.RecordSink;

/**
 * Reads an RDB's records one at a time, from wherever its input stands. {@link RdbReader} reads a
 * whole file with it; salvage tries it at many offsets.
 *
 * <pre>
 * key record = expiry? (idle | frequency)? no-evict? metadata? type byte, key, value
 * </pre>
 */
public final class RecordReader {
  /** What {@link #read} returns for a key; for any other record it returns the {@link Opcode}. */
  public static final int KEY = -1;

  /** The code of the damage that a byte is neither a value type nor an opcode. */
  public static final String UNKNOWN_TYPE = "unknown-type";

  /** The code of the damage that records are nothing but zeros. */
  public static final String ZEROS = "zeros";

  private static final int MAX_METADATA_CLASSES = 7;
  private static final int LARGEST_GUESS_BYTES = 16 << 20;

  private final ByteInput in;
  private final RdbInput input;
  private final Decoding decoding;
  private final RdbTraits traits;
  private final ValueReader value;
  private final DatasetRecords datasetRecords;
  private final RdbInput.Holder name = new RdbInput.Holder();
  private final KeyRecord key = new KeyRecord();
  private @Nullable RdbType[] types;
  private RdbVersion typesVersion;
  private int db;
  private boolean prefixWaited;

  // What the prefixes read so far say of the coming key.
  private long expiresAtMillis;
  private long idleSeconds;
  private int frequency;
  private boolean noEvict;
  private @Nullable Bytes metadata;

  public RecordReader(ByteInput in, RdbVersion version) {
    this.in = in;
    input = new RdbInput(in);
    decoding = new Decoding(input);
    traits = decoding.traits;
    traits.version = version;
    typesVersion = version;
    types = RdbType.byTypeByte(version);
    value = new ValueReader(decoding);
    datasetRecords = new DatasetRecords(decoding, value);
  }

  public RdbTraits traits() {
    return traits;
  }

  /** Takes away what the keys since the last call have shown. */
  RdbTraits takeTraits() {
    value.forgetType();
    return traits.takeThoseOfKeys();
  }

  TemplateHashes templates() {
    return value.templates();
  }

  /** The database that the latest SELECTDB chose. */
  public int db() {
    return db;
  }

  public void setDb(int db) {
    this.db = db;
  }

  /**
   * For salvage: yields the elements of a broken collection up to the damage, skips repeated
   * members and overlooks a stream's wrong length. Sizes are then unknown, and nothing is offered
   * packed.
   */
  public void setLenient(boolean lenient) {
    decoding.lenient = lenient;
  }

  /**
   * For salvage, at offsets that may be anything: a key, an element or a packed value of more than
   * 16 MiB is refused instead of read, since stray bytes claim such lengths often.
   */
  public void setGuessing(boolean guessing) {
    input.wholeBytes = guessing ? LARGEST_GUESS_BYTES : RdbInput.MAX_WHOLE_BYTES;
  }

  /** Whether another record stood between the latest key and its expiry or other prefix. */
  public boolean hasPrefixWaited() {
    return prefixWaited;
  }

  /** Reads one record, a key with all its prefixes. After {@link Opcode#EOF} comes the checksum. */
  public int read(RecordSink sink) throws IOException {
    long start = in.position();
    try {
      clearPrefixes();
      prefixWaited = false;
      boolean prefixed = false;
      while (true) {
        int first = in.readUnsignedByte();
        RdbType type = types[first];
        if (type != null) {
          readKey(type, first, start, sink);
          return KEY;
        }
        if (readPrefix(first)) {
          prefixed = true;
          continue;
        }
        readOther(first, sink);
        // As in a server, prefixes wait for their key: KeyDB puts an aux field in between.
        if (!prefixed || first == Opcode.EOF) return first;
        prefixWaited = true;
      }
    } catch (DamageException e) {
      throw e.inRecord(start);
    }
  }

  /** Reads the value of a DUMP payload, which has no key and no prefix but metadata. */
  void readPayload(Slice keyName, RecordSink sink) throws IOException {
    clearPrefixes();
    int first = in.readUnsignedByte();
    while ((first == Opcode.REDIS_KEY_METADATA || first == Opcode.REDIS_NO_EVICT)
        && readPrefix(first)) {
      first = in.readUnsignedByte();
    }
    RdbType type = types[first];
    if (type == null) throw unknownType(first);
    readValue(type, first, keyName, KeyRecord.UNKNOWN, sink);
  }

  private void clearPrefixes() {
    expiresAtMillis = KeyRecord.NO_EXPIRY;
    idleSeconds = KeyRecord.UNKNOWN;
    frequency = KeyRecord.UNKNOWN;
    noEvict = false;
    metadata = null;
  }

  private void readKey(RdbType type, int typeByte, long start, RecordSink sink) throws IOException {
    input.readString(name);
    Slice keyName = name.keep();
    // Zeros parse as the empty key, again and again, and no sound file has a key twice.
    if (keyName.length() == 0 && typeByte == 0 && in.startsWith("\0\0\0\0"))
      throw new DamageException(ZEROS, in.position() - 2, "a record", "zeros");
    try {
      readValue(type, typeByte, keyName, start, sink);
    } catch (DamageException e) {
      throw e.inKey(db, keyName.toBytes());
    }
  }

  private void readValue(RdbType type, int typeByte, Slice keyName, long start, RecordSink sink)
      throws IOException {
    key.reset(db, keyName, type.valueType())
        .setEncoding(type == RdbType.STRING ? input.peekEncoding() : type.encoding())
        .setExpiresAtMillis(expiresAtMillis)
        .setIdleSeconds(idleSeconds)
        .setFrequency(frequency)
        .setNoEvict(noEvict)
        .setOffset(start);
    if (metadata != null) key.setMetadata(metadata);
    value.start(type, typeByte);
    sink.key(key, value);
    value.endOffset();
  }

  private boolean readPrefix(int opcode) throws IOException {
    if (opcode == Opcode.EXPIRE_MILLIS) {
      expiresAtMillis = in.readLongLe();
      return true;
    }
    return readRarerPrefix(opcode);
  }

  private boolean readRarerPrefix(int opcode) throws IOException {
    Dialect dialect = traits.version.dialect();
    if (opcode == Opcode.EXPIRE_SECONDS) {
      expiresAtMillis = in.readIntLe() * 1000L;
    } else if (opcode == Opcode.IDLE) {
      idleSeconds = input.readLength() & Long.MAX_VALUE;
    } else if (opcode == Opcode.FREQUENCY) {
      frequency = in.readUnsignedByte();
    } else if (dialect == Dialect.DRAGONFLY && opcode == Opcode.DRAGONFLY_KEY_FLAGS) {
      int flags = in.readIntLe();
      noEvict = (flags & 1) != 0;
      if ((flags & 2) != 0) in.skip(4); // Memcached's flags, which no Redis command can see.
    } else if (dialect != Dialect.REDIS) {
      return false;
    } else if (opcode == Opcode.REDIS_KEY_METADATA) {
      readMetadata();
    } else if (opcode == Opcode.REDIS_NO_EVICT && traits.version.number() >= 17) {
      noEvict = true;
    } else if (opcode == Opcode.ENTERPRISE_RAM_LRU) {
      input.readLength();
      traits.enterprise = true;
    } else {
      return false;
    }
    return true;
  }

  private void readMetadata() throws IOException {
    ByteBuilder bytes = new ByteBuilder();
    in.tap(bytes);
    try {
      for (long left =
              input.readLength(
                  OpaqueValues.BAD_MODULE, "a number of metadata classes", 0, MAX_METADATA_CLASSES);
          left > 0;
          left--) {
        int spec = in.readIntLe();
        boolean skippable = (spec & 1) != 0;
        if (!skippable) traits.sawModule(ModuleId.metadataName(spec));
        value.opaque().skipModuleItems();
      }
    } finally {
      in.tap(null);
    }
    metadata = Bytes.wrap(bytes.toByteArray());
    traits.newestFeature = Math.max(traits.newestFeature, 13);
    int next = in.peek();
    if (next >= 0 && types[next] == null) {
      throw new DamageException(
          UNKNOWN_TYPE, in.position(), "a value type after key metadata", RdbInput.hex(next));
    }
  }

  private void readOther(int opcode, RecordSink sink) throws IOException {
    if (opcode == Opcode.SELECT_DB) {
      db = (int) input.readLength("bad-database", "a database number", 0, Integer.MAX_VALUE - 1);
    } else if (opcode != Opcode.EOF && !datasetRecords.read(opcode, db, sink)) {
      throw unknownType(opcode);
    }
    if (!traits.version.equals(typesVersion)) {
      typesVersion = traits.version;
      types = RdbType.byTypeByte(typesVersion);
    }
  }

  private DamageException unknownType(int found) {
    return new DamageException(
        UNKNOWN_TYPE, in.position() - 1, "a value type or an opcode", RdbInput.hex(found));
  }
}
