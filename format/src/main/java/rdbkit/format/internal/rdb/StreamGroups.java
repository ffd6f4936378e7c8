package rdbkit.format.internal.rdb;

import static rdbkit.format.internal.rdb.StreamValues.BAD_STREAM;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import rdbkit.format.io.Bytes;
import rdbkit.format.io.DamageException;
import rdbkit.format.io.Quoting;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.record.StreamState.Addition;
import rdbkit.format.record.StreamState.Consumer;
import rdbkit.format.record.StreamState.Group;
import rdbkit.format.record.StreamState.Idempotence;
import rdbkit.format.record.StreamState.Pending;
import rdbkit.format.record.StreamState.Producer;

/**
 * Reads what follows a stream's counters. A group lists its pending entries, and each of those must
 * then be claimed exactly once: by a consumer, or by the list of released entries.
 */
final class StreamGroups {
  private static final int UNCLAIMED = -1;
  private static final int RELEASED = -2;

  private final RdbInput input;
  private final RdbType type;
  private final boolean wanted;

  // The current group's pending entries by rising ID, as numbers: a check must stay small.
  private long[] ids = new long[16];
  private int pendingCount;
  private final List<Pending> deliveries = new ArrayList<>();
  private int[] owners = {};

  StreamGroups(RdbInput input, RdbType type, boolean wanted) {
    this.input = input;
    this.type = type;
    this.wanted = wanted;
  }

  StreamState read(StreamState counters) throws IOException {
    List<Group> groups = new ArrayList<>();
    Set<Bytes> names = new HashSet<>();
    for (long left = input.readCount(); left > 0; left--)
      groups.add(readGroup(readName(names, "group"), counters));
    return new StreamState(
        counters.length(),
        counters.lastId(),
        counters.firstId(),
        counters.maxDeletedId(),
        counters.entriesAdded(),
        groups,
        has(RdbType.STREAM_4) ? readIdempotence() : null);
  }

  private Group readGroup(Bytes name, StreamState counters) throws IOException {
    StreamId lastDelivered = StreamValues.readId(input);
    long entriesRead =
        has(RdbType.STREAM_2) ? input.readLength() : estimateEntriesRead(lastDelivered, counters);
    readPending();
    List<Consumer> consumers = new ArrayList<>();
    Set<Bytes> names = new HashSet<>();
    for (long left = input.readCount(); left > 0; left--) {
      Bytes consumer = readName(names, "consumer");
      long seenAt = input.in.readLongLe();
      long activeAt = has(RdbType.STREAM_3) ? input.in.readLongLe() : seenAt;
      for (long owned = input.readCount(); owned > 0; owned--) claim(consumers.size());
      consumers.add(new Consumer(consumer, seenAt, activeAt));
    }
    List<StreamId> released = new ArrayList<>();
    for (long left = has(RdbType.STREAM_5) ? input.readCount() : 0; left > 0; left--)
      released.add(claim(RELEASED));

    List<Pending> pending = new ArrayList<>();
    for (int i = 0; i < pendingCount; i++) {
      if (owners[i] == UNCLAIMED) {
        throw new DamageException(
            BAD_STREAM, input.in.position(), "a consumer for pending entry " + idAt(i), "none");
      }
      if (!wanted) continue;
      Pending entry = deliveries.get(i);
      Bytes owner = owners[i] == RELEASED ? null : consumers.get(owners[i]).name();
      pending.add(new Pending(entry.id(), owner, entry.deliveredAtMillis(), entry.deliveryCount()));
    }
    return new Group(name, lastDelivered, entriesRead, pending, consumers, released);
  }

  private void readPending() throws IOException {
    pendingCount = 0;
    deliveries.clear();
    for (long left = input.readCount(); left > 0; left--) {
      long offset = input.in.position();
      StreamId id = StreamValues.readRawId(input);
      // Servers write them in order, but take any order.
      int place =
          pendingCount == 0 || idAt(pendingCount - 1).compareTo(id) < 0 ? pendingCount : ~find(id);
      if (place < 0)
        throw new DamageException(BAD_STREAM, offset, "each pending entry once", id + " again");
      if (2 * pendingCount == ids.length)
        ids = Arrays.copyOf(ids, 2 * (pendingCount + pendingCount / 2));
      System.arraycopy(ids, 2 * place, ids, 2 * place + 2, 2 * (pendingCount++ - place));
      ids[2 * place] = id.millis();
      ids[2 * place + 1] = id.sequence();
      Pending entry = new Pending(id, null, input.in.readLongLe(), input.readLength());
      if (wanted) deliveries.add(place, entry);
    }
    owners = new int[pendingCount];
    Arrays.fill(owners, UNCLAIMED);
  }

  private StreamId claim(int owner) throws IOException {
    long offset = input.in.position();
    StreamId id = StreamValues.readRawId(input);
    int index = find(id);
    if (index < 0)
      throw new DamageException(
          BAD_STREAM, offset, "one of the group's pending entries", id.toString());
    if (owners[index] != UNCLAIMED)
      throw new DamageException(BAD_STREAM, offset, "one owner for " + id, "a second");
    owners[index] = owner;
    return id;
  }

  /** The ID's index, or ~ the index where it belongs. */
  private int find(StreamId id) {
    int low = 0;
    int high = pendingCount;
    while (low < high) {
      int middle = low + high >>> 1;
      int order = idAt(middle).compareTo(id);
      if (order == 0) return middle;
      if (order < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return ~low;
  }

  private StreamId idAt(int index) {
    return new StreamId(ids[2 * index], ids[2 * index + 1]);
  }

  private @Nullable Idempotence readIdempotence() throws IOException {
    long duration = input.readLength(BAD_STREAM, "an IDMP duration", 1, 86_400);
    long maxEntries = input.readLength(BAD_STREAM, "an IDMP size", 1, 10_000);
    List<Producer> producers = new ArrayList<>();
    Set<Bytes> names = new HashSet<>();
    for (long left = input.readCount(); left > 0; left--) {
      Bytes name = readName(names, "producer");
      List<Addition> additions = new ArrayList<>();
      for (long count = input.readCount(); count > 0; count--) {
        Addition addition = new Addition(input.readBytes(), StreamValues.readId(input));
        if (wanted) additions.add(addition);
      }
      producers.add(new Producer(name, additions));
    }
    Idempotence read =
        new Idempotence(duration, maxEntries, producers, input.readLength(), input.readLength());
    return read.equals(Idempotence.DEFAULT) ? null : read;
  }

  private Bytes readName(Set<Bytes> seen, String noun) throws IOException {
    long offset = input.in.position();
    Bytes name = input.readBytes();
    if (seen.add(name)) return name;
    throw new DamageException(
        BAD_STREAM, offset, "each " + noun + " once", Quoting.abbreviate(name.slice()) + " again");
  }

  /** Before RDB 10 no count was kept; it is known only for a group at either end of the stream. */
  private static long estimateEntriesRead(StreamId lastDelivered, StreamState stream) {
    if (stream.length() == 0 || lastDelivered.equals(stream.lastId())) return stream.length();
    int order = lastDelivered.compareTo(stream.firstId());
    if (order > 0) return -1;
    return order < 0 ? 0 : 1;
  }

  private boolean has(RdbType layout) {
    return type.compareTo(layout) >= 0;
  }
}
