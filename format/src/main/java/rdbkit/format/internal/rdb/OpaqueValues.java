package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.io.OutputStream;
import rdbkit.format.io.ByteInput;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.UnsupportedFormatException;
import rdbkit.format.record.ModuleId;
import rdbkit.format.record.ValueSink;

/**
 * Finds the end of the values that are carried without being understood: modules' and vendors'.
 *
 * <p>A module's data is a run of items, each a kind and a payload: 1 or 2 a length, 3 a float, 4 a
 * double, 5 a string. Kind 0 ends the run.
 */
final class OpaqueValues {
  static final String BAD_MODULE = "bad-module-data";

  private static final int STRING_ITEM = 5;

  private final Decoding decoding;
  private final RdbInput input;
  private final ByteInput in;

  OpaqueValues(Decoding decoding) {
    this.decoding = decoding;
    this.input = decoding.input;
    this.in = input.in;
  }

  void readModule(long moduleId, ValueSink sink) throws IOException {
    beginModule(moduleId, sink);
    carry(RdbType.MODULE, sink);
  }

  UnsupportedFormatException unframedModule() throws IOException {
    long offset = in.position();
    long id = input.readLength();
    // No module's name starts with five As, and a stray byte must not pass for a foreign layout.
    if (id >>> Integer.SIZE == 0)
      throw new DamageException(BAD_MODULE, offset, "a module's ID", "the number " + id);
    String name = ModuleId.name(id);
    return new UnsupportedFormatException(
        "unframed-module",
        offset,
        "the "
            + name
            + " value at offset "
            + offset
            + " is in the layout of the Redis 4.0 release candidates, which only its"
            + " module can read; load the file in Redis 4 to 6 with that module and save it again");
  }

  /** Dragonfly's JSON is one string of text, which is also all that RedisJSON's version 3 holds. */
  void readJsonAsModule(ValueSink sink) throws IOException {
    beginModule(ModuleId.of("ReJSON-RL", 3), sink);
    OutputStream parts = Decoding.partsTo(sink);
    parts.write(STRING_ITEM);
    carry(RdbType.DRAGONFLY_JSON, sink);
    parts.write(0);
  }

  void readVendors(RdbType type, int typeByte, ValueSink sink) throws IOException {
    decoding.traits.optionalType = true;
    sink.begin(ValueSink.UNKNOWN_SIZE);
    sink.opaque(decoding.traits.version, typeByte);
    carry(type, sink);
  }

  void skipModuleItems() throws IOException {
    while (true) {
      switch ((int) input.readLength(BAD_MODULE, "an item kind", 0, STRING_ITEM)) {
        case 0 -> {
          return;
        }
        case 1, 2 -> input.readLength();
        case 3 -> in.skip(4);
        case 4 -> in.skip(8);
        default -> input.skipString();
      }
    }
  }

  private void beginModule(long moduleId, ValueSink sink) throws IOException {
    decoding.traits.sawModule(moduleId);
    sink.begin(ValueSink.UNKNOWN_SIZE);
    sink.module(moduleId);
  }

  private void carry(RdbType type, ValueSink sink) throws IOException {
    if (sink == ValueSink.DISCARD) {
      skip(type);
      return;
    }
    in.tap(Decoding.partsTo(sink));
    try {
      skip(type);
    } finally {
      in.tap(null);
    }
  }

  private void skip(RdbType type) throws IOException {
    switch (type) {
      case MODULE -> skipModuleItems();
      case DRAGONFLY_JSON -> input.skipString();
      case GCRA -> input.readLength();
      case KEYDB_CRON -> {
        input.skipString();
        in.skip(16);
        skipStrings(1);
        skipStrings(1);
      }
      case VALKEY_PATH_HASH -> {
        for (long paths = input.readCount(); paths > 0; paths--) {
          input.skipString();
          skipStrings(2);
        }
      }
      case DRAGONFLY_BLOOM, DRAGONFLY_BLOOM_CHUNKED ->
          skipBloomFilter(type == RdbType.DRAGONFLY_BLOOM_CHUNKED);
      case DRAGONFLY_COUNT_MIN -> {
        long width = input.readLength(BAD_MODULE, "a width", 0, Integer.MAX_VALUE);
        long depth = input.readLength(BAD_MODULE, "a depth", 0, Integer.MAX_VALUE / 8);
        input.readLength();
        in.skip(8 * width * depth);
      }
      case DRAGONFLY_TOP_K -> {
        input.skipLengths(4);
        in.skip(8);
        for (long items = input.readCount(); items > 0; items--) {
          input.skipString();
          input.readLength();
        }
        in.skip(input.readLength());
      }
      case DRAGONFLY_CUCKOO -> {
        input.skipLengths(6);
        for (long filters = input.readCount(); filters > 0; filters--) skipChunks();
      }
      default -> throw new IllegalArgumentException(type + " is not opaque");
    }
  }

  private void skipBloomFilter(boolean chunked) throws IOException {
    input.readLength();
    in.skip(16);
    input.skipLengths(3);
    for (long filters = input.readCount(); filters > 0; filters--) {
      input.readLength();
      if (chunked) {
        skipChunks();
      } else {
        input.skipString();
      }
    }
  }

  private void skipChunks() throws IOException {
    for (long left = input.readCount(); left > 0; ) {
      long size = input.readLength(BAD_MODULE, "a chunk size", 1, left);
      in.skip(size);
      left -= size;
    }
  }

  private void skipStrings(int perItem) throws IOException {
    for (long items = input.readCount(); items > 0; items--) {
      for (int i = 0; i < perItem; i++) input.skipString();
    }
  }
}
