package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.stage.Filters;

/**
 * The data of a server, as RDBs in temporary files. Taking it first and reading it later frees the
 * server's fork as early as can be, however slow the reader is.
 */
public final class ServerCopy implements Closeable {
  private final Address address;
  private final Consumer<String> notes;

  /** {@link #byteCount} reads it from another thread. */
  private final List<Part> parts = new CopyOnWriteArrayList<>();

  private boolean scanIsNoted;

  /** An RDB, and the shard that it is from. */
  public record Part(String name, ScratchFile rdb) {}

  /** It is empty until {@link #take}, or until parts are written. */
  public ServerCopy(Address address, Consumer<String> notes) {
    this.address = address;
    this.notes = notes;
  }

  /** Keys outside {@code wanted} may be in the copy or not. */
  public void take(Filters wanted) throws IOException {
    String via = address.via("sync", "scan");
    Shards shards;
    try (Connection seed = Connection.open(address)) {
      Node node = new Node(seed);
      shards = new Shards(seed, node);
      // Applications end their URLs in /0 out of habit.
      if (address.db() != Address.ANY_DB && node.hasKeysOutside(address.db())) {
        notes.accept(
            "Note: " + address + " names one database, which leaves out the keys in others.");
      }
    }
    int count = shards.addresses().size();
    if (count > 1)
      notes.accept(
          address + " is in a cluster; reading its " + count + " primaries, one after another.");
    for (Address shard : shards.addresses()) {
      if (!"scan".equals(via) && sync(shards, shard, via != null)) continue;
      try (Connection connection = shards.connect(shard);
          Scan scan = new Scan(connection, wanted, () -> newPart(shard))) {
        scan.copy(notes);
      }
    }
    shards.requireUnchanged();
  }

  /** False if the shard must be scanned instead. */
  private boolean sync(Shards shards, Address shard, boolean isAskedFor) throws IOException {
    String obstacle;
    try (Connection connection = shards.connect(shard)) {
      Node node = new Node(connection);
      node.requireCurrentData();
      obstacle = Sync.introduce(connection, node);
      if (obstacle == null || isAskedFor) {
        String refusal = Sync.copy(connection, newPart(shard));
        if (refusal == null) return true;
        parts.remove(parts.size() - 1).rdb.close();
        obstacle = "refuses SYNC (" + refusal + ")";
      }
    }
    if (isAskedFor)
      throw new IOException(
          shard + " " + obstacle + "; without via=sync, SCAN and DUMP take its place");
    if (!scanIsNoted)
      notes.accept(
          shard + " " + obstacle + "; using SCAN and DUMP, so the keys are not all of one moment.");
    scanIsNoted = true;
    return false;
  }

  /** The stream for one more RDB. */
  public OutputStream newPart(Address shard) throws IOException {
    ScratchFile rdb = new ScratchFile();
    parts.add(new Part(shard.toString(), rdb));
    return rdb.out();
  }

  /** So far; for any thread. */
  public long byteCount() {
    return parts.stream().mapToLong(part -> part.rdb.out().size()).sum();
  }

  public List<Part> parts() {
    return parts;
  }

  @Override
  public void close() throws IOException {
    for (Part part : parts) part.rdb.close();
  }
}
