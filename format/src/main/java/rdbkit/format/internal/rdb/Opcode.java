package rdbkit.format.internal.rdb;

/** The bytes that start an RDB record other than a value. Some numbers depend on the dialect. */
public final class Opcode {
  public static final int EOF = 255;
  public static final int SELECT_DB = 254;
  public static final int EXPIRE_SECONDS = 253;
  public static final int EXPIRE_MILLIS = 252;
  public static final int RESIZE_DB = 251;
  public static final int AUX = 250;
  public static final int FREQUENCY = 249;
  public static final int IDLE = 248;
  public static final int MODULE_AUX = 247;

  /** Written only by the release candidates of Redis 7.0. */
  public static final int FUNCTION_PREVIEW = 246;

  public static final int FUNCTION = 245;
  public static final int SLOT_INFO = 244;

  public static final int REDIS_KEY_METADATA = 243;
  public static final int REDIS_HASH_TEMPLATE = 242;
  public static final int REDIS_NO_EVICT = 241;

  public static final int VALKEY_SLOT_IMPORT = 243;
  public static final int VALKEY_COMMAND = 242;

  static final int ENTERPRISE_RAM_LRU = 107;
  static final int ENTERPRISE_SLOT = 121;

  static final int DRAGONFLY_KEY_FLAGS = 220;

  private Opcode() {}
}
