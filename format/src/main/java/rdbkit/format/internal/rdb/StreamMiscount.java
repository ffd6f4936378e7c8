package rdbkit.format.internal.rdb;

import java.io.IOException;
import java.util.List;
import rdbkit.format.internal.io.ByteBuilder;
import rdbkit.format.internal.io.ByteOutput;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.ServerVersion;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;

/**
 * A stream that is whole but for its stated length. Redis up to 8.0 loads it and then reports the
 * wrong length; Redis 8.8 and Valkey 9.1.2 refuse the file.
 *
 * @param corrected what should stand in place of the counters from {@code from} to {@code to}
 */
public record StreamMiscount(long stated, long stored, long from, long to, Bytes corrected) {
  public static final String CODE = "stream-length";

  static StreamMiscount of(long stated, StreamState right, boolean hasCounters, long from, long to)
      throws IOException {
    ByteBuilder bytes = new ByteBuilder();
    ByteOutput out = ByteOutput.of(bytes);
    Primitives.writeLength(out, right.length());
    for (StreamId id :
        hasCounters
            ? List.of(right.lastId(), right.firstId(), right.maxDeletedId())
            : List.of(right.lastId())) {
      Primitives.writeLength(out, id.millis());
      Primitives.writeLength(out, id.sequence());
    }
    if (hasCounters) Primitives.writeLength(out, Math.max(right.length(), right.entriesAdded()));
    out.flush();
    return new StreamMiscount(stated, right.length(), from, to, Bytes.wrap(bytes.toByteArray()));
  }

  public static boolean isLoadedBy(ServerVersion server) {
    return !server.isValkey() && server.compareTo(ServerVersion.REDIS_8_0) <= 0;
  }
}
