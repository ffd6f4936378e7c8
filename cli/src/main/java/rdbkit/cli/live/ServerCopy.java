package rdbkit.cli.live;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.terminal.Progress;
import rdbkit.cli.terminal.Terminal;
import rdbkit.format.internal.io.ScratchFile;
import rdbkit.format.io.ByteInput;
import rdbkit.format.stage.Filters;

/**
 * The data of a server, as RDBs in temporary files. Taking it first and reading it later frees the
 * server's fork as early as can be, however slow the reader is.
 */
public final class ServerCopy implements Closeable {
  private final Terminal terminal;
  private final Consumer<String> notes;

  /** The progress line reads it from its own thread. */
  private final List<Part> parts = new CopyOnWriteArrayList<>();

  private boolean scanIsNoted;

  /** An RDB, and the shard that it is from. */
  public record Part(String name, ScratchFile rdb) {}

  private ServerCopy(Terminal terminal, Consumer<String> notes) {
    this.terminal = terminal;
    this.notes = notes;
  }

  /** Keys outside {@code wanted} may be in the copy or not. */
  public static ServerCopy take(
      Address address, Filters wanted, Terminal terminal, Consumer<String> notes)
      throws IOException {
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
    ServerCopy copy = new ServerCopy(terminal, notes);
    try {
      for (Address shard : shards.addresses()) copy.add(shards, shard, via, wanted);
      return copy;
    } catch (IOException | RuntimeException e) {
      copy.close();
      throw e;
    }
  }

  private void add(Shards shards, Address shard, @Nullable String via, Filters wanted)
      throws IOException {
    Progress progress =
        Progress.of(terminal, "Copying " + shard, this::byteCount, ByteInput.UNKNOWN_SIZE);
    try (progress) {
      if (!"scan".equals(via)) {
        String refusal;
        try (Connection connection = shards.connect(shard)) {
          refusal = Sync.copy(connection, new Node(connection), newPart(shard));
        }
        if (refusal == null) return;
        parts.remove(parts.size() - 1).rdb.close();
        String cause = shard + " refuses SYNC (" + refusal + ")";
        if (via != null)
          throw new IOException(cause + "; without via=sync, SCAN and DUMP take its place");
        if (!scanIsNoted)
          notes.accept(cause + "; using SCAN and DUMP, so the keys are not all of one moment.");
        scanIsNoted = true;
      }
      try (Connection connection = shards.connect(shard);
          Scan scan = new Scan(connection, wanted, () -> newPart(shard))) {
        scan.copy(notes);
      }
    }
  }

  private OutputStream newPart(Address shard) throws IOException {
    ScratchFile rdb = new ScratchFile();
    parts.add(new Part(shard.toString(), rdb));
    return rdb.out();
  }

  private long byteCount() {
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
