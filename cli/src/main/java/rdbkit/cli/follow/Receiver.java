package rdbkit.cli.follow;

import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import rdbkit.cli.live.Address;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Node;
import rdbkit.cli.live.Room;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.io.Quoting;
import rdbkit.format.io.RefusedException;
import rdbkit.format.io.Slice;
import rdbkit.format.record.ServerVersion;

/**
 * The destination, across broken connections. It is joined again only if it is the same process,
 * and once the old connections are gone there: else a command that was given up for lost could
 * still run after its key has been recopied.
 */
final class Receiver {
  private static final String SCAN_PAGE_KEYS = "2000";

  private final LoadTarget target;
  private final Consumer<String> notes;
  private final String[] runIds;
  private final String[] clientIds;
  private final Set<Integer> knownDatabases = new HashSet<>();

  @FunctionalInterface
  interface Work {
    void run() throws IOException;
  }

  @FunctionalInterface
  interface Page {
    /** The connection is in {@code db}, with no reply outstanding. */
    void take(Connection connection, int db, List<Slice> names) throws IOException;
  }

  Receiver(LoadTarget target, Consumer<String> notes) throws IOException {
    this.target = target;
    this.notes = notes;
    runIds = new String[target.shardCount()];
    clientIds = new String[target.shardCount()];
    for (int shard = 0; shard < runIds.length; shard++) {
      runIds[shard] = new Node(target.connection(shard)).fact("run_id");
      clientIds[shard] = target.connection(shard).call("CLIENT", "ID").text();
    }
  }

  LoadTarget target() {
    return target;
  }

  /** For work that may be done twice. */
  void persist(Work work) throws IOException {
    for (Patience patience = null; ; ) {
      try {
        work.run();
        return;
      } catch (Connection.BrokenException e) {
        if (patience == null) patience = new Patience(target.address());
        patience.bear(e);
        rejoin(e);
      }
    }
  }

  void rejoin(IOException cause) throws IOException {
    notes.accept("Lost the destination " + cause.getMessage() + ". Trying to resume.");
    for (Patience patience = new Patience(target.address()); ; ) {
      target.close();
      try {
        for (int shard = 0; shard < runIds.length; shard++) replaceClient(shard);
        notes.accept("Resumed writing to " + target.address() + ".");
        return;
      } catch (RefusedException e) {
        throw e;
      } catch (IOException e) {
        patience.awaitRetry(e);
      }
    }
  }

  private void replaceClient(int shard) throws IOException {
    Connection connection = target.connection(shard);
    String runId = new Node(connection).fact("run_id");
    String obstacle = null;
    if (runId.isEmpty()) obstacle = "does not answer INFO";
    else if (!runId.equals(runIds[shard])) obstacle = "has restarted or failed over";
    else if (connection.call("CLIENT", "KILL", "ID", clientIds[shard]).isError())
      obstacle = "refuses CLIENT KILL";
    if (obstacle != null) {
      throw new RefusedException(
          connection.address()
              + " "
              + obstacle
              + ", so it cannot be told which writes it has; only a new full copy will do");
    }
    clientIds[shard] = connection.call("CLIENT", "ID").text();
  }

  /** Refuses a database that may not be written. It leaves the shards' connections alone. */
  void requireDatabase(int db) throws IOException {
    if (knownDatabases.contains(db)) return;
    Address address = target.address();
    if (address.db() != Address.ANY_DB && db != address.db()) {
      throw new RefusedException(
          address
              + " names one database, and the source writes to "
              + db
              + "; add --db or --map-db");
    }
    for (Patience patience = new Patience(address); !knownDatabases.contains(db); ) {
      try (Connection connection = Connection.open(address)) {
        connection.select(db);
        knownDatabases.add(db);
      } catch (RefusedException e) {
        throw e;
      } catch (IOException e) {
        patience.awaitRetry(e);
      }
    }
  }

  /** Refuses after an eviction, and when the memory is about to run out. */
  void checkRoom(int shard, long dueBytes) throws IOException {
    Room room = target.room(shard);
    room.update(new Node(target.connection(shard)));
    room.require(dueBytes, "the next writes");
  }

  /** Every key of the wanted databases, some perhaps twice. */
  void scan(IntPredicate wanted, Page page) throws IOException {
    int onlyDb = target.address().db();
    for (int shard = 0; shard < runIds.length; shard++) {
      Connection connection = target.connection(shard);
      for (int db : onlyDb == Address.ANY_DB ? new Node(connection).databases() : List.of(onlyDb)) {
        if (!wanted.test(db)) continue;
        connection.select(db);
        String cursor = "0";
        do {
          Reply reply = connection.require("SCAN", cursor, "COUNT", SCAN_PAGE_KEYS);
          cursor = reply.item(0).text();
          page.take(
              connection,
              db,
              reply.item(1).items().stream().map(item -> item.bytes().slice()).toList());
        } while (!cursor.equals("0"));
      }
    }
  }

  /** {@code names} are in the connection's database and on its shard. */
  void delete(Connection connection, List<Slice> names) throws IOException {
    for (Slice name : names) connection.commands().begin(2).word(deletion()).word(name);
    for (Slice name : names) {
      Reply reply = connection.read();
      if (reply.isError())
        throw new RefusedException(
            connection.address()
                + " cannot delete "
                + Quoting.abbreviate(name)
                + ": "
                + reply.text());
    }
  }

  /** The command that deletes without blocking, if there is one. */
  String deletion() {
    return target.version().compareTo(ServerVersion.REDIS_4_0) < 0 ? "DEL" : "UNLINK";
  }
}
