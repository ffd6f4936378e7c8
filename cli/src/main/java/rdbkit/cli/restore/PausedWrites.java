package rdbkit.cli.restore;

import java.io.IOException;
import java.util.List;
import rdbkit.cli.live.Connection;
import rdbkit.cli.restore.LiveKeys.Found;

/**
 * Writes keys that clients change faster than the log can be read, by holding the clients' writes
 * back for a moment. Reads go on.
 *
 * <p>A pause holds back our writes too, and a server resumes its clients in the order in which they
 * came to wait. So we send a write that does nothing together with the pause, which makes us the
 * first in line, and put the transaction behind it. The keys are watched all the same.
 */
final class PausedWrites {
  /** The server ends the pause by itself, should we be slow or die. */
  static final int LIMIT_MILLIS = 500;

  /** So that all up to the idle write arrives in one read of the server. */
  static final int GROUP_KEYS = 48;

  private static final int SERVER_READ_BYTES = 16 * 1024;

  /** Decides, while nothing changes, what the keys are to become. */
  @FunctionalInterface
  interface Judge {
    List<Order> ordersFor(List<Found> found) throws IOException;
  }

  private final Server server;
  private final GuardedWrites writes;
  private final GuardedWrites.Listener listener;

  PausedWrites(Server server, GuardedWrites writes, GuardedWrites.Listener listener) {
    this.server = server;
    this.writes = writes;
    this.listener = listener;
  }

  /** The keys share a lane and a slot. Returns false if the server allows no pause. */
  boolean write(List<Place> places, Judge judge) throws IOException {
    LiveKeys.Lane lane = server.keys.laneOf(places.get(0));
    Connection connection = server.keys.connect(lane);
    Connection second = server.secondConnection(lane.shard());
    server.values.tick();
    connection.send("CLIENT", "PAUSE", Integer.toString(LIMIT_MILLIS), "WRITE");
    writes.watch(connection, places);
    // An empty payload is refused in any case.
    connection
        .commands()
        .begin(4)
        .word("RESTORE")
        .word(places.get(0).name().array())
        .word(0)
        .word("");
    boolean isPaused = !connection.read().isError();
    List<Order> orders = judge.ordersFor(writes.readWatched(connection, places));
    long sentBefore = connection.out().size();
    GuardedWrites.sendTransaction(connection, orders, writes::commandOf);
    connection.out().flush();
    // Each answer takes a turn of the server's loop, in which it reads more of the transaction.
    for (long left = connection.out().size() - sentBefore; left > 0; left -= SERVER_READ_BYTES)
      second.call("PING");
    if (isPaused) second.call("CLIENT", "UNPAUSE");
    connection.read();
    String failure = writes.readTransaction(connection, orders);
    if (failure != null) {
      for (Order order : orders) listener.ended(order, failure);
    }
    return isPaused;
  }
}
