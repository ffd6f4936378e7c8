package rdbkit.cli.live;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.internal.cluster.HashSlot;
import rdbkit.format.internal.text.Sizes;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;

/** The servers behind a URL: the one that it names or, for a cluster, every primary. */
public final class Shards {
  private final Address address;
  private final List<Address> addresses = new ArrayList<>();
  private final int[] owners = new int[HashSlot.COUNT];
  private final boolean clustered;
  private final boolean isWholeCluster;

  /** {@code node} is of {@code seed}. */
  public Shards(Connection seed, Node node) throws IOException {
    address = seed.address();
    if (node.isSentinel()) {
      throw new UsageException(
          address
              + " is a Sentinel, which holds no keys; write redis+sentinel://HOST:PORT/SERVICE");
    }
    clustered = node.isClustered();
    isWholeCluster = clustered && !"no".equals(address.option("cluster"));
    if (!isWholeCluster) {
      addresses.add(address);
      return;
    }
    @Nullable Address[] found = SlotOwners.of(seed);
    long unowned = Arrays.stream(found).filter(Objects::isNull).count();
    if (unowned > 0) {
      throw new RefusedException(
          "the cluster of "
              + address
              + " has no owner for "
              + Sizes.counted(unowned, "slot")
              + "; run redis-cli --cluster fix, or add ?cluster=no for this node alone");
    }
    Map<Address.Route, Integer> numbers = new HashMap<>();
    for (int slot = 0; slot < owners.length; slot++) {
      Address owner = Objects.requireNonNull(found[slot]);
      owners[slot] = numbers.computeIfAbsent(owner.route, route -> addresses.size());
      if (owners[slot] == addresses.size()) addresses.add(owner);
    }
  }

  public static Shards of(Address address) throws IOException {
    try (Connection seed = Connection.open(address)) {
      return new Shards(seed, new Node(seed));
    }
  }

  public List<Address> addresses() {
    return addresses;
  }

  /** Whether the keys of a command must share a slot. */
  public boolean isClustered() {
    return clustered;
  }

  /** An index into {@link #addresses}. */
  public int ownerOf(Slice key) {
    return addresses.size() == 1 ? 0 : owners[HashSlot.of(key)];
  }

  public int ownerOfSlot(int slot) {
    return owners[slot];
  }

  /** Refuses a shard with a slot on the move, whose keys may be on either node. */
  public Connection connect(Address shard) throws IOException {
    Connection connection = Connection.open(shard);
    try {
      if (isWholeCluster && SlotOwners.isMovingSlots(connection)) {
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

  /** Refuses if a slot has moved or begun to, since its keys may then have been missed. */
  public void requireUnchanged() throws IOException {
    if (!isWholeCluster) return;
    for (Address shard : addresses) connect(shard).close();
    Shards now = of(address);
    if (!Arrays.equals(owners, now.owners)
        || !addresses.toString().equals(now.addresses.toString())) {
      throw new RefusedException(
          "slots of "
              + address
              + " changed owner meanwhile, so keys may have been missed; run it again once the cluster is at rest");
    }
  }
}
