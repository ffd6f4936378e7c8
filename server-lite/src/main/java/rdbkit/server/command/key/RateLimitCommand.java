package rdbkit.server.command.key;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import rdbkit.format.internal.rdb.RdbType;
import rdbkit.format.io.Slice;
import rdbkit.format.record.Dialect;
import rdbkit.format.record.RdbVersion;
import rdbkit.format.record.Value;
import rdbkit.format.record.ValueSink;
import rdbkit.format.record.ValueType;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.engine.EventClass;
import rdbkit.server.keyspace.LiveKey;
import rdbkit.server.keyspace.WrongTypeException;

/**
 * What a Redis built with the GCRA rate limiter logs for it. There is no limiter here, so the value
 * is only kept, as one from a dump is, and the command runs only from a log or a primary.
 */
final class RateLimitCommand {
  private static final byte LENGTH_OF_64_BITS = (byte) 0x81;

  private RateLimitCommand() {}

  /** GCRASETVALUE key microseconds. The key expires at that time. */
  static void gcrasetvalue(Call call) {
    if (!call.repeatsHistory()) {
      throw CommandException.error("GCRASETVALUE runs only from a log or a primary");
    }
    Slice key = call.arg(1);
    LiveKey old = call.db().peek(key);
    if (old != null && old.type() != ValueType.OPAQUE) throw new WrongTypeException();
    long micros = call.longArg(2, 0, Long.MAX_VALUE, "Invalid TaT value");
    try {
      Value value = asStored(micros, version(call));
      call.db()
          .put(
              key,
              call.keyspace().importValue(ValueType.OPAQUE, value),
              -Math.floorDiv(-micros, 1000));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    call.changed(key, EventClass.GENERIC, "expire");
    call.reply().ok();
  }

  /**
   * The type's byte differs between versions, and must agree with the limiters that were loaded.
   */
  private static RdbVersion version(Call call) {
    RdbVersion source = call.keyspace().extras().sourceVersion();
    int first = RdbType.GCRA.since();
    return source != null && source.dialect() == Dialect.REDIS && source.number() > first
        ? source
        : RdbVersion.of(first);
  }

  private static Value asStored(long micros, RdbVersion version) {
    return sink -> {
      sink.begin(ValueSink.UNKNOWN_SIZE);
      sink.opaque(version, Arrays.asList(RdbType.byTypeByte(version)).indexOf(RdbType.GCRA));
      sink.part(
          Slice.of(
              ByteBuffer.allocate(1 + Long.BYTES).put(LENGTH_OF_64_BITS).putLong(micros).array()));
    };
  }
}
