package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.UsageException;
import rdbkit.format.record.ServerVersion;

/** A server or cluster that is to be written: what it takes, and a connection to each shard. */
public final class LoadTarget implements Closeable {
  /** RESTORE blocks a server while it decodes, and is held in its buffers whole. */
  private static final long LARGEST_PAYLOAD_BYTES = 8 << 20;

  private final Address address;
  private final Shards shards;
  private final ServerVersion version;
  private final long largestPayloadBytes;
  private final long longestStringBytes;
  private final long longestWordBytes;
  private final Pace pace;
  private final List<Room> rooms = new ArrayList<>();
  private final List<@Nullable Connection> connections = new ArrayList<>();

  /** Asks the server what it is, unless {@code named} says so. */
  public LoadTarget(Address address, @Nullable ServerVersion named, LoadOptions options)
      throws IOException {
    this.address = address;
    pace = new Pace(options.bytesPerSecond());
    String via = address.via("restore", "commands");
    try (Connection seed = Connection.open(address)) {
      Node node = new Node(seed);
      shards = new Shards(seed, node);
      if (node.isReplica() && shards.addresses().contains(address))
        throw new UsageException(address + " is a replica; name its primary");
      ServerVersion known = named != null ? named : node.version();
      if (known == null)
        throw new UsageException(address + " does not tell its version; name it with --target");
      version = known;
      // Redis 2.8 has neither REPLACE nor BUSYKEY.
      boolean restores =
          via == null
              ? version != ServerVersion.REDIS_2_8 && node.allowsRestore()
              : via.equals("restore");
      long queryBytes = node.limit("client-query-buffer-limit", Long.MAX_VALUE);
      longestStringBytes = node.limit("proto-max-bulk-len", Long.MAX_VALUE);
      longestWordBytes = Math.min(queryBytes, longestStringBytes);
      largestPayloadBytes =
          !restores
              ? 0
              : Math.min(queryBytes / 2, Math.min(longestStringBytes, LARGEST_PAYLOAD_BYTES));
    }
    for (Address shard : shards.addresses()) {
      try (Connection connection = Connection.open(shard)) {
        rooms.add(new Room(shard, new Node(connection), options.waived().contains(Guard.MEMORY)));
      }
      connections.add(null);
    }
  }

  public Address address() {
    return address;
  }

  public Shards shards() {
    return shards;
  }

  public int shardCount() {
    return rooms.size();
  }

  public ServerVersion version() {
    return version;
  }

  /** Zero if every value goes by commands. */
  public long largestPayloadBytes() {
    return largestPayloadBytes;
  }

  /** Of a string that commands build. */
  long longestStringBytes() {
    return longestStringBytes;
  }

  /** Of a command's argument. */
  long longestWordBytes() {
    return longestWordBytes;
  }

  public Pace pace() {
    return pace;
  }

  public Room room(int shard) {
    return rooms.get(shard);
  }

  /** By the first shard's clock. It leaves no connection open that was not. */
  long nowMillis() throws IOException {
    Connection open = connections.get(0);
    if (open != null) return Node.millisOf(open.call("TIME"));
    try (Connection brief = Connection.open(shards.addresses().get(0))) {
      return Node.millisOf(brief.call("TIME"));
    }
  }

  /** Opened when first needed, since a server may drop a client that idles while we read. */
  public Connection connection(int shard) throws IOException {
    Connection connection = connections.get(shard);
    if (connection != null) return connection;
    connection = shards.connect(shards.addresses().get(shard));
    connections.set(shard, connection);
    return connection;
  }

  /** Closes the connections; {@link #connection} makes new ones. */
  @Override
  public void close() throws IOException {
    for (int shard = 0; shard < connections.size(); shard++) {
      Connection connection = connections.set(shard, null);
      if (connection != null) connection.close();
    }
  }
}
