package rdbkit.format.target;

import org.jspecify.annotations.Nullable;
import rdbkit.format.record.ValueType;

/** Something in a dataset that not every target can hold. */
public enum Feature {
  STREAM("streams", "the keys are left out"),
  ARRAY("arrays", "the keys are left out"),
  MODULE("module values", "the keys are left out"),
  VECTOR_SET("vector sets", "the keys are left out"),
  JSON_ENCODING(
      "JSON documents in a newer encoding that cannot be translated", "the keys are left out"),
  VENDOR_TYPE("a vendor's own types", "the keys are left out"),
  MODULE_AUX("module data outside keys", "it is left out"),
  FUNCTION("function libraries", "they are left out"),
  BAD_FUNCTION("function libraries that would stop its start", "they are left out"),
  SLOT_IMPORT("marks of slots being imported", "they are left out"),
  FIELD_EXPIRY("hash field expiry", "the fields stay and never expire"),
  DISTANT_FIELD_EXPIRY("hash field expiry after the year 4199", "the fields expire then"),
  MEMBER_EXPIRY("set member expiry", "the members stay and never expire"),
  NO_EVICT("no-evict marks", "the keys can be evicted"),
  KEY_METADATA("key metadata of modules", "the keys stay without it"),
  STREAM_IDEMPOTENCE("idempotent stream producers", "their settings and history are left out"),
  STREAM_RELEASE("pending entries released by XNACK", "the entries stay but are no longer pending"),
  ACCESS_STATISTICS("idle times and access frequencies", "the server counts them afresh"),
  STREAM_COUNTERS("counts of stream entries added and read", "the server estimates them"),
  CONSUMER_CLOCKS("activity times of stream consumers", "the server sets them afresh");

  /** The most that Redis's commands accept: 2^46 - 1. */
  public static final long LATEST_REDIS_FIELD_EXPIRY_MILLIS = (1L << 46) - 1;

  private final String description;
  private final String consequence;

  Feature(String description, String consequence) {
    this.description = description;
    this.consequence = consequence;
  }

  /** What a target needs to hold a value of that type at all; null if every target does. */
  public static @Nullable Feature of(ValueType type) {
    return switch (type) {
      case STREAM -> STREAM;
      case ARRAY -> ARRAY;
      case MODULE -> MODULE;
      case STRING, LIST, SET, ZSET, HASH, OPAQUE -> null;
    };
  }

  /** Completes "the target cannot hold ...". */
  public String description() {
    return description;
  }

  /** What writing without it comes to. */
  public String consequence() {
    return consequence;
  }

  /** Whether it is a server's own bookkeeping, whose loss is worth a note but stops nothing. */
  public boolean isBookkeeping() {
    return this == ACCESS_STATISTICS || this == STREAM_COUNTERS || this == CONSUMER_CLOCKS;
  }
}
