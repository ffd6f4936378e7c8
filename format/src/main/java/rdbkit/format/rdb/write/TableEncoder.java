package rdbkit.format.rdb.write;

import java.io.Closeable;
import java.io.IOException;
import rdbkit.format.internal.encoding.Doubles;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.internal.io.Spool;
import rdbkit.format.internal.rdb.Primitives;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.ValueType;
import rdbkit.format.target.Feature;
import rdbkit.format.target.WriteOptions;

/**
 * A set, sorted set or hash. One that arrives packed stays so where the target knows the encoding;
 * any other is written member by member, and a server packs it on loading if it is small.
 */
final class TableEncoder extends Encoder implements Closeable {
  private static final int POSITIVE_INFINITY = 254;
  private static final int NEGATIVE_INFINITY = 255;

  /**
   * For each member, where it ends in the body and when it expires. Any member may turn out to be
   * the first with an expiry time, which changes the layout of all those before it.
   */
  private final Spool index;

  private ValueType type = ValueType.SET;
  private int typeByte;
  private boolean isPacked;
  private long earliestMillis;
  private long latestMillis;

  TableEncoder(WriteOptions options, Primitives primitives, Spool body) {
    super(options, primitives, body);
    index = new Spool(options.spoolDirectory());
  }

  @Override
  void start(ValueType type) throws IOException {
    super.start(type);
    index.clear();
    this.type = type;
    isPacked = false;
    earliestMillis = Long.MAX_VALUE;
    latestMillis = KeyRecord.NO_EXPIRY;
  }

  @Override
  public boolean packed(Encoding encoding, Slice bytes, int size) throws IOException {
    if (encoding == Encoding.INTSET) {
      typeByte = Codes.SET_INTSET;
    } else if (encoding != Encoding.LISTPACK
        || !target.hasRedisRdb(type == ValueType.SET ? 11 : 10)) {
      return false;
    } else if (type == ValueType.SET) {
      typeByte = Codes.SET_LISTPACK;
    } else {
      typeByte = type == ValueType.HASH ? Codes.HASH_LISTPACK : Codes.ZSET_LISTPACK;
    }
    isPacked = true;
    count = size;
    primitives.writeString(body, bytes);
    return true;
  }

  @Override
  public void member(Slice member, long expiresAtMillis) throws IOException {
    primitives.writeString(body, member);
    endMember(expiresAtMillis);
  }

  @Override
  public void field(Slice name, Slice value, long expiresAtMillis) throws IOException {
    primitives.writeString(body, name);
    primitives.writeString(body, value);
    endMember(expiresAtMillis);
  }

  private void endMember(long expiresAtMillis) throws IOException {
    count++;
    index.writeLongLe(body.size());
    index.writeLongLe(expiresAtMillis);
    if (expiresAtMillis != KeyRecord.NO_EXPIRY) {
      earliestMillis = Math.min(earliestMillis, expiresAtMillis);
      latestMillis = Math.max(latestMillis, expiresAtMillis);
    }
  }

  @Override
  public void scored(Slice member, double score) throws IOException {
    count++;
    primitives.writeString(body, member);
    if (target.hasRedisRdb(8)) {
      body.writeLongLe(Double.doubleToRawLongBits(score));
    } else if (Double.isInfinite(score)) {
      body.write(score > 0 ? POSITIVE_INFINITY : NEGATIVE_INFINITY);
    } else {
      String text = Doubles.format(score);
      body.write(text.length());
      body.writeAscii(text);
    }
  }

  @Override
  int finish(KeyRecord key) throws IOException {
    if (count == 0) return NOTHING;
    if (!isPacked) typeByte = chooseType(key);
    return typeByte;
  }

  private int chooseType(KeyRecord key) throws IOException {
    if (type == ValueType.ZSET) return target.hasRedisRdb(8) ? Codes.ZSET_2 : Codes.ZSET;
    boolean expiring = earliestMillis != Long.MAX_VALUE || latestMillis != KeyRecord.NO_EXPIRY;
    if (type == ValueType.SET) {
      return expiring && options.admits(Feature.MEMBER_EXPIRY, key)
          ? Codes.SET_EXPIRING
          : Codes.SET;
    }
    if (!expiring || !options.admits(Feature.FIELD_EXPIRY, key)) return Codes.HASH;
    if (latestMillis > Feature.LATEST_REDIS_FIELD_EXPIRY_MILLIS)
      options.admits(Feature.DISTANT_FIELD_EXPIRY, key);
    return target.version().dialect() == Dialect.VALKEY
        ? Codes.VALKEY_HASH_EXPIRING
        : Codes.HASH_EXPIRING;
  }

  @Override
  void writeTo(ByteOutput out) throws IOException {
    if (isPacked) {
      body.copyTo(out);
    } else if (typeByte < Codes.VALKEY_HASH_EXPIRING) {
      super.writeTo(out);
    } else {
      writeWithExpiry(out);
    }
  }

  /** Valkey puts the time after each field; Redis puts before it the distance from the earliest. */
  private void writeWithExpiry(ByteOutput out) throws IOException {
    boolean valkey = typeByte == Codes.VALKEY_HASH_EXPIRING;
    long base = withinRedisRange(earliestMillis);
    if (!valkey) out.writeLongLe(base);
    Primitives.writeLength(out, count);
    ByteInput members = body.read();
    ByteInput entries = index.read();
    for (long i = 0; i < count; i++) {
      long end = entries.readLongLe();
      long millis = entries.readLongLe();
      boolean expires = millis != KeyRecord.NO_EXPIRY;
      if (!valkey) Primitives.writeLength(out, expires ? withinRedisRange(millis) - base + 1 : 0);
      members.transferTo(out, end - members.position());
      if (valkey) out.writeLongLe(expires ? Math.max(millis, 0) : millis);
    }
  }

  /** Zero would mean "never" to Redis. */
  private static long withinRedisRange(long millis) {
    return Math.max(1, Math.min(millis, Feature.LATEST_REDIS_FIELD_EXPIRY_MILLIS));
  }

  @Override
  public void close() throws IOException {
    index.close();
  }
}
