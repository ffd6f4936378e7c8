package rdbkit.format.target;

import rdbkit.format.record.Dialect;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.ServerVersion;

/** Whom an output is for: a server that the user named, or whoever reads a given RDB version. */
public final class Target {
  /** Every server since Redis 2.6 reads it, and it is the first whose layouts are all written. */
  private static final int OLDEST_WRITTEN = 6;

  /** The last version that Redis and Valkey both read. */
  private static final int NEWEST_SHARED = 11;

  private final RdbVersion version;
  private final ServerVersion server;
  private final boolean named;

  private Target(RdbVersion version, ServerVersion server, boolean named) {
    this.version = version;
    this.server = server;
    this.named = named;
  }

  public static Target of(ServerVersion server) {
    return new Target(server.rdbVersion(), server, true);
  }

  /** Keeps the version, except that one before 6 becomes 6 and Dragonfly's becomes 11. */
  public static Target of(RdbVersion version) {
    RdbVersion written =
        version.dialect() == Dialect.DRAGONFLY
            ? RdbVersion.of(NEWEST_SHARED)
            : RdbVersion.of(Math.max(version.number(), OLDEST_WRITTEN));
    for (ServerVersion server : ServerVersion.values()) {
      if (server.loads(written)) return new Target(written, server, false);
    }
    boolean valkey = written.dialect() == Dialect.VALKEY;
    return new Target(written, valkey ? ServerVersion.VALKEY_9_1 : ServerVersion.REDIS_8_10, false);
  }

  public RdbVersion version() {
    return version;
  }

  /** The named server; otherwise the oldest that loads the version, or the newest one known. */
  public ServerVersion server() {
    return server;
  }

  public boolean isNamed() {
    return named;
  }

  /** Whether it reads the layouts that Redis introduced with that RDB version. */
  public boolean hasRedisRdb(int number) {
    return number <= (isValkeyDialect() ? NEWEST_SHARED : version.number());
  }

  /** Which form of the three ambiguous listpack back-lengths it expects. */
  public boolean usesShortBackLength() {
    return server.usesShortBackLength() && !hasRedisRdb(16);
  }

  public boolean holds(Feature feature) {
    return switch (feature) {
      case MODULE -> hasRedisRdb(8);
      case STREAM, MODULE_AUX, ACCESS_STATISTICS -> hasRedisRdb(9);
      case FUNCTION, STREAM_COUNTERS -> hasRedisRdb(10);
      case CONSUMER_CLOCKS -> hasRedisRdb(11);
      case FIELD_EXPIRY -> hasRedisRdb(12) || isValkeyDialect();
      case KEY_METADATA, STREAM_IDEMPOTENCE -> hasRedisRdb(13);
      case ARRAY, STREAM_RELEASE -> hasRedisRdb(14);
      case MEMBER_EXPIRY, NO_EVICT -> hasRedisRdb(17);
      case DISTANT_FIELD_EXPIRY, SLOT_IMPORT -> isValkeyDialect();
      case VECTOR_SET -> !named || (hasRedisRdb(12) && server != ServerVersion.REDIS_7_4);
      case JSON_ENCODING -> !named || hasRedisRdb(14);
      case VENDOR_TYPE, BAD_FUNCTION -> false;
    };
  }

  private boolean isValkeyDialect() {
    return version.dialect() == Dialect.VALKEY;
  }

  /** For example {@code Redis 7.0} or {@code RDB 11}. */
  @Override
  public String toString() {
    return named ? server.toString() : version.toString();
  }
}
