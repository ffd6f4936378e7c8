package rdbkit.format.internal.target;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import rdbkit.format.record.StreamId;
import rdbkit.format.record.StreamState;
import rdbkit.format.target.Feature;

/** The parts of a stream's state that the first layout, Redis 5's, has no room for. */
public final class StreamFeatures {
  private StreamFeatures() {}

  /** Those whose values a server could not work out again from the rest. */
  public static Set<Feature> of(StreamState stream) {
    Set<Feature> used = EnumSet.noneOf(Feature.class);
    if (stream.entriesAdded() != stream.length() || !stream.maxDeletedId().equals(StreamId.ZERO))
      used.add(Feature.STREAM_COUNTERS);
    if (stream.idempotence() != null) used.add(Feature.STREAM_IDEMPOTENCE);
    for (StreamState.Group group : stream.groups()) {
      if (!group.released().isEmpty()) used.add(Feature.STREAM_RELEASE);
      for (StreamState.Consumer consumer : group.consumers()) {
        if (consumer.activeAtMillis() != consumer.seenAtMillis()) used.add(Feature.CONSUMER_CLOCKS);
      }
    }
    return used;
  }

  /** The group without the pending entries that have no consumer. */
  public static StreamState.Group withoutReleased(StreamState.Group group) {
    if (group.released().isEmpty()) return group;
    List<StreamState.Pending> owned = new ArrayList<>();
    for (StreamState.Pending entry : group.pending()) {
      if (entry.consumer() != null) owned.add(entry);
    }
    return new StreamState.Group(
        group.name(),
        group.lastDeliveredId(),
        group.entriesRead(),
        owned,
        group.consumers(),
        List.of());
  }
}
