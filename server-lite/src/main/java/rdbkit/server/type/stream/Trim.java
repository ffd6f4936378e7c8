package rdbkit.server.type.stream;

import org.jspecify.annotations.Nullable;
import rdbkit.format.record.StreamId;

/**
 * Which of the oldest entries to remove.
 *
 * @param maxLength zero when trimming by ID
 * @param minId null when trimming by length
 * @param approximate whether to stop at the first node that cannot go whole
 * @param limit the most entries to remove, or zero for any number
 */
public record Trim(
    long maxLength,
    @Nullable StreamId minId,
    boolean approximate,
    long limit,
    References references) {

  boolean covers(StreamNode node, long streamLength) {
    return minId == null
        ? streamLength - node.liveCount >= maxLength
        : node.lastId.compareTo(minId) < 0;
  }

  boolean covers(NodeCursor entry, long streamLength) {
    return minId == null ? streamLength > maxLength : entry.compareTo(minId) < 0;
  }
}
