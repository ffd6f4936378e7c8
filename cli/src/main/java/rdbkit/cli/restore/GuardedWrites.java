package rdbkit.cli.restore;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import rdbkit.cli.live.Connection;
import rdbkit.cli.live.LoadTarget;
import rdbkit.cli.live.Node;
import rdbkit.cli.live.Room;
import rdbkit.cli.restore.LiveKeys.Found;
import rdbkit.cli.restore.LiveKeys.Lane;
import rdbkit.format.internal.resp.Reply;
import rdbkit.format.resp.Command;

/**
 * Carries out orders, each only if its key is still as it was found. For an absent key, a RESTORE
 * without REPLACE is that test and the write in one. Any other is watched, compared, and written by
 * a transaction that fails if a client came between.
 */
final class GuardedWrites {
  /** A server takes time for each WATCH that grows with the keys that are watched already. */
  static final int GROUP_KEYS = 128;

  /** Hears of each order once. {@code reason} is null if it was carried out. */
  @FunctionalInterface
  interface Listener {
    void ended(Order order, @Nullable String reason) throws IOException;
  }

  private record Batch(Connection connection, List<Order> orders) {}

  private record Group(Lane lane, int slot) {}

  private final LoadTarget target;
  private final LiveKeys keys;
  private final Values values;
  private final Mark mark;
  private final Listener listener;
  private final Deque<Batch> unanswered = new ArrayDeque<>();

  GuardedWrites(Server server, Mark mark, Listener listener) {
    target = server.target;
    keys = server.keys;
    values = server.values;
    this.mark = mark;
    this.listener = listener;
  }

  /** Some replies are left for the next call or {@link #settle}, so that the server stays busy. */
  void write(List<Order> orders, boolean isGuarded) throws IOException {
    Map<Lane, List<Order>> plain = new LinkedHashMap<>();
    Map<Group, List<Order>> watched = new LinkedHashMap<>();
    for (Order order : orders) {
      Lane lane = keys.laneOf(order.place());
      makeSureOfRoom(lane.shard(), order);
      if (isLarge(order)) writeLarge(order, isGuarded);
      else if (order.found().isAbsent() || !isGuarded)
        plain.computeIfAbsent(lane, any -> new ArrayList<>()).add(order);
      else
        watched
            .computeIfAbsent(new Group(lane, keys.slotOf(order.place())), any -> new ArrayList<>())
            .add(order);
    }
    for (Map.Entry<Group, List<Order>> group : watched.entrySet()) {
      settle();
      List<Order> all = group.getValue();
      for (int from = 0, to; from < all.size(); from = to) {
        to = groupEnd(all, from);
        writeWatched(keys.connect(group.getKey().lane), all.subList(from, to), this::commandOf);
      }
    }
    for (Map.Entry<Lane, List<Order>> lane : plain.entrySet()) {
      if (target.connection(lane.getKey().shard()).selectedDb() != lane.getKey().db()) settle();
      Connection connection = keys.connect(lane.getKey());
      for (Order order : lane.getValue()) {
        connection
            .commands()
            .write(order.wanted().commandFor(order.place().name(), mark, !isGuarded));
      }
      connection.out().flush();
      unanswered.add(new Batch(connection, lane.getValue()));
    }
    while (unanswered.size() > plain.size()) collect(unanswered.remove());
  }

  boolean isLarge(Order order) {
    return order.wanted().payload().length() > target.largestPayloadBytes();
  }

  /** A transaction waits in the server's buffer whole. */
  private int groupEnd(List<Order> orders, int from) {
    int to = from + 1;
    long byteCount = orders.get(from).wanted().payload().length();
    while (to < orders.size() && to - from < GROUP_KEYS) {
      byteCount += orders.get(to).wanted().payload().length();
      if (byteCount > target.largestPayloadBytes()) break;
      to++;
    }
    return to;
  }

  Command commandOf(Order order) {
    return order.wanted().commandFor(order.place().name(), mark, true);
  }

  private void makeSureOfRoom(int shard, Order order) throws IOException {
    Room room = target.room(shard);
    long growthBytes = room.isLimited() ? Math.max(0, values.growthBytes(order)) : 0;
    long byteCount = growthBytes + order.wanted().payload().length();
    if (room.spend(byteCount)) return;
    settle();
    room.update(new Node(target.connection(shard)));
    room.require(byteCount, "the next key, " + order.place() + ",");
    room.spend(byteCount);
  }

