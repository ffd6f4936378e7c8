package rdbkit.server.command.stream;

import com.dynatrace.hash4j.hashing.HashStream128;
import com.dynatrace.hash4j.hashing.HashValue128;
import com.dynatrace.hash4j.hashing.Hashing;
import rdbkit.format.internal.io.LittleEndian;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.Slice;
import rdbkit.format.record.StreamId;
import rdbkit.server.engine.Call;
import rdbkit.server.engine.CommandException;
import rdbkit.server.type.stream.Producers;
import rdbkit.server.type.stream.StreamValue;

/** What goes with XADD's IDMP options. */
final class Idempotency {
  private static final long MAX_DURATION_SECONDS = 86_400;
  private static final long MAX_ENTRIES = 10_000;
  private static final long NOT_GIVEN = 0;

  private Idempotency() {}

  /** XCFGSET key [IDMP-DURATION seconds] [IDMP-MAXSIZE entries] */
  static void xcfgset(Call call) {
    StreamValue stream = Lookups.existingForWrite(call, 1);
    long duration = NOT_GIVEN;
    long size = NOT_GIVEN;
    for (int i = 2; i < call.count(); i += 2) {
      if (i + 1 == call.count()) throw CommandException.syntax();
      switch (call.keyword(i)) {
        case "IDMP-DURATION" ->
            duration = setting(call, i, duration, MAX_DURATION_SECONDS, "seconds");
        case "IDMP-MAXSIZE" -> size = setting(call, i, size, MAX_ENTRIES, "entries");
        default -> throw CommandException.syntax();
      }
    }
    if (call.count() == 2) throw CommandException.error("At least one parameter must be specified");
    Producers producers = stream.producers();
    if (duration == NOT_GIVEN) duration = producers.durationSeconds();
    if (size == NOT_GIVEN) size = producers.maxEntries();
    if (producers.configure(duration, size)) call.addChanges(1);
    call.reply().ok();
  }

  private static long setting(Call call, int at, long earlier, long max, String unit) {
    String name = call.keyword(at);
    if (earlier != NOT_GIVEN) throw CommandException.error(name + " specified multiple times");
    long value = call.longArg(at + 1);
    if (value >= 1 && value <= max) return value;
    throw CommandException.error(name + " must be between 1 and " + max + " " + unit);
  }

  /** XIDMPRECORD key producer idempotent-id id, by which a rewritten log restores an addition. */
  static void xidmprecord(Call call) {
    StreamValue stream = Lookups.existingForWrite(call, 1);
    StreamId id = IdArguments.id(call, 4);
    Bytes producer = call.arg(2).toBytes();
    Bytes idempotentId = call.arg(3).toBytes();
    if (producer.length() == 0) throw CommandException.error("producer ID must be non-empty");
    if (idempotentId.length() == 0) throw CommandException.error("idempotent ID must be non-empty");
    StreamId known = stream.producers().find(producer, idempotentId);
    // An addition is remembered after its entry has been trimmed, so a log may name such an entry.
    if (!call.repeatsHistory()) {
      if (stream.entry(id) == null) throw CommandException.error("No such message in stream");
      if (known != null && !known.equals(id)) {
        throw CommandException.error(
            "IID already exists for this producer with a different stream ID");
      }
    }
    if (!id.equals(known)) {
      stream.producers().remember(producer, idempotentId, id);
      call.addChanges(1);
    }
    call.reply().ok();
  }

  /**
   * The ID that IDMPAUTO makes. Files store it, so it is Redis's: each pair is the XXH3-128 of
   * name, name length and value, and each half of the ID is that half's sum over the pairs, mixed
   * with the other half's exclusive or. The order of the pairs does not matter.
   */
  static Bytes idOfFields(Call call, int firstField) {
    HashStream128 hasher = Hashing.xxh3_128().hashStream();
    long[] sums = new long[2];
    long[] parities = new long[2];
    for (int i = firstField; i < call.count(); i += 2) {
      Slice name = call.arg(i);
      Slice value = call.arg(i + 1);
      HashValue128 pair =
          hasher
              .reset()
              .putBytes(name.array(), name.offset(), name.length())
              .putLong(name.length())
              .putBytes(value.array(), value.offset(), value.length())
              .get();
      long[] halves = {pair.getLeastSignificantBits(), pair.getMostSignificantBits()};
      for (int half = 0; half < 2; half++) {
        sums[half] += halves[half];
        parities[half] ^= halves[half];
      }
    }
    byte[] id = new byte[2 * Long.BYTES];
    for (int half = 0; half < 2; half++) {
      LittleEndian.putLong(
          id, half * Long.BYTES, sums[half] ^ Long.rotateLeft(parities[1 - half], 1));
    }
    return Bytes.wrap(id);
  }
}
