package rdbkit.cli.live;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import rdbkit.format.internal.resp.Reply;

/** Tells whether two URLs, however they are spelled, lead to the same data. */
public final class Identity {
  /** Which of two servers is connected to, in turn. Two counters are unlikely to keep this step. */
  private static final String TURNS = "010001110100";

  private Identity() {}

  /** True also for a primary and its replica. A URL stands for all its shards. */
  public static boolean overlap(Address source, Address destination) throws IOException {
    List<Address> sources = Shards.of(source).addresses();
    List<Address> destinations = Shards.of(destination).addresses();
    List<String> sourceIds = idsOf(sources);
    List<String> destinationIds = idsOf(destinations);
    if (sourceIds != null && destinationIds != null)
      return sourceIds.stream().anyMatch(destinationIds::contains);
    for (Address one : sources) {
      for (Address other : destinations) {
        if (numberClientsTogether(one, other)) return true;
      }
    }
    return false;
  }

  private static @Nullable List<String> idsOf(List<Address> shards) throws IOException {
    List<String> ids = new ArrayList<>();
    for (Address shard : shards) {
      try (Connection connection = Connection.open(shard)) {
        Node node = new Node(connection);
        if (node.fact("run_id").isEmpty()) return null;
        Stream.of(node.fact("run_id"), node.fact("master_replid"))
            .filter(id -> !id.isEmpty())
            .forEach(ids::add);
      }
    }
    return ids;
  }

  /** For a user without INFO: one server numbers its clients in rising order. */
  private static boolean numberClientsTogether(Address one, Address other) throws IOException {
    long last = -1;
    for (int turn = 0; turn < TURNS.length(); turn++) {
      Address address = TURNS.charAt(turn) == '0' ? one : other;
      try (Connection connection = Connection.open(address)) {
        Reply id = connection.call("CLIENT", "ID");
        if (id.kind() != Reply.Kind.INTEGER) {
          throw Guard.IDENTITY.cannotRun(
              address, "INFO or CLIENT ID", "whether the destination is the source");
        }
        if (id.number() <= last) return false;
        last = id.number();
      }
    }
    return true;
  }
}
