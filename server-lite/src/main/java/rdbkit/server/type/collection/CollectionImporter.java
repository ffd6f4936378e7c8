package rdbkit.server.type.collection;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.record.TypedValueSink;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.Slice;
import rdbkit.format.record.KeyRecord;
import rdbkit.format.record.Value;
import rdbkit.server.config.Config;
import rdbkit.server.keyspace.LiveValue;
import rdbkit.server.keyspace.Packed;
import rdbkit.server.keyspace.ValueImporter;

/**
 * Builds one type's collections from the record stream, one after another. A listpack or intset
 * within the configured number of entries is taken whole, and a small one goes straight to its
 * key's entry, leaving no garbage. Anything else is added item by item.
 */
abstract class CollectionImporter<V extends LiveValue> implements ValueImporter, TypedValueSink {
  private static final Packed.Taker NO_TAKER = packed -> false;

  final Config config;
  long expectedSize;

  private Packed.Taker taker = NO_TAKER;
  private @Nullable V built;

  CollectionImporter(Config config) {
    this.config = config;
  }

  @Override
  public abstract CollectionImporter<V> twin();

  /** The collection with whatever has been held back so far, ready for more items. */
  abstract V create();

  /** The last chance to {@link #offer} what has been held back. */
  void end() {}

  @Override
  public final LiveValue read(Value value) throws IOException {
    LiveValue live = read(value, NO_TAKER);
    return live == null ? create() : live;
  }

  @Override
  public @Nullable LiveValue read(Value value, Packed.Taker taker) throws IOException {
    this.taker = taker;
    expectedSize = UNKNOWN_SIZE;
    try {
      value.read(this);
      if (built == null) end();
      if (built instanceof KeyedCollection collection) collection.trim();
      return built;
    } finally {
      this.taker = NO_TAKER;
      built = null;
    }
  }

  @Override
  public final void begin(long size) {
    expectedSize = size;
  }

  final boolean isBuilding() {
    return built != null;
  }

  final V built() {
    if (built == null) built = create();
    return built;
  }

  final void setBuilt(V collection) {
    built = collection;
  }

  /** Returns whether this, the whole value, has been taken. */
  final boolean offer(@Nullable Packed packed) {
    return packed != null && taker.take(packed);
  }

  static DamageException duplicate(Slice name) {
    return new DamageException(
        "duplicate-member", KeyRecord.UNKNOWN, "distinct names", Quoting.quote(name) + " twice");
  }
}
