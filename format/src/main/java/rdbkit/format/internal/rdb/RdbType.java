package rdbkit.format.internal.rdb;

import org.jspecify.annotations.Nullable;
import rdbkit.format.record.Encoding;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ValueType;

/** The layouts that a value can have, each with its type byte and the version that brought it. */
public enum RdbType {
  STRING(0, 1, ValueType.STRING, Encoding.RAW),
  LIST(1, 1, ValueType.LIST, Encoding.LINKEDLIST),
  SET(2, 1, ValueType.SET, Encoding.HASHTABLE),
  ZSET_TEXT_SCORES(3, 1, ValueType.ZSET, Encoding.SKIPLIST),
  HASH(4, 1, ValueType.HASH, Encoding.HASHTABLE),
  ZSET(5, 8, ValueType.ZSET, Encoding.SKIPLIST),
  MODULE_UNFRAMED(6, 8, ValueType.MODULE, Encoding.MODULE),
  MODULE(7, 8, ValueType.MODULE, Encoding.MODULE),
  HASH_ZIPMAP(9, 2, ValueType.HASH, Encoding.ZIPMAP),
  LIST_ZIPLIST(10, 2, ValueType.LIST, Encoding.ZIPLIST),
  SET_INTSET(11, 2, ValueType.SET, Encoding.INTSET),
  ZSET_ZIPLIST(12, 2, ValueType.ZSET, Encoding.ZIPLIST),
  HASH_ZIPLIST(13, 4, ValueType.HASH, Encoding.ZIPLIST),
  LIST_QUICKLIST(14, 7, ValueType.LIST, Encoding.QUICKLIST),
  STREAM(15, 9, ValueType.STREAM, Encoding.STREAM),
  HASH_LISTPACK(16, 10, ValueType.HASH, Encoding.LISTPACK),
  ZSET_LISTPACK(17, 10, ValueType.ZSET, Encoding.LISTPACK),
  LIST_QUICKLIST_2(18, 10, ValueType.LIST, Encoding.QUICKLIST),
  STREAM_2(19, 10, ValueType.STREAM, Encoding.STREAM),
  SET_LISTPACK(20, 11, ValueType.SET, Encoding.LISTPACK),
  STREAM_3(21, 11, ValueType.STREAM, Encoding.STREAM),
  HASH_EXPIRING_PREVIEW(22, 12, ValueType.HASH, Encoding.HASHTABLE),
  HASH_LISTPACK_EXPIRING_PREVIEW(23, 12, ValueType.HASH, Encoding.LISTPACKEX),
  HASH_EXPIRING(24, 12, ValueType.HASH, Encoding.HASHTABLE),
  HASH_LISTPACK_EXPIRING(25, 12, ValueType.HASH, Encoding.LISTPACKEX),
  STREAM_4(26, 13, ValueType.STREAM, Encoding.STREAM),
  STREAM_5(27, 14, ValueType.STREAM, Encoding.STREAM),
  ARRAY(28, 14, ValueType.ARRAY, Encoding.ARRAY),
  HASH_NAMES_AND_LISTPACK(29, 15, ValueType.HASH, Encoding.TEMPLATE),
  HASH_TEMPLATE_LISTPACK(30, 15, ValueType.HASH, Encoding.TEMPLATE),
  HASH_NAMES_AND_VALUES(31, 15, ValueType.HASH, Encoding.TEMPLATE),
  HASH_TEMPLATE(32, 15, ValueType.HASH, Encoding.TEMPLATE),
  BITMAP(33, 16, ValueType.STRING, Encoding.ROARING),
  SET_LISTPACK_EXPIRING(34, 17, ValueType.SET, Encoding.LISTPACKEX),
  SET_EXPIRING(35, 17, ValueType.SET, Encoding.HASHTABLE),
  /** Its byte is the first that is free in each version: 29, 33, 34 or 36. */
  GCRA(-1, 14, ValueType.OPAQUE, Encoding.UNKNOWN),
  KEYDB_CRON(64, 9, ValueType.OPAQUE, Encoding.UNKNOWN),
  VALKEY_HASH_EXPIRING(22, 80, ValueType.HASH, Encoding.HASHTABLE),
  VALKEY_PATH_HASH(23, 81, ValueType.OPAQUE, Encoding.UNKNOWN),
  DRAGONFLY_JSON(30, 9, ValueType.MODULE, Encoding.MODULE),
  DRAGONFLY_HASH_EXPIRING(31, 9, ValueType.HASH, Encoding.HASHTABLE),
  DRAGONFLY_SET_EXPIRING(32, 9, ValueType.SET, Encoding.HASHTABLE),
  DRAGONFLY_BLOOM(33, 9, ValueType.OPAQUE, Encoding.UNKNOWN),
  DRAGONFLY_BLOOM_CHUNKED(34, 9, ValueType.OPAQUE, Encoding.UNKNOWN),
  DRAGONFLY_COUNT_MIN(35, 9, ValueType.OPAQUE, Encoding.UNKNOWN),
  DRAGONFLY_TOP_K(36, 9, ValueType.OPAQUE, Encoding.UNKNOWN),
  DRAGONFLY_CUCKOO(37, 9, ValueType.OPAQUE, Encoding.UNKNOWN);

  private final int typeByte;
  private final int since;
  private final ValueType valueType;
  private final Encoding encoding;

  RdbType(int typeByte, int since, ValueType valueType, Encoding encoding) {
    this.typeByte = typeByte;
    this.since = since;
    this.valueType = valueType;
    this.encoding = encoding;
  }

  public int typeByte() {
    return typeByte;
  }

  /** The number of the first RDB version that has it. */
  public int since() {
    return since;
  }

  public ValueType valueType() {
    return valueType;
  }

  public Encoding encoding() {
    return encoding;
  }

  /**
   * The meaning of each of the 256 bytes in a version. Like a server, it takes released types from
   * later than the header says; the unreleased ones only where the header announces them.
   */
  public static @Nullable RdbType[] byTypeByte(RdbVersion version) {
    @Nullable RdbType[] types = new RdbType[256];
    put(types, STRING, STREAM_3, Integer.MAX_VALUE);
    int number = version.number();
    // Elsewhere this byte can only be damage, which must not pass for an unsupported layout.
    if (number != MODULE_UNFRAMED.since) types[MODULE_UNFRAMED.typeByte] = null;
    switch (version.dialect()) {
      case REDIS -> {
        put(types, HASH_EXPIRING_PREVIEW, SET_EXPIRING, Math.max(number, ARRAY.since));
        if (number == KEYDB_CRON.since) types[KEYDB_CRON.typeByte] = KEYDB_CRON;
        int free = ARRAY.typeByte;
        while (types[free] != null) free++;
        if (number >= GCRA.since) types[free] = GCRA;
      }
      case VALKEY -> put(types, VALKEY_HASH_EXPIRING, VALKEY_PATH_HASH, number);
      case DRAGONFLY -> {
        put(types, DRAGONFLY_JSON, DRAGONFLY_CUCKOO, Integer.MAX_VALUE);
        if (number < 10) types[SET_LISTPACK.typeByte] = DRAGONFLY_JSON;
      }
    }
    return types;
  }

  private static void put(@Nullable RdbType[] types, RdbType first, RdbType last, int upToVersion) {
    for (RdbType type : values()) {
      if (type.compareTo(first) >= 0 && type.compareTo(last) <= 0 && type.since <= upToVersion) {
        types[type.typeByte] = type;
      }
    }
  }
}
