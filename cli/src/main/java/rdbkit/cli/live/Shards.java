package rdbkit.cli.live;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.cluster.SlotMap;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;

/** The servers behind a URL: the one that it names or, for a cluster, every primary. */
final class Shards {
  private final List<Address> addresses = new ArrayList<>();
  private final int[] owners = new int[HashSlot.COUNT];
  private final boolean clustered;

  Shards(Connection seed, Node node) throws IOException {
    if (node.isSentinel())
      throw new UsageException(
          seed.address + " is a Sentinel, which holds no keys; name the primary");
    clustered = node.isClustered();
    if (!clustered || "no".equals(seed.address.option("cluster"))) {
      addresses.add(seed.address);
      return;
    }
    Arrays.fill(owners, SlotMap.UNASSIGNED);
    Map<String, Integer> numbers = new HashMap<>();
    // Unlike CLUSTER NODES, this gives the names and ports that are meant for clients like us.
    for (Reply range : seed.require("CLUSTER", "SLOTS").items()) {
      String host = range.item(2).item(0).text();
      Address primary =
          seed.address.at(
              host.isEmpty() ? seed.address.host : host,
              (int) range.item(2).item(1).number() & 0xffff);
      if (numbers.putIfAbsent(primary.toString(), addresses.size()) == null) addresses.add(primary);
      int owner = Objects.requireNonNull(numbers.get(primary.toString()));
      long last = Math.min(range.item(1).number(), HashSlot.COUNT - 1);
      for (long slot = Math.max(0, range.item(0).number()); slot <= last; slot++)
        owners[(int) slot] = owner;
    }
    long unowned = Arrays.stream(owners).filter(owner -> owner == SlotMap.UNASSIGNED).count();
    if (unowned > 0) {
      throw new RefusedException(
          "the cluster of "
              + seed.address
              + " has no owner for "
              + Sizes.counted(unowned, "slot")
              + "; run redis-cli --cluster fix, or add ?cluster=no for this node alone");
    }
  }

  List<Address> addresses() {
    return addresses;
  }

  boolean isClustered() {
    return clustered;
  }

  /** An index into {@link #addresses}. */
  int ownerOf(Slice key) {
    return addresses.size() == 1 ? 0 : owners[HashSlot.of(key)];
  }

  /** Refuses a shard with a slot on the move, whose keys may be on either node. */
  Connection connect(Address shard) throws IOException {
    Connection connection = Connection.open(shard);
    try {
      if (addresses.size() > 1
          && connection.call("CLUSTER", "NODES").text().matches("(?s).*\\[\\d+-[<>]-.*")) {
        throw new RefusedException(
            shard
                + " is moving slots; wait for the resharding to end, or run redis-cli --cluster fix");
      }
      return connection;
    } catch (IOException e) {
      connection.close();
      throw e;
    }
  }
}