  void settle() throws IOException {
    while (!unanswered.isEmpty()) collect(unanswered.remove());
  }

  private void collect(Batch batch) throws IOException {
    for (Order order : batch.orders) listener.ended(order, reasonIn(batch.connection.read()));
  }

  private static @Nullable String reasonIn(Reply reply) {
    if (!reply.isError()) return null;
    return reply.isError("BUSYKEY") ? Reasons.CONFLICT : Reasons.of(reply);
  }

  private void writeLarge(Order order, boolean isGuarded) throws IOException {
    settle();
    Place working = LargeValues.workingPlace(order.place());
    String problem = LargeValues.build(target, values, working, order.wanted());
    Connection connection = keys.connect(keys.laneOf(working));
    Command rename =
        Command.of(mark.rename.array(), working.name().array(), order.place().name().array());
    if (problem != null) {
      listener.ended(order, problem);
    } else if (isGuarded) {
      writeWatched(connection, List.of(order), any -> rename);
    } else {
      connection.commands().write(rename);
      listener.ended(order, reasonIn(connection.read()));
    }
    LiveKeys.send(connection, "UNLINK", List.of(working));
    connection.read();
  }

  private void writeWatched(
      Connection connection, List<Order> group, Function<Order, Command> commands)
      throws IOException {
    List<Place> places = group.stream().map(Order::place).toList();
    values.tick();
    watch(connection, places);
    List<Found> found = readWatched(connection, places);
    List<Order> unchanged = new ArrayList<>();
    for (int i = 0; i < group.size(); i++) {
      Order order = group.get(i);
      Found now = found.get(i);
      if (now.error() == null && values.areLoggedAlike(order.place(), now.image(), order.found()))
        unchanged.add(order);
      else listener.ended(order, now.error() == null ? Reasons.CONFLICT : now.error());
    }
    if (unchanged.size() < group.size()) {
      // A key that has just changed is likely to do so again, and would fail the others.
      if (!unchanged.isEmpty()) writeWatched(connection, unchanged, commands);
      return;
    }
    sendTransaction(connection, group, commands);
    String failure = readTransaction(connection, group);
    if (failure == null) return;
    if (group.size() == 1) {
      listener.ended(group.get(0), failure);
    } else {
      writeWatched(connection, group.subList(0, group.size() / 2), commands);
      writeWatched(connection, group.subList(group.size() / 2, group.size()), commands);
    }
  }

  void watch(Connection connection, List<Place> places) throws IOException {
    connection.send("UNWATCH");
    LiveKeys.send(connection, "WATCH", places);
    for (Place place : places) keys.ask(connection, place);
  }

  /** A key that is not watched counts as one that could not be read. */
  List<Found> readWatched(Connection connection, List<Place> places) throws IOException {
    connection.read();
    Reply watching = connection.read();
    List<Found> found = new ArrayList<>();
    for (int i = 0; i < places.size(); i++) {
      Found answer = keys.answer(connection);
      found.add(watching.isError() ? new Found(Image.ABSENT, Reasons.of(watching)) : answer);
    }
    return found;
  }

  static void sendTransaction(
      Connection connection, List<Order> orders, Function<Order, Command> commands)
      throws IOException {
    connection.send("MULTI");
    for (Order order : orders) connection.commands().write(commands.apply(order));
    connection.send("EXEC");
  }

  /** Tells the listener if the transaction ran, or else returns why it did not. */
  @Nullable String readTransaction(Connection connection, List<Order> orders) throws IOException {
    String refusal = null;
    for (int i = 0; i <= orders.size(); i++) {
      Reply queued = connection.read();
      if (queued.isError()) refusal = Reasons.of(queued);
    }
    Reply results = connection.read();
    if (results.isNull()) return Reasons.CONFLICT;
    if (results.isError()) return refusal == null ? Reasons.of(results) : refusal;
    for (int i = 0; i < orders.size(); i++)
      listener.ended(orders.get(i), reasonIn(results.item(i)));
    return null;
  }
}
