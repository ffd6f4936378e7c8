package rdbkit.server.command.stream;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import rdbkit.format.io.Bytes;
import rdbkit.format.record.StreamId;
import rdbkit.server.engine.Call;
import rdbkit.server.type.stream.ConsumerGroup;
import rdbkit.server.type.stream.References;
import rdbkit.server.type.stream.StreamValue;
import rdbkit.server.type.stream.Trim;

/**
 * Removes entries and their references during one command, and logs that as XTRIM, XDEL and XACK,
 * which servers before Redis 8.2 load too.
 */
final class Removals {
  private static final int MAX_IDS_PER_COMMAND = 1000;

  private final Call call;
  private final StreamValue stream;
  private final Map<Bytes, List<StreamId>> acknowledged = new LinkedHashMap<>();
  private final List<StreamId> deleted = new ArrayList<>();
  private long trimmedCount;

  Removals(Call call, StreamValue stream) {
    this.call = call;
    this.stream = stream;
  }

  /** Returns whether the entry was pending. */
  boolean acknowledge(ConsumerGroup group, StreamId id) {
    if (!group.acknowledge(id)) return false;
    acknowledged.computeIfAbsent(group.name(), name -> new ArrayList<>()).add(id);
    return true;
  }

  /** Returns whether the entry was pending in any group. */
  boolean acknowledgeEverywhere(StreamId id) {
    boolean pending = false;
    for (ConsumerGroup group : stream.groups()) pending |= acknowledge(group, id);
    return pending;
  }

  /** Returns whether the entry existed. */
  boolean delete(StreamId id) {
    return stream.delete(id) && deleted.add(id);
  }

  /** Returns how many entries went. */
  long trim(Trim trim) {
    List<StreamId> unneeded = new ArrayList<>();
    long count =
        stream.trim(
            trim,
            id -> {
              if (trim.references() == References.DELREF) acknowledgeEverywhere(id);
              return trim.references() != References.ACKED
                  || (!stream.isNeeded(id) && unneeded.add(id));
            });
    for (StreamId id : unneeded) {
      boolean isGap = stream.length() > 0 && id.compareTo(stream.firstId()) > 0;
      if (!isGap) continue;
      deleted.add(id);
      // Only XDEL can log a gap, and it moves this mark.
      if (!call.repeatsHistory() && id.compareTo(stream.maxDeletedId()) > 0)
        stream.setCounters(stream.lastId(), stream.entriesAdded(), id);
    }
    trimmedCount = count - deleted.size();
    return count;
  }

  /** A trim is stated by its length, since another server may divide the entries otherwise. */
  void log() {
    if (trimmedCount > 0)
      call.propagate("XTRIM", call.arg(1), "MAXLEN", "=", stream.length() + deleted.size());
    acknowledged.forEach((group, ids) -> log(List.of("XACK", call.arg(1), group), ids));
    log(List.of("XDEL", call.arg(1)), deleted);
  }

  private void log(List<Object> head, List<StreamId> ids) {
    for (int from = 0; from < ids.size(); from += MAX_IDS_PER_COMMAND)
      call.propagate(head, ids.subList(from, Math.min(ids.size(), from + MAX_IDS_PER_COMMAND)));
  }
}
